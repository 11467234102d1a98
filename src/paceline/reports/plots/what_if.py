"""The plot of the optimum as one number of an instance changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from paceline.problem.errors import InputError
from paceline.studies.sweep.what_if import WhatIf

from .axes import INK, MUTED, WORK, above, axes_for, is_narrow, legend, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    unit = "s" if what_if.unit == "s" else f"cost {what_if.unit}"
    ax.set(xlabel=f"{plain(what_if.key, 40)} ({unit})", ylabel="cost")
    ax.ticklabel_format(useOffset=False)
    ax.grid(color="#eef0f2")
    ax.set_axisbelow(True)
    legend(ax, list(shown.values()), list(shown), **above(2 if is_narrow(ax) else 5))
    return ax
