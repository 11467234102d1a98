"""Potentials for the tour row of `mtz`, from a tied flow that tells all types of job apart. No bound rests on it."""

from __future__ import annotations

import numpy as np

from paceline.models.solver.tour_lengths import Potentials
from paceline.problem.arrays import Floats
from paceline.problem.line import Line
from paceline.solving.search import Search

from .decomposition import tied
from .machines import Machine
from .paint import paint_of
from .relaxation import Relaxation
from .settings import TYING
from .subproblem import Subproblem

ARCS, WALKS = 200_000, 150  # of the flow, and of the subgradient steps after it


def tour_potentials(relaxation: Relaxation, search: Search) -> Potentials | None:
    """None if the search stops first."""
    line, scale = relaxation.line, float(relaxation.scale)
    plan = tied(line, [*relaxation.machines, _last_type(line)], paint_of(line, relaxation.scale, False), ARCS)
    if not plan or relaxation.solve(plan, search, TYING.cold) is None or not relaxation.dual:
        return None
    relaxation.ascend(search, WALKS)
    group = relaxation.dual.groups[0]
    graph, ties = group.graph, group.graph.ties
    slopes = np.zeros((graph.size, line.stations))
    for machine, slope in zip(ties.machines, graph.slope.T, strict=True):
        slopes[:, machine.station] = slope / machine.grid
    level = _levels(line, group) - (graph.slope * ties.high).sum(axis=1)
    # No job leads to the root, so it can stand for the day's start.
    following = graph.nodes.following[:, graph.pattern[graph.type_of]].astype(np.int64)
    following[0] = following[graph.start]
    return Potentials(following, level / scale, slopes / scale)


def _last_type(line: Line) -> Machine:
    """It costs nothing. Its state is the last job's type, counted from 1."""
    types = len(line.types)
    following = np.tile(np.arange(types) + 1, (types + 1, 1))
    labels = np.arange(types + 1)[:, None]
    return Machine(0, 1, labels, 0, line.type_of, following, 0 * following, np.zeros(types + 1), np.zeros(types))


def _levels(line: Line, group: Subproblem) -> Floats:
    """Half of what the cheapest walk on from a node costs, less half of what the cheapest walk to it does.

    Then no step's reduced cost is negative, and those of the cheapest walk of the whole day are 0.
    """
    graph = group.graph
    color = np.append(line.colors, line.color[[jobs[0] for jobs in line.types]])
    last = color[graph.nodes.states[: graph.size, len(graph.machines) - 1], None]
    cost = np.where(last == graph.color, 0, group.changes[last, graph.color]) + group.multipliers
    cost, following = cost + graph.cost[:, graph.pattern], graph.nodes.following[:, graph.pattern]
    so_far, to_go = np.full((line.jobs + 1, graph.size), np.inf), np.zeros((line.jobs + 1, graph.size))
    so_far[0, graph.start] = 0
    for slot in range(line.jobs):
        np.minimum.at(so_far[slot + 1], following.ravel(), (so_far[slot, :, None] + cost).ravel())
        to_go[-slot - 2] = (cost + to_go[-slot - 1, following]).min(axis=1)
    return np.where(np.isinf(so_far), 0, to_go - so_far) / 2
