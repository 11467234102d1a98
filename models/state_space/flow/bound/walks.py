"""A group with prices, and the bound that they give. Everything here is exact."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from paceline.models.state_space.flow.graphs.graph import Graph
from paceline.models.state_space.flow.graphs.paint import Paint
from paceline.problem.arrays import Ints
from paceline.solving.search import Search

from .kernels import CHANGES, END, NEVER, Arcs, Walks, follow, lengthen

STRIDE = 128  # a day of four strides or more is not walked to its end
DEAREST_SHARE = 2**48  # of a change: four strides of these stay far below NEVER
CHUNK = 10_000_000  # arcs visited between looks at the clock


def walks_of(graph: Graph, paint: Paint, price: Ints) -> Walks:
    colors = np.arange(len(paint.first))
    return Walks(
        following=graph.nodes.following,
        cost=graph.nodes.cost,
        following_by_pattern=graph.by_pattern[0],
        cost_by_pattern=graph.by_pattern[1],
        start=graph.start,
        first_kind=np.searchsorted(graph.color, colors),
        pattern=graph.pattern,
        by_pattern=np.argsort(graph.pattern, kind="stable"),
        kind_color=graph.color,
        first=paint.first,
        onward=paint.onward,
        color=np.repeat(colors[:-1], np.diff(paint.first)),
        price=price,
    )


def vertices(graph: Graph, paint: Paint) -> tuple[int, int, int]:
    """The number of painted vertices, the vertex at the day's start, and the number of all."""
    painted = graph.size * len(paint.onward)
    day = painted + graph.size * len(paint.need)
    return painted, day, day + 1 + painted


def arcs_in(graph: Graph, paint: Paint) -> int:
    positions = int(np.diff(paint.first)[graph.color].sum())
    return graph.size * (positions + paint.cost.size + 2 * len(paint.onward))


def empty_arcs(room: int) -> Arcs:
    tail, head, place = np.empty((3, room), dtype=np.uint32)
    return Arcs(tail, head, place, *np.empty((2, room), dtype=np.int64))


def jobs_walked(slots: int) -> int:
    return slots if slots < 4 * STRIDE else 2 * STRIDE + slots % STRIDE


@dataclass(frozen=True)
class PricedGroup:
    """A walk pays `changes[a, b]` for a change, and for a job its utility cost and `kinds[its kind]`."""

    graph: Graph
    paint: Paint
    changes: Ints
    kinds: Ints

    def _walks(self) -> Walks:
        changes = np.where(self.paint.possible, self.changes, NEVER)
        price = np.concatenate([np.zeros(CHANGES, dtype=np.int64), changes.ravel(), self.kinds])
        price[END] = NEVER
        return walks_of(self.graph, self.paint, price)

    def bound(self, slots: int, search: Search) -> int | None:
        """No sequence's utility cost here plus its changes' prices is lower. None if the search stops first."""
        if abs(self.changes).max() > DEAREST_SHARE:
            return None
        walks, (painted, day, size) = self._walks(), vertices(self.graph, self.paint)
        to_go, walked = np.zeros(size, dtype=np.int64), jobs_walked(slots)
        at_once = max(1, CHUNK // arcs_in(self.graph, self.paint))
        for jobs in (max(walked - STRIDE, 0), min(walked, STRIDE)):
            before = to_go[:painted].copy()
            for done in range(0, jobs, at_once):
                if search.stop_reason():
                    return None
                lengthen(walks, to_go, min(at_once, jobs - done))
        # What the last stride added to every vertex, each further one adds too.
        further = (slots - walked) // STRIDE * int((to_go[:painted] - before).min())
        most_paid = sum(np.sort(self.kinds[self.graph.kind_of])[-slots:].tolist())
        return int(to_go[day]) + further - most_paid

    def cheapest_walk(self, table: Ints) -> tuple[int, Ints]:
        """Its priced cost, and its jobs of each kind. The table is scratch: a row of all vertices for each slot."""
        walks, (painted, day, size) = self._walks(), vertices(self.graph, self.paint)
        to_go, used = np.zeros(size, dtype=np.int64), np.zeros(len(walks.price), dtype=np.int64)
        for row in table:
            row[:painted] = to_go[:painted]
            lengthen(walks, to_go, 1)
            row[painted:] = to_go[painted:]
        if to_go[day] < NEVER // 2:  # a run limit may leave no walk
            follow(walks, table, empty_arcs(len(used)), used)
        return int(to_go[day]), used[-len(self.kinds) :]

    def fill(self, table: Ints, search: Search) -> bool:
        """Set table[jobs to come, position, node] to their least priced cost. False if the search stops first."""
        walks, (painted, _, size) = self._walks(), vertices(self.graph, self.paint)
        to_go = np.zeros(size, dtype=np.int64)
        for row in table[1:]:
            if search.stop_reason():
                return False
            lengthen(walks, to_go, 1)
            row[:] = to_go[:painted].reshape(row.shape)
        return True


@dataclass(frozen=True)
class Prices:
    """All that a bound rests on. The groups' prices of a change add up to its cost less `entry` for each credit."""

    paint: Paint
    entry: Ints  # for each color; never negative
    groups: tuple[PricedGroup, ...]

    @property
    def arcs(self) -> int:
        return sum(arcs_in(group.graph, self.paint) for group in self.groups)

    def bound(self, slots: int, search: Search) -> int | None:
        """In whole units. None if the search stops first."""
        total = sum(map(int.__mul__, self.entry.tolist(), self.paint.need.tolist()))
        for group in self.groups:
            if (part := group.bound(slots, search)) is None:
                return None
            total += part
        return total
