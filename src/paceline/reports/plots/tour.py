"""A tour model's solution as a graph."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from paceline.models.laboratory.arcs import Arc, Network, network_of
from paceline.models.laboratory.cuts import Round
from paceline.models.solver.tour import WHOLE, paths_of
from paceline.problem.instance import Instance
from paceline.reports.paints import Paint, paints_of
from paceline.reports.wording import counted, number

from .axes import ALARM, CENTERED, INK, WORK, axes_for, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

THICKEST, BEND = 3.5, 0.15  # of an arc
MOST_LABELS, LEAST_LABELLED = 24, 0.05
_ARROW = {"arrowstyle": "-|>", "shrinkA": 15, "shrinkB": 15}
_IN_SUBTOUR = {"color": ALARM, "linestyle": "--", "connectionstyle": "arc3,rad=-0.3"}


def plot_tour(instance: Instance, model: Any, *, ax: Axes | None = None, arcs: str | None = None) -> Axes:
    """Draw a tour model's solution.

    A whole one is its path, with each subtour dashed. In a fractional one, each arc is as thick as its value.

    Args:
        instance: The problem.
        model: Our tour model or your own, after `solve_model`; or one of the `rounds` of `cut_rounds`.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        arcs: The name of your binary for "job i directly follows job l", if it is not found.

    Returns:
        The axes.
    """
    if isinstance(model, Round):
        return draw_round(model, ax=ax)
    network = network_of(model, instance, arcs)
    values, end = network.values(model), len(instance.jobs) + 1
    chosen = [(network.number[tail], network.number[head] or end) for (tail, head), x in values.items() if x > 0.5]
    is_tours = all(len({arc[side] for arc in chosen}) == len(chosen) for side in (0, 1))
    if _fractional(values) or not is_tours or not set(range(1, end)) <= {node for arc in chosen for node in arc}:
        return draw_arcs(network, values, ax=ax)
    return draw_tours(instance, paths_of(dict(chosen)), ax=ax)


def _fractional(values: Mapping[Arc, float]) -> int:
    return sum(abs(value - round(value)) > WHOLE for value in values.values())


def _draw_job(ax: Axes, instance: Instance, job: int, place: Any) -> None:
    real = 1 <= job <= len(instance.jobs)
    paint = paints_of(instance)[instance.jobs[job - 1].color] if real else Paint("", "#ffffff", INK)
    name = f"{plain(instance.ids[job - 1], 7)}\n{plain(paint.code)}" if real else "start" if job == 0 else "end"
    box = {"boxstyle": "circle" if real else "round", "facecolor": paint.fill, "edgecolor": INK}
    ax.text(place[0], place[1], name, color=paint.ink, bbox=box, **CENTERED)


def draw_round(solved: Round, name: str = "This round", *, ax: Axes | None = None) -> Axes:
    cuts = f"{counted(len(solved.cuts), 'cut')} to add" + ", around the dashed arcs" * bool(solved.cuts)
    title = f"{name}: bound {number(solved.bound)}, and {cuts}"
    return draw_arcs(solved.network, solved.values, title=title, cuts=solved.cuts, ax=ax)


def _label_places(ends: Mapping[Arc, tuple[Any, Any]]) -> dict[Arc, Any]:
    """For each arc, the point of its curve that is furthest from the other arcs and from the labels so far."""
    along, curves, places = np.linspace(0, 1, 41)[:, None], {}, dict[Arc, Any]()
    for arc, (tail, head) in ends.items():
        dx, dy = head - tail
        curves[arc] = tail + along * (head - tail) + 2 * along * (1 - along) * BEND * np.array([dy, -dx])
    for arc, curve in curves.items():
        clear = min(0.38, 0.33 * np.linalg.norm(curve[0] - curve[-1]))  # of the nodes and the arrow's head
        middle = curve[np.linalg.norm(curve[:, None] - curve[[0, -1]], axis=2).min(axis=1) >= clear]
        to_arcs = [
            np.linalg.norm(middle[:, None] - curves[other], axis=2).min(axis=1) for other in curves if other != arc
        ]
        to_labels = [np.linalg.norm(middle - place, axis=1) / 4 for place in places.values()]
        places[arc] = middle[np.min([*to_arcs, *to_labels, np.ones(len(middle))], axis=0).argmax()]
    return places


def draw_arcs(
    network: Network,
    values: Mapping[Arc, float],
    *,
    title: str | None = None,
    cuts: Sequence[Collection[Hashable]] = (),
    ax: Axes | None = None,
) -> Axes:
    """The nodes stand in a ring, with each color's together. The arcs inside a cut are dashed."""
    ax, instance, job = axes_for(ax, 4.4), network.instance, network.number
    colors = dict(enumerate(instance.color_index.tolist(), 1)) if instance else {}
    nodes = sorted(job, key=lambda node: (colors.get(job[node], np.inf if job[node] else -1), job[node]))
    angles = np.pi * (1 - (2 * np.arange(len(nodes)) + 1) / len(nodes))
    places = dict(zip(nodes, np.column_stack([1.4 * np.cos(angles), np.sin(angles)]), strict=True))
    for node, place in places.items():
        if instance:
            _draw_job(ax, instance, job[node], place)
        else:
            ax.text(place[0], place[1], plain(str(node), 7), bbox={"boxstyle": "circle", "fc": "white"}, **CENTERED)
    used = {arc: value for arc, value in values.items() if value > WHOLE}
    for (tail, head), value in used.items():
        is_cut = any(tail in inside and head in inside for inside in cuts)
        style = {"color": ALARM, "linestyle": "--"} if is_cut else {"color": WORK}
        curve = {"linewidth": THICKEST * value, "connectionstyle": f"arc3,rad={BEND}"}
        ax.annotate("", places[head], places[tail], arrowprops=_ARROW | style | curve, zorder=1)
    if len(used) <= MOST_LABELS:
        for arc, (x, y) in _label_places({arc: (places[arc[0]], places[arc[1]]) for arc in used}).items():
            if LEAST_LABELLED <= used[arc] < 1 - WHOLE:
                ax.text(x, y, f"{used[arc]:.2f}", bbox={"fc": "white", "ec": "none", "pad": 0.6}, **CENTERED)
    ax.set(xlim=(-1.65, 1.65), ylim=(-1.2, 1.2), aspect="equal")
    found = counted(_fractional(values), "fractional arc") if _fractional(values) else "Whole arcs"
    ax.set_title(title or f"{found}, each as thick as its value", loc="left", fontsize=10)
    ax.set_axis_off()
    return ax


def draw_tours(instance: Instance, found: list[list[int]], *, ax: Axes | None = None) -> Axes:
    """Jobs are numbered from 1, between the dummies 0 and N + 1."""
    paths, subtours = ([tour for tour in found if (tour[0] == tour[-1]) == is_loop] for is_loop in (False, True))
    ax = axes_for(ax, 3.2)
    places = {job: (float(x), 0.0) for x, job in enumerate(job for path in paths for job in path)}
    left = 0.0
    for loop in subtours:
        radius = max(0.55, 0.19 * len(loop))
        for job, angle in zip(loop, np.linspace(np.pi, -np.pi, len(loop))[:-1], strict=False):
            places[job] = left + radius * (1 + np.cos(angle)), -0.9 - radius * (1 - np.sin(angle))
        left += 2 * radius + 1
    for job, place in places.items():
        _draw_job(ax, instance, job, place)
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
