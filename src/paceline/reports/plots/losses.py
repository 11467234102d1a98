"""An explanation's losses, drawn above its sequence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from paceline.problem.errors import InputError, brief
from paceline.studies.explanation.explain import Explanation

from .axes import ALARM, INK, MUTED, above, axes_for, is_narrow, legend, plain
from .line import LABELLED_JOBS, plot_sequence, strip_height

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LOSS_INCHES = 2.0
LABELLED_LOSSES = 8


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
    for step, loss in zip(losing[:LABELLED_LOSSES], losses, strict=False):
        text, turn = plain(step.instead or "", 9), 90 * is_crowded
        ax.annotate(
            text,
            (step.slot, loss),
            (0, 2),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=8,
            rotation=turn,
        )
    ax.set_ylim(0, 1.35 * max(losses, default=1.0))
    ax.set_ylabel("loss")
    title = "Above each bar: a job that would have lost nothing" if losing else "No slot loses anything"
    ax.set_title(title, loc="left", fontsize=9)


def _band(ax: Axes, explanation: Explanation) -> None:
    low, high = np.array(explanation.reachable).T
    after = np.arange(len(low)) + 0.5
    handles = [
        ax.plot(after, high, color=ALARM, linewidth=1.2)[0],
        ax.plot(after, low, color=INK, linewidth=1, linestyle="--")[0],
    ]
    ax.fill_between(after, low, high, color=MUTED, alpha=0.3, linewidth=0)
    legend(ax, handles, ["best found", "proved bound"], **above(2))
    ax.set_ylabel("still reachable")
