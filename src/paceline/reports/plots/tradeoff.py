"""Plots of the trade-off between setups and utility work."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from paceline.problem.errors import InputError
from paceline.studies.sweep.sweep import Scenario, Sweep

from .axes import INK, MUTED, WORK, above, axes_for, beside, is_narrow, legend, log_ticks, styles, whole_ticks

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
    handles, labels, costs = [], [], []
    for scenario, style in zip(sweep.scenarios[:MOST_CURVES], styles(), strict=False):
        sizes = [point.batch for point in scenario.points]
        handles += ax.plot(sizes, [point.cost_per_job for point in scenario.points], **style)
        labels.append(prices_of(scenario))
        costs += [cost for point in scenario.points for cost in (point.cost_per_job, point.cost_per_job_unlimited)]
        if limit:
            lifted = [point.cost_per_job_unlimited for point in scenario.points]
            handles += ax.plot(sizes, lifted, **style, linewidth=0.7, markerfacecolor="white", zorder=1.9)
            labels.append("the same, limit lifted")
        for choice in (scenario.best, scenario.best_unlimited):
            if choice:
                ring = ax.plot(choice.batch, choice.cost_per_job, "o", markersize=12, fillstyle="none", color=INK)
    if costs:
        handles, labels = handles + ring, [*labels, "best size"]
    sizes = [point.batch for point in sweep.scenarios[0].points]
    if limit and sizes and limit <= max(sizes):
        handles.append(ax.axvline(limit, color=MUTED, linestyle=":"))
        labels.append(f"max_run {limit}")
    cost_axes(ax, sizes, costs)
    legend(ax, handles, labels, **beside(ax))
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
    handles = ax.plot([x for x, _ in sizes_at], [y for _, y in sizes_at], "s", color=WORK)
    labels = ["EBYALG, by batch size"]
    if sweep.frontier:
        setups, costs = [p.setups for p in sweep.frontier], [p.utility_cost + p.violation_cost for p in sweep.frontier]
        right = max([setups[-1], *(x for x, _ in sizes_at)])
        ax.plot([*setups, right], [*costs, costs[-1]], drawstyle="steps-post", color=INK, linewidth=1)
        handles += ax.plot(setups, costs, "o", color=INK, markersize=4)
        labels.append("exact frontier")
    ax.margins(0.08)
    (left, right_edge), (low, high) = ax.get_xlim(), ax.get_ylim()
    named: list[tuple[float, float]] = []
    for (x, y), sizes in sizes_at.items():
        if all(abs(x - a) > 0.08 * (right_edge - left) or abs(y - b) > 0.06 * (high - low) for a, b in named):
            ax.annotate(f"b={','.join(sizes)}", (x, y), xytext=(5, 4), textcoords="offset points", fontsize=8)
            named.append((x, y))
    whole_ticks(ax)
    ax.set(xlabel="setups", ylabel=station_cost_name(sweep))
    legend(ax, handles, labels, loc="upper right")
    return ax


def plot_study_costs(
    curves: Mapping[str, tuple[Mapping[int, float] | None, Mapping[int, float] | None]], ax: Axes
) -> None:
    """One of the report's figures: for each kind of data, our curve and the one from the report's Table 3."""
    axes_for(ax)
    handles, labels, costs = [], [], list[float]()
    for (name, pair), style in zip(curves.items(), styles(), strict=False):
        looks: tuple[dict[str, Any], ...] = (
            {"linestyle": "-"},
            {"linestyle": ":", "linewidth": 1, "markerfacecolor": "white"},
        )
        for curve, look, whose in zip(pair, looks, ("ours", "report"), strict=True):
            if curve:
                handles += ax.plot(list(curve), list(curve.values()), **(style | look))
                labels.append(f"{name}, {whose}")
                costs += curve.values()
    cost_axes(ax, [1, 2, 4, 6, 10, 20, 40, 50, 75, 100], costs)
    legend(ax, handles, labels, **(above(2) if is_narrow(ax) else {"loc": "upper right", "ncols": 2}))
