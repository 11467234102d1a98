"""Plots of a campaign: the performance profile, and the gap against size and against time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from paceline.problem.arrays import Floats
from paceline.studies.validation.inference import mean_interval
from paceline.studies.validation.scorecard import Score, Validation
from paceline.studies.validation.units import Range, Unit, charged, joint_range

from .axes import MUTED, axes_for, beside, legend, log_ticks, styles, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND = 0.18  # its opacity
WIDE_SIZES = 10  # sizes that differ by this factor get a logarithmic axis
SOONEST = 1e-5  # seconds; a logarithmic axis has no 0
MOST_STEPS = 2000


def plot_profile(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """Draw the performance profile: the share of the instances that each method solves within each gap.

    An instance with a failure, or a miss of an optimum of 0, is within no gap. The line is against the best known costs
    and the band's far edge against the bounds, so the truth is in the band.

    Args:
        validation: What `validate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    ax = axes_for(ax)
    ranges_of = {
        method: [_within(unit) for unit in units.values() if unit.runs[0].best_known is not None]
        for method, units in validation.units.items()
    }
    widest = 1.05 * max([1.0, *(gap or 0.0 for ranges in ranges_of.values() for each in ranges for gap in each)])
    entries = []
    for score, style in zip(validation.methods, styles(), strict=False):
        ranges = ranges_of[score.method]
        lows, tops = (np.sort([gap for each in ranges if (gap := each[end]) is not None]) for end in (0, 1))
        edges = np.unique([0.0, *lows, *tops, widest])
        most, least = (100 * np.searchsorted(gaps, edges, side="right") / max(len(ranges), 1) for gaps in (lows, tops))
        (line,) = ax.step(edges, most, where="post", markevery=max(1, len(edges) // 6), clip_on=False, **style)
        entries.append((validation.label(score.method), line))
        if score.unproved:
            ax.fill_between(edges, least, most, step="post", color=style["color"], alpha=BAND, linewidth=0)
            ax.step(edges, least, where="post", color=style["color"], linestyle=style["linestyle"], linewidth=0.6)
    if widest > 200:
        ax.set_xscale("symlog", linthresh=10, linscale=0.5)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0, widest), ylim=(0, 102), xlabel="gap to the optimum, %", ylabel="instances within that gap, %")
    _legend(ax, validation, entries)
    return ax


def _within(unit: Unit) -> Range | tuple[None, None]:
    if unit.failed or (unit.cost and not unit.base):
        return None, None
    return unit.gap_range or (0.0, 0.0)


def plot_gap_by_size(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """Draw the mean gap to the best known cost at each number of jobs, with a bar for that mean's 95% interval.

    A band rises from it to the mean gap to the bound, or to an arrow at the edge where there is no top. A failed run is
    charged its instance's ceiling.

    Args:
        validation: What `validate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    ax = axes_for(ax)
    jobs = sorted({run.jobs for run in validation.runs}) or [1]
    wide = jobs[-1] >= WIDE_SIZES * jobs[0]
    step = 0.03 * np.log(jobs[-1] / jobs[0]) if wide else max(0.4, 0.03 * (jobs[-1] - jobs[0]))

    def moved(sizes: Any, steps: float) -> Any:
        return np.array(sizes) * np.exp(steps * step) if wide else np.array(sizes) + steps * step

    entries, bands, has_bars = [], [], False
    for number, (score, style) in enumerate(zip(validation.methods, styles(), strict=False)):
        by_jobs = defaultdict(list)
        for unit in validation.units[score.method].values():
            if gaps := unit.gap_range:
                by_jobs[unit.size[0]].append(gaps)
        sizes = sorted(by_jobs)
        places = moved(sizes, (2 * number + 1) / len(validation.methods) - 1)
        means = [mean for size in sizes if (mean := joint_range(by_jobs[size]))]
        entries.append((_charged_label(validation, score), ax.plot(places, [low for low, _ in means], **style)[0]))
        lows = [[low for low, _ in by_jobs[size]] for size in sizes]
        bars = [mean_interval(each, least=0.0) or (each[0], each[0]) for each in lows]
        has_bars |= any(low < high for low, high in bars)
        ax.vlines(places, *np.reshape(bars, (-1, 2)).T, color=style["color"], alpha=0.4)
        bands += [(x, low, top, style["color"]) for x, (low, top) in zip(places, means, strict=True) if low != top]
    ceiling = max([ax.get_ylim()[1], *(1.05 * top if top else 1.3 * low + 1 for _, low, top, _ in bands)])
    for x, low, top, color in bands:
        ax.vlines(x, low, top or ceiling, color=color, alpha=1.5 * BAND, linewidth=7)
        ax.plot(x, top or ceiling, "_" if top else "^", color=color, markersize=7, clip_on=False)
    if wide:
        log_ticks(ax, jobs, apart=1.5)
    elif len(jobs) <= 6:
        ax.set_xticks(jobs)
    else:
        whole_ticks(ax)
    limits = moved(jobs[0], -2.25), moved(jobs[-1], 2.25)
    label = "mean gap, % (bars: 95% interval)" if has_bars else "mean gap, %"
    ax.set(xlim=limits, ylim=(0, ceiling), xlabel="jobs", ylabel=label)
    _legend(ax, validation, entries)
    return ax


