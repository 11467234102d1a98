"""Plots of sweeps: setups against utility work by batch size, and the optimum as one number changes."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from paceline.problem.errors import InputError
from paceline.studies.sweep.sweep import Scenario, Sweep
from paceline.studies.sweep.what_if import WhatIf

from .axes import INK, MUTED, WORK, above, axes_for, beside, is_narrow, legend, log_ticks, plain, styles, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = 6


def prices_of(scenario: Scenario) -> str:
    utility = "" if scenario.utility_cost is None else f", utility {scenario.utility_cost:g} an hour"
    return f"setup {scenario.setup_cost:g}{utility}"


def station_cost_name(sweep: Sweep) -> str:
    counted = [station.is_counted for station in sweep.instance.stations]
    return "utility cost" if not any(counted) else "violation cost" if all(counted) else "utility and violation cost"


def cost_axes(ax: Axes, sizes: list[int], costs: list[float]) -> None:
    """Both axes are logarithmic where they can be, since the flat end of the curves is what matters."""
    log_ticks(ax, sizes)
    if costs and max(costs) > 6 * min(costs) > 0:
        ax.set_yscale("log", subs=(2, 5))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}")
    ax.set(xlabel="batch size", ylabel="cost per job")
    ax.grid(color="#eef0f2", which="both")


def _check_batches(sweep: Sweep) -> None:
    if not isinstance(sweep, Sweep):
        raise InputError("this plot takes a sweep of batch sizes; plot_what_if draws one made with vary")


def plot_tradeoff(sweep: Sweep, *, ax: Axes | None = None) -> Axes:
    """Draw cost per job against batch size, for up to six pairs of prices. A ring marks each best size.

    Args:
        sweep: What `sweep` returned for batch sizes.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    _check_batches(sweep)
    ax, limit = axes_for(ax, 4), sweep.instance.max_run
    entries, costs = [], []
    for scenario, style in zip(sweep.scenarios[:MOST_CURVES], styles(), strict=False):
        sizes = [point.batch for point in scenario.points]
        (curve,) = ax.plot(sizes, [point.cost_per_job for point in scenario.points], **style)
        entries.append((prices_of(scenario), curve))
        costs += [cost for point in scenario.points for cost in (point.cost_per_job, point.cost_per_job_unlimited)]
        if limit:
            lifted = [point.cost_per_job_unlimited for point in scenario.points]
            (curve,) = ax.plot(sizes, lifted, **style, linewidth=0.7, markerfacecolor="white", zorder=1.9)
            entries.append(("the same, limit lifted", curve))
        for choice in filter(None, (scenario.best, scenario.best_unlimited)):
            (ring,) = ax.plot(choice.batch, choice.cost_per_job, "o", markersize=12, fillstyle="none", color=INK)
    if costs:
        entries.append(("best size", ring))
    sizes = [point.batch for point in sweep.scenarios[0].points]
    if limit and sizes and limit <= max(sizes):
        entries.append((f"max_run {limit}", ax.axvline(limit, color=MUTED, linestyle=":")))
    cost_axes(ax, sizes, costs)
    legend(ax, entries, **beside(ax))
    return ax


def plot_frontier(sweep: Sweep, *, ax: Axes | None = None) -> Axes:
    """Draw EBYALG's utility cost against its setups, over the proved least where the instance is small enough.

    Args:
        sweep: What `sweep` returned for batch sizes.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    _check_batches(sweep)
    ax = axes_for(ax)
    sizes_at = defaultdict(list)
    points = sweep.scenarios[0].points
    # Sizes past max_run only crowd the picture: purges give them the setups of the limit itself.
    for point in [each for each in points if each.batch <= (sweep.instance.max_run or each.batch)] or points:
        sizes_at[point.setups, point.utility_cost + point.violation_cost].append(str(point.batch))
    (squares,) = ax.plot([x for x, _ in sizes_at], [y for _, y in sizes_at], "s", color=WORK)
    entries = [("EBYALG, by batch size", squares)]
    if sweep.frontier:
        setups, costs = [p.setups for p in sweep.frontier], [p.utility_cost + p.violation_cost for p in sweep.frontier]
        right = max([setups[-1], *(x for x, _ in sizes_at)])
        ax.plot([*setups, right], [*costs, costs[-1]], drawstyle="steps-post", color=INK, linewidth=1)
        entries.append(("exact frontier", ax.plot(setups, costs, "o", color=INK, markersize=4)[0]))
    ax.margins(0.08)
    (left, right_edge), (low, high) = ax.get_xlim(), ax.get_ylim()
    named: list[tuple[float, float]] = []
    for (x, y), sizes in sizes_at.items():
        if all(abs(x - a) > 0.08 * (right_edge - left) or abs(y - b) > 0.06 * (high - low) for a, b in named):
            ax.annotate(f"b={','.join(sizes)}", (x, y), xytext=(5, 4), textcoords="offset points", fontsize=8)
            named.append((x, y))
    whole_ticks(ax)
    ax.set(xlabel="setups", ylabel=station_cost_name(sweep))
    legend(ax, entries, loc="upper right")
    return ax


def plot_what_if(what_if: WhatIf, *, ax: Axes | None = None) -> Axes:
    """Draw the optimum against the varied value. Where it is not proved, a band runs from the bound to the best cost.

    Args:
        what_if: What `sweep` returned with `vary`.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    if not isinstance(what_if, WhatIf):
        raise InputError("plot_what_if takes what sweep returns with vary; plot_tradeoff draws batch sizes")
    found = sorted({(p.value, p.cost, p.bound or 0, p.status) for p in what_if.points if p.cost is not None})
    if not found:
        raise InputError("there is nothing to plot, since no value has a sequence")
    ax = axes_for(ax)
    values, costs, bounds, _ = zip(*found, strict=True)
    ax.plot(values, costs, color=WORK, linewidth=1)
    shown: dict[str, Any] = {}
    if proved := [(value, cost) for value, cost, _, status in found if status == "optimal"]:
        shown["proved optimum"] = ax.plot(*zip(*proved, strict=True), "o", color=WORK)[0]
    if ranges := [(value, cost, bound) for value, cost, bound, status in found if status != "optimal"]:
        at, highs, lows = zip(*ranges, strict=True)
        ax.vlines(at, lows, highs, color=WORK, linewidth=1)
        shown["best found"] = ax.plot(at, highs, "o", color=WORK, markerfacecolor="white")[0]
        shown["proved bound"] = ax.plot(at, lows, "_", color=INK, markersize=9)[0]
        shown["range of the optimum"] = ax.fill_between(values, bounds, costs, color=WORK, alpha=0.15, linewidth=0)
    if values[0] <= what_if.own_value <= values[-1]:
        shown["the instance's value"] = ax.axvline(what_if.own_value, color=MUTED, linestyle=":", zorder=1)
    unit = what_if.unit if what_if.unit == what_if.instance.time_unit else f"cost {what_if.unit}"
    ax.set(xlabel=f"{plain(what_if.key, 40)} ({unit})", ylabel="cost")
    ax.ticklabel_format(useOffset=False)
    ax.grid(color="#eef0f2")
    ax.set_axisbelow(True)
    legend(ax, list(shown.items()), **above(2 if is_narrow(ax) else 5))
    return ax
