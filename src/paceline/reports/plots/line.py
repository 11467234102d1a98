"""Plots of one sequence: its colors, its stations' work, and the losses that `explain` finds in it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from paceline.problem.arrays import Array
from paceline.problem.display import figure
from paceline.problem.errors import InputError, brief, unknown
from paceline.problem.parts import SECONDS_IN
from paceline.problem.schedule import Schedule
from paceline.reports.paints import paints_of
from paceline.reports.wording import UNIT_NAMES, work_time
from paceline.solving.result import Result
from paceline.studies.explanation.explain import Explanation

from .axes import ALARM, CENTERED, INK, MUTED, WORK, above, axes_for, is_narrow, legend, plain, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELLED_JOBS = 30
LABELLED_ROWS = 30
STRIP_LETTERS, NAME_LETTERS = 5, 24  # of an id: what fits inside the strip, and along an axis
HEAT_COLUMNS = 100
PALEST = 0.2  # of the color scale: one violation among many must still show
LOSS_INCHES = 2.0
LABELLED_LOSSES = 8


def schedule_of(answer: Result | Schedule) -> Schedule:
    schedule = answer.schedule if isinstance(answer, Result) else answer
    if not isinstance(schedule, Schedule):
        raise InputError("there is no sequence to plot; give a result that has one, or what evaluate returns")
    return schedule


def _label_rows(ax: Axes, names: list[str]) -> None:
    rows = range(0, len(names), -(-len(names) // LABELLED_ROWS))
    ax.set_yticks(list(rows), [plain(names[row], NAME_LETTERS) for row in rows], fontsize=9)


def _label_slots(ax: Axes, slots: int) -> None:
    ax.set_xlim(0.5, slots + 0.5)
    whole_ticks(ax, 5 if is_narrow(ax) else 12)
    ax.set_xlabel("slot")


def _letters_below(schedule: Schedule) -> int:
    """The length of the ids where they go below the strip, as they do if one is too long to go inside. Otherwise 0."""
    longest = max(map(len, schedule.sequence)) if len(schedule.order) <= LABELLED_JOBS else 0
    return min(longest, NAME_LETTERS) if longest > STRIP_LETTERS else 0


def strip_height(schedule: Schedule) -> float:
    return 1.5 + 0.2 * min(len(schedule.instance.colors), 25) + 0.08 * _letters_below(schedule)


def heat_map_height(rows: int) -> float:
    return 1.5 + 0.2 * min(rows, LABELLED_ROWS)


def movement_height(rows: int) -> float:
    return 2 + 0.15 * min(rows, LABELLED_ROWS)


def plot_sequence(answer: Result | Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw the sequence as a color strip with its setups marked, over a named lane for each color.

    Args:
        answer: A result, or what `evaluate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    schedule = schedule_of(answer)
    instance, slots = schedule.instance, len(schedule.order)
    ax = axes_for(ax, strip_height(schedule))
    paints, color = paints_of(instance), instance.color_index[list(schedule.order)]
    labelled = slots <= LABELLED_JOBS
    starts = np.arange(slots) if labelled else np.flatnonzero(np.diff(color, prepend=-1))
    lengths = np.diff(starts, append=slots)
    thick = max(2.0, len(paints) / 8)
    for lane, paint in enumerate(paints.values()):
        spans = [(start + 0.5, length) for start, length in zip(starts, lengths, strict=True) if color[start] == lane]
        ax.broken_barh(
            spans, (-0.7 - thick, thick), facecolor=paint.fill, edgecolor=MUTED, linewidth=0.8 if labelled else 0.15
        )
        ax.broken_barh(spans, (lane - 0.35, 0.7), facecolor=paint.fill, edgecolor=INK, linewidth=0.4)
        ax.axhline(lane, color="#e6e8eb", linewidth=0.6, zorder=0)
    for slot, job in enumerate(instance.jobs[index] for index in schedule.order if labelled):
        name = str(slot + 1) if _letters_below(schedule) else job.id
        turn = 90 if slots * len(name) > (30 if is_narrow(ax) else 70) else 0
        ax.text(slot + 1, -0.7 - thick / 2, plain(name), color=paints[job.color].ink, rotation=turn, **CENTERED)
    _mark_setups_and_rules(ax, schedule, -1.2 - thick)
    ax.set_ylim(len(paints) - 0.4, -1.7 - thick)
    _label_rows(ax, list(paints))
    _label_slots(ax, slots)
    if _letters_below(schedule):
        ax.set_xticks(starts + 1, [plain(job, NAME_LETTERS) for job in schedule.sequence], rotation=90, fontsize=8)
    return ax


def _mark_setups_and_rules(ax: Axes, schedule: Schedule, y: float) -> None:
    instance, before = schedule.instance, np.flatnonzero(schedule.setup_before)
    color = instance.color_index[list(schedule.order)]
    last = instance.previous[-1].color if instance.previous else None
    purged = np.concatenate([[last == instance.colors[color[0]]], np.diff(color) == 0])[before]
    size = 7 if len(before) < 50 else 3
    kinds = {"color changes": (before[~purged], "v", INK), "purges": (before[purged], "x", ALARM)}
    entries = []
    for name, (places, marker, shade) in kinds.items():
        if len(places):
            (marks,) = ax.plot(places + 0.5, [y] * len(places), marker, color=shade, markersize=size, clip_on=False)
            entries.append((f"{name}: {len(places)}", marks))
    named = {job for pair in instance.pair_rules for job in (pair.first, pair.second)}
    named |= {job.id for job in instance.jobs if job.earliest or job.latest}
    if ruled := [slot for slot, job in enumerate(schedule.sequence) if job in named]:
        (marks,) = ax.plot(np.add(ruled, 1), color[ruled], "D", color="white", markeredgecolor=INK, markersize=size)
        entries.append((f"jobs with a rule: {len(ruled)}", marks))
    legend(ax, entries, **above(2 if is_narrow(ax) else 3))


def plot_utility(answer: Result | Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw utility work by station and slot. A long sequence is summed over blocks of slots.

    Args:
        answer: A result, or what `evaluate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    schedule = schedule_of(answer)
    if not (names := [station.name for station in schedule.instance.stations]):
        raise InputError("the instance has no stations to plot")
    unit = schedule.instance.time_unit
    title = f"Utility work: {work_time(schedule.utility_seconds, unit)}"
    return _heat_map(ax, names, schedule.utility / SECONDS_IN[unit], UNIT_NAMES[unit], title)


def plot_violations(answer: Result | Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw violations by spacing rule, and by the slot at which the stretch ends.

    Args:
        answer: A result, or what `evaluate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    schedule = schedule_of(answer)
    rules = {j: f"{s.name} {s.spacing}" for j, s in enumerate(schedule.instance.stations) if s.spacing}
    if not rules:
        raise InputError("the instance has no spacing rules to plot")
    title = f"Violations: {schedule.violations:,}, each at the end of its window"
    return _heat_map(ax, list(rules.values()), schedule.excess[:, list(rules)], "violations", title)


def _heat_map(ax: Axes | None, names: list[str], amounts: Array, unit: str, title: str) -> Axes:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    ax, slots = axes_for(ax, heat_map_height(len(names))), len(amounts)
    edges = np.arange(0, slots, block := -(-slots // HEAT_COLUMNS))
    work = np.add.reduceat(amounts, edges).T
    most = work.max() or 1.0
    mesh = ax.pcolormesh(
        np.append(edges, slots) + 0.5,
        np.arange(len(names) + 1) - 0.5,
        np.ma.masked_equal(work, 0),
        cmap=ListedColormap(colormaps["YlOrRd"](np.linspace(PALEST, 1, 200))),
        vmin=0,
        vmax=most,
    )
    bar = ax.figure.colorbar(mesh, ax=ax, label=unit if block == 1 else f"{unit} in {block} slots", aspect=12, pad=0.02)
    if amounts.dtype.kind == "i":
        bar.set_ticks(np.arange(0, most + 1, -(-most // 5)).tolist())
    if slots <= (LABELLED_JOBS / 2 if is_narrow(ax) else LABELLED_JOBS):
        for row, column in np.argwhere(work):
            ink = "white" if work[row, column] > 0.5 * most else INK
            ax.text(column + 1, row, figure(work[row, column], ".3g"), color=ink, **CENTERED)
    ax.hlines(np.arange(len(names)) - 0.5, 0.5, slots + 0.5, color="#e6e8eb", linewidth=0.6)
    ax.set_title(title, loc="left", fontsize=10)
    ax.set_ylim(len(names) - 0.5, -0.5)
    _label_rows(ax, names)
    _label_slots(ax, slots)
    return ax


def plot_movement(
    answer: Result | Schedule,
    station: str | None = None,
    *,
    slots: tuple[int, int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an operator's movement: the window, work, idle time and utility work, job by job.

    Args:
        answer: A result, or what `evaluate` returned.
        station: Its name. The default is the one whose utility work costs most.
        slots: The first and the last slot, counted from 1. The default is the 30 that hold most utility work.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    schedule = schedule_of(answer)
    instance, names = schedule.instance, [each.name for each in schedule.instance.stations]
    if not names or (station is not None and station not in names):
        raise InputError(unknown("station", station, names) if names else "the instance has no stations to plot")
    is_counted = [each.is_counted for each in instance.stations]
    costs = np.where(is_counted, -1, schedule.utility.sum(axis=0) * instance.utility_costs)
    j = int(costs.argmax()) if station is None else names.index(station)
    if is_counted[j]:
        raise InputError(f"station {brief(names[j])} counts violations and has no times; use plot_violations")
    rows = _shown_slots(schedule, j, slots)
    ax = axes_for(ax, movement_height(len(rows)))
    size = SECONDS_IN[instance.time_unit]
    y, window, cycle = np.arange(len(rows)), instance.windows[j] / size, instance.cycle_time / size
    start, finish = (times[rows, j] / size - rows * cycle for times in (schedule.start, schedule.finish))
    idle, utility = schedule.idle[rows, j] / size, schedule.utility[rows, j] / size
    walk_x = np.column_stack([finish[:-1], start[1:], np.nan * y[1:]]).ravel()
    walk_y = np.column_stack([y[:-1] + 0.3, y[1:] - 0.3, y[1:]]).ravel()
    entries = [
        ("work", ax.barh(y, finish - start, 0.6, start, color=WORK)),
        ("idle", ax.barh(y, idle, 0.6, finish, color="white", edgecolor=MUTED, linewidth=0, hatch="....")),
        ("utility work", ax.barh(y, utility, 0.6, finish, color=ALARM, edgecolor="white", linewidth=0, hatch="///")),
        ("walk back", ax.plot(walk_x, walk_y, color=INK, linewidth=0.6)[0]),
        ("cycle", ax.axvline(cycle, color=MUTED, linestyle=":")),
        ("window", ax.axvline(window, color=INK, linestyle="--")),
    ]
    legend(ax, entries, **above(3 if is_narrow(ax) else 6))
    label = f"{UNIT_NAMES[instance.time_unit]} since the job entered {plain(names[j])}"
    if len(rows) < len(schedule.order):
        label += f"\nslots {rows[0] + 1} to {rows[-1] + 1} of {len(schedule.order)}"
    ax.set_xlabel(label)
    ax.set_xlim(0, 1.03 * max(window, cycle, (finish + utility).max()))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    _label_rows(ax, [schedule.sequence[row] for row in rows])
    return ax


def _shown_slots(schedule: Schedule, j: int, slots: tuple[int, int] | None) -> np.typing.NDArray[np.int64]:
    total = len(schedule.order)
    if slots is not None:
        if not 1 <= slots[0] <= slots[1] <= total:
            raise InputError(f"must be a first and a last slot from 1 to {total}, not {slots}", "slots")
        return np.arange(slots[0] - 1, slots[1])
    width = min(total, LABELLED_ROWS)
    return np.arange(width) + np.convolve(schedule.utility[:, j], np.ones(width), "valid").argmax()


def plot_losses(explanation: Explanation, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for each slot's loss, with a job that would have lost nothing, above the sequence.

    Where some losses are unproved, it draws the proved range of the least cost that can still be reached instead.

    Args:
        explanation: What `explain` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    if not isinstance(explanation, Explanation):
        raise InputError(f"expected what paceline.explain returns, not {brief(explanation)}")
    strip = strip_height(explanation.schedule) - 0.5
    ax = axes_for(ax, 0.5 + LOSS_INCHES + strip)
    # Two insets, so that the plot fits whatever axes it is given.
    ax.set_axis_off()
    split = strip / (LOSS_INCHES + strip)
    below = plot_sequence(explanation.schedule, ax=ax.inset_axes((0, 0, 1, split - 0.08)))
    top = axes_for(ax.inset_axes((0, split + 0.04, 1, 0.96 - split), sharex=below))
    top.tick_params(labelbottom=False)
    (_bars if explanation.is_proved else _band)(top, explanation)
    return ax


def _bars(ax: Axes, explanation: Explanation) -> None:
    losing = sorted((step for step in explanation.steps if step.loss), key=lambda step: -step.loss_range[0])
    losses = [step.loss_range[0] for step in losing]
    ax.bar([step.slot for step in losing], losses, 0.8, color=ALARM, edgecolor=ALARM, linewidth=0.5)
    is_crowded = len(explanation.steps) > (LABELLED_JOBS / 4 if is_narrow(ax) else LABELLED_JOBS / 2)
    look: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": 8, "rotation": 90 if is_crowded else 0}
    for step, loss in zip(losing[:LABELLED_LOSSES], losses, strict=False):
        ax.annotate(plain(step.instead or "", 9), (step.slot, loss), (0, 2), textcoords="offset points", **look)
    ax.set_ylim(0, 1.35 * max(losses, default=1.0))
    ax.set_ylabel("loss")
    title = "Above each bar: a job that would have lost nothing" if losing else "No slot loses anything"
    ax.set_title(title, loc="left", fontsize=9)


def _band(ax: Axes, explanation: Explanation) -> None:
    low, high = np.array(explanation.reachable).T
    after = np.arange(len(low)) + 0.5
    (found,) = ax.plot(after, high, color=ALARM, linewidth=1.2)
    (bound,) = ax.plot(after, low, color=INK, linewidth=1, linestyle="--")
    ax.fill_between(after, low, high, color=MUTED, alpha=0.3, linewidth=0)
    legend(ax, [("best found", found), ("proved bound", bound)], **above(2))
    ax.set_ylabel("still reachable")