def _charged_label(validation: Validation, score: Score) -> str:
    return validation.label(score.method) + (f" ({score.failed:,} failed)" if score.failed else "")


def _legend(ax: Axes, validation: Validation, entries: list[tuple[str, Any]]) -> None:
    from matplotlib.patches import Patch

    if any(score.unproved for score in validation.methods):
        entries = [*entries, ("range, where unproved", Patch(color=MUTED, alpha=2 * BAND))]
    legend(ax, entries, **beside(ax))


def plot_gap_by_time(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """Draw the mean gap of the best order that each run had found by each time.

    Every point is a mean over the same runs, so a line begins once all of them have an order. A run that has ended
    keeps its cost, and one that failed is charged its instance's ceiling throughout.

    Args:
        validation: What `validate` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    ax = axes_for(ax)
    shared = set.intersection(*(set(units) for units in validation.units.values()))
    curves = [
        _curve([unit for key, unit in units.items() if key in shared and unit.base])
        for units in validation.units.values()
    ]
    ends = [times[-1] for times, _ in curves if len(times)]
    end = 1.3 * max([SOONEST, *ends, *(run.seconds for run in validation.runs if not run.failure)])
    entries = []
    for score, (times, gaps), style in zip(validation.methods, curves, styles(), strict=False):
        marked = sorted({0, len(times) - 1}) if len(times) else None
        points = ([*times, end], [*gaps, gaps[-1]]) if len(times) else ([], [])
        (line,) = ax.step(*points, where="post", markevery=marked, clip_on=False, **style)
        entries.append((_charged_label(validation, score), line))
    base = "best known cost" if validation.enclosures else "optimum"
    start = min((times[0] for times, _ in curves if len(times)), default=SOONEST) / 1.3
    ax.set(xlim=(start, end), xscale="log", xlabel="seconds", ylabel=f"mean gap to the {base}, %")
    ax.set_ylim(0, max(1.0, ax.get_ylim()[1]))
    legend(ax, entries, **beside(ax))
    return ax


def _curve(units: Sequence[Unit]) -> tuple[Floats, Floats]:
    histories = [
        (unit, np.array((run.improvements if not run.failure else None) or [(run.seconds, charged(run))]), run.failure)
        for unit in units
        for run in unit.runs
    ]
    answered = [history[:, 0] for _, history, failure in histories if not failure]
    if not answered:
        return np.empty(0), np.empty(0)
    times = np.unique(np.concatenate(answered).clip(min=max(SOONEST, *(each[0] for each in answered))))
    times = times[np.unique(np.linspace(0, len(times) - 1, MOST_STEPS).round().astype(int))]
    total = np.zeros(len(times))
    for unit, history, _ in histories:
        costs = history[(np.searchsorted(history[:, 0], times, side="right") - 1).clip(min=0), 1]
        total += 100 * (costs - unit.base).clip(min=0) / unit.base / len(unit.runs)
    return times, total / len(units)
