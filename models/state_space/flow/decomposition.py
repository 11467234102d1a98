"""Lagrangian decomposition: each group of stations walks alone, and the groups divide the cost of each color change.

The bound is the sum of their subproblems. A *plan* is a decomposition that fits a number of arcs: several groups with
all their states, or one group with some of them, which may be tied.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from paceline.problem.line import Line
from paceline.solving.search import Search

from .graph import Graph, bare_graph
from .machines import Machine
from .paint import Paint
from .subproblem import arcs_in

GROUP_SHARE = 0.5  # of the arcs left, for the next group
MOST_MISSES = 4  # stations that do not fit, before a group is closed
HOPELESS = 30  # a group is not tried if its stations' states multiply to this many times the nodes allowed


@dataclass(frozen=True)
class Part:
    """A group of stations, the nodes that it is to have, and whether those are all that can be reached."""

    bare: Graph
    nodes: int
    is_whole: bool

    def first(self, nodes: int) -> Graph:
        return self.bare.listed(self.nodes if self.is_whole and self.nodes <= 3 * nodes else min(nodes, self.nodes))


@dataclass(frozen=True)
class Plan:
    paint: Paint
    parts: tuple[Part, ...]

    @property
    def arcs(self) -> int:
        return sum(part.nodes * _arcs_a_node(part.bare, self.paint) for part in self.parts)

    @property
    def is_tied(self) -> bool:
        return self.parts[0].bare.tables.is_tied

    @property
    def is_whole(self) -> bool:
        """Whether it is the flow through all the joint states of its stations."""
        return len(self.parts) == 1 and self.parts[0].is_whole


def _arcs_a_node(graph: Graph, paint: Paint) -> int:
    return arcs_in(graph, paint) // graph.size


def _whole(line: Line, machines: Sequence[Machine], paint: Paint, arcs: float) -> Part | None:
    bare = bare_graph(line, machines)
    most, states = int(arcs / _arcs_a_node(bare, paint)), math.prod(len(machine.labels) for machine in machines)
    if states > HOPELESS * most:
        return None
    graph = bare.listed(min(most, states))
    return Part(bare, graph.size, True) if graph.is_exact and graph.size <= most else None


def least_arcs(line: Line, machines: Sequence[Machine], paint: Paint) -> int:
    """At least those of a plan with each station alone."""
    return sum(len(machine.labels) * _arcs_a_node(bare_graph(line, [machine]), paint) for machine in machines)


def joint(line: Line, machines: Sequence[Machine], paint: Paint, arcs: float) -> Plan | None:
    """All the stations as one group. None if not even its bare graph fits."""
    if part := _whole(line, machines, paint, arcs):
        return Plan(paint, (part,))
    return _some_states(bare_graph(line, machines), paint, arcs)


def tied(line: Line, machines: Sequence[Machine], paint: Paint, arcs: float) -> Plan | None:
    """All the stations as one tied group. None if not even its bare graph fits."""
    return _some_states(bare_graph(line, machines, is_tied=True), paint, arcs)


def _some_states(bare: Graph, paint: Paint, arcs: float) -> Plan | None:
    nodes = int(arcs / _arcs_a_node(bare, paint))
    return Plan(paint, (Part(bare, nodes, False),)) if nodes >= bare.size else None


def grouped(line: Line, machines: Sequence[Machine], paint: Paint, arcs: float, search: Search) -> Plan | None:
    """Each station alone, as far as they fit, and then groups that take in the first ones. None if none fits."""
    waiting: list[tuple[Machine, Part, int]] = []
    for machine in machines:
        if not search.stop_reason() and (alone := _whole(line, [machine], paint, arcs)):
            waiting.append((machine, alone, Plan(paint, (alone,)).arcs))
            arcs -= waiting[-1][2]
    parts = []
    while waiting:
        (machine, part, size), *others = waiting
        members, waiting, misses = [machine], [], 0
        room = size + GROUP_SHARE * arcs
        for other in others:
            tries = misses < MOST_MISSES and not search.stop_reason()
            if tries and (wider := _whole(line, [*members, other[0]], paint, room + other[2])):
                members, part, size, room = [*members, other[0]], wider, size + other[2], room + other[2]
            else:
                waiting, misses = [*waiting, other], misses + 1
        parts.append(part)
        arcs -= Plan(paint, (part,)).arcs - size
    return Plan(paint, tuple(parts)) if parts else None
