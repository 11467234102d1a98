"""The gap against time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from paceline.problem.arrays import Floats
from paceline.studies.validation.scorecard import Validation
from paceline.studies.validation.units import Unit, charged

from .axes import axes_for, beside, legend, styles
from .campaign import charged_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOONEST = 1e-5  # seconds; a logarithmic axis has no 0
MOST_STEPS = 2000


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
    handles = []
    for (times, gaps), style in zip(curves, styles(), strict=False):
        marked = sorted({0, len(times) - 1}) if len(times) else None
        line = ([*times, end], [*gaps, gaps[-1]]) if len(times) else ([], [])
        handles += ax.plot(*line, drawstyle="steps-post", markevery=marked, clip_on=False, **style)
    base = "best known cost" if validation.enclosures else "optimum"
    start = min((times[0] for times, _ in curves if len(times)), default=SOONEST) / 1.3
    ax.set(xlim=(start, end), xscale="log", xlabel="seconds", ylabel=f"mean gap to the {base}, %")
    ax.set_ylim(0, max(1.0, ax.get_ylim()[1]))
    legend(ax, handles, [charged_label(validation, score) for score in validation.methods], **beside(ax))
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
