"""A tour model's solution as a graph."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from paceline.models.solver.tour import tours
from paceline.problem.instance import Instance
from paceline.reports.paints import Paint, paints_of
from paceline.reports.wording import counted

from .axes import ALARM, CENTERED, INK, axes_for, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ARROW = {"arrowstyle": "-|>", "shrinkA": 15, "shrinkB": 15}
_IN_SUBTOUR = {"color": ALARM, "linestyle": "--", "connectionstyle": "arc3,rad=-0.3"}


def plot_tour(instance: Instance, model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the arcs chosen in a solved model: the path from job 0, and each subtour dashed.

    Args:
        instance: The problem.
        model: Its `mtz` or `mtz-paper` model, after `solve_model`.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    return draw_tours(instance, tours(model), ax=ax)


def draw_tours(instance: Instance, found: list[list[int]], *, ax: Axes | None = None) -> Axes:
    """Jobs are numbered from 1, between the dummies 0 and N + 1."""
    paths, subtours = ([tour for tour in found if (tour[0] == tour[-1]) == is_loop] for is_loop in (False, True))
    ax = axes_for(ax, 3.2)
    paints, n = paints_of(instance), len(instance.jobs)
    places = {job: (float(x), 0.0) for x, job in enumerate(job for path in paths for job in path)}
    left = 0.0
    for loop in subtours:
        radius = max(0.55, 0.19 * len(loop))
        for job, angle in zip(loop, np.linspace(np.pi, -np.pi, len(loop))[:-1], strict=False):
            places[job] = left + radius * (1 + np.cos(angle)), -0.9 - radius * (1 - np.sin(angle))
        left += 2 * radius + 1
    for job, place in places.items():
        real = 1 <= job <= n
        paint = paints[instance.jobs[job - 1].color] if real else Paint("", "#ffffff", INK)
        name = f"{plain(instance.ids[job - 1], 7)}\n{plain(paint.code)}" if real else "start" if job == 0 else "end"
        box = {"boxstyle": "circle" if real else "round", "facecolor": paint.fill, "edgecolor": INK}
        ax.text(*place, name, color=paint.ink, bbox=box, **CENTERED)
    for tour in found:
        arrow = _ARROW | ({"color": INK} if tour in paths else _IN_SUBTOUR)
        for source, target in pairwise(tour):
            if source == target:
                ax.annotate("\u21bb", places[source], (14, 4), textcoords="offset points", color=ALARM, fontsize=16)
            else:
                ax.annotate("", places[target], places[source], arrowprops=arrow)
    x, y = np.array(list(places.values())).T
    ax.set(xlim=(x.min() - 0.5, x.max() + 0.5), ylim=(y.min() - 0.6, 0.5), aspect="equal")
    ax.set_title(counted(len(subtours), "subtour") if subtours else "No subtours", loc="left", fontsize=10)
    ax.set_axis_off()
    return ax
