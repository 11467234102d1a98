"""The Lagrangian subproblem, a shortest walk of N jobs for each group, and the bound L(u). All of it is exact.

    to_go[n, state] = min over types t of (cost[state, t] + u[t] + to_go[n - 1, next state])

A walk's *Lagrangian cost* is its cost plus its jobs' multipliers. It passes three vertices for each job. It is *ready*
to paint the job, at a node and a position; it has *painted* it, at the next node and the same position; and, only if
a change follows, it is *between* batches.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.runtime.compiling import kernel, step, whole
from paceline.solving.search import Search

from .graph import Graph
from .paint import Paint

NEVER = 2**61  # the cost of what cannot be done
FREE, END, CHANGES = 0, 1, 2  # places among a group's multipliers: the changes row by row, and then the types
STRIDE = 128  # a day of four strides or more is not walked to its end
DEAREST = 2.0**44  # no multiplier is further from 0, so that no sum leaves 64 bits
DEAREST_SHARE = 2**48  # of a change: four strides of these stay far below NEVER
CHUNK = 10_000_000  # arcs visited between looks at the clock


class Walks(NamedTuple):
    following: Array  # [node, pattern]
    cost: Array
    following_by_pattern: Array  # the same transposed, which suits a pass over all nodes
    cost_by_pattern: Array
    start: int
    first_type: Ints  # of each color, and then the number of types
    pattern: Ints
    by_pattern: Ints  # the types in the order of their patterns
    type_color: Ints
    first: Ints
    onward: Ints
    color: Ints  # of each position
    multiplier: Ints


class Arcs(NamedTuple):
    """Vertices are numbered: the painted, those between batches, the day's start, and the ready; nodes run fastest."""

    tail: Array
    head: Array
    place: Array  # of its multiplier
    cost: Ints
    excess: Ints  # its reduced cost: what it adds, over the best arc from its tail


@step
def _starts(w: Walks) -> tuple[int, int, int]:
    """The first vertex between batches, the day's start, and the first ready one."""
    between = len(w.cost) * len(w.onward)
    day = between + len(w.cost) * (len(w.first) - 1)
    return between, day, day + 1


@step
def _fill(values: Ints, value: int) -> None:
    for node in range(len(values)):
        values[node] = value


@step
def _lower(values: Ints, others: Ints, share: int) -> None:
    for node in range(len(values)):
        values[node] = min(values[node], share + others[node])


@kernel
def bellman(w: Walks, to_go: Ints, jobs: int) -> None:
    """Bellman's recursion: put `jobs` more jobs before each painted vertex's cost to go, and set the others'."""
    colors, nodes = len(w.first) - 1, len(w.cost)
    between, day, ready = _starts(w)
    for _ in range(jobs):
        _fill(to_go[day:], whole(NEVER))
        for k in w.by_pattern:
            cost, following = w.cost_by_pattern[w.pattern[k]], w.following_by_pattern[w.pattern[k]]
            multiplier = w.multiplier[CHANGES + (colors + 1) * colors + k]
            for q in range(w.first[w.type_color[k]], w.first[w.type_color[k] + 1]):
                least, after = to_go[ready + q * nodes :], to_go[q * nodes :]
                for node in range(nodes):
                    least[node] = min(least[node], cost[node] + multiplier + after[following[node]])
        for b in range(colors):
            first_job = to_go[ready + w.first[b] * nodes + w.start]
            to_go[day] = min(to_go[day], w.multiplier[CHANGES + colors * colors + b] + first_job)
        for a in range(colors):
            changing = to_go[between + a * nodes : between + (a + 1) * nodes]
            _fill(changing, w.multiplier[END] + to_go[day])
            for b in range(colors):
                _lower(changing, to_go[ready + w.first[b] * nodes :], w.multiplier[CHANGES + a * colors + b])
            for q in range(w.first[a], w.first[a + 1]):
                goes_on = to_go[ready + w.onward[q] * nodes :] if w.onward[q] >= 0 else changing
                painted = to_go[q * nodes :]
                for node in range(nodes):
                    painted[node] = min(changing[node], goes_on[node])


@step
def _offer(arcs: Arcs, at: int, head: int, place: int, cost: int, excess: int, room: int) -> int:
    """Keep the arc if what it costs over the best from its tail is below `room`."""
    if not 0 <= excess < room:
        return at
    arcs.head[at], arcs.place[at], arcs.cost[at], arcs.excess[at] = head, place, cost, excess
    return at + 1


@step
def _arcs_from(w: Walks, to_go: Ints, vertex: int, room: int, arcs: Arcs, end: int) -> int:
    colors, nodes = len(w.first) - 1, len(w.cost)
    between, day, ready = _starts(w)
    free, nothing, least = whole(FREE), whole(0), to_go[vertex]
    if vertex < between:
        q, node = divmod(vertex, nodes)
        changing = between + w.color[q] * nodes + node
        going_on = ready + w.onward[q] * nodes + node if w.onward[q] >= 0 else changing
        least = min(to_go[changing], to_go[going_on])
        end = _offer(arcs, end, changing, free, nothing, to_go[changing] - least, room)
        return _offer(arcs, end, going_on, free, nothing, to_go[going_on] - least, room * (w.onward[q] >= 0))
    if vertex <= day:
        a, node = divmod(vertex - between, nodes) if vertex < day else (colors, w.start)
        for b in range(colors):
            head, place = ready + w.first[b] * nodes + node, CHANGES + a * colors + b
            end = _offer(arcs, end, head, place, nothing, w.multiplier[place] + to_go[head] - least, room)
        excess = w.multiplier[END] + to_go[day] - least
        return _offer(arcs, end, day, whole(END), nothing, excess, room * (vertex < day))
    q, node = divmod(vertex - ready, nodes)
    following, costs, after = w.following[node], w.cost[node], to_go[q * nodes :]
    for k in range(w.first_type[w.color[q]], w.first_type[w.color[q] + 1]):
        pattern, place = np.uint64(w.pattern[k]), CHANGES + (colors + 1) * colors + k
        cost = whole(costs[pattern])
        excess = cost + w.multiplier[np.uint64(place)] + after[following[pattern]] - least
        end = _offer(arcs, end, q * nodes + following[pattern], place, cost, excess, room)
    return end


@kernel
def near_arcs(w: Walks, to_go: Ints, detour: Floats, waiting: Bools, limit: float, slack: float, arcs: Arcs) -> int:
    """List, in the order of their tails, the arcs within a detour of `limit` from the `waiting` vertices.

    `detour` holds each vertex's, and is lowered wherever that gains `slack`. Returns how many arcs there are, or
    -1 if they do not fit.
    """
    room = len(arcs.tail) - len(w.pattern) - len(w.first) - 2
    listing = False
    while True:
        listed, lowered = whole(0), False
        for vertex in range(len(detour)):
            if detour[vertex] < limit if listing else waiting[vertex]:
                waiting[vertex] = False
                end = _arcs_from(w, to_go, vertex, whole(np.ceil(limit - detour[vertex])), arcs, listed)
                for at in range(listed, end):
                    arcs.tail[at] = vertex
                    if not listing and detour[vertex] + arcs.excess[at] < min(detour[arcs.head[at]] - slack, limit):
                        detour[arcs.head[at]] = detour[vertex] + arcs.excess[at]
                        waiting[arcs.head[at]] = lowered = True
                listed = end
                if listed > room:
                    return -1
        if listing:
            return listed
        listing = not lowered


@kernel
def follow(w: Walks, table: Ints, arcs: Arcs, used: Ints) -> None:
    """Count how often a cheapest walk pays each multiplier. Row n is for the choice with n + 1 jobs to come."""
    between, vertex, _ = _starts(w)
    for row in range(len(table) - 1, -1, -1):
        while True:
            _arcs_from(w, table[row], vertex, whole(1), arcs, whole(0))
            vertex = whole(arcs.head[0])
            used[arcs.place[0]] += 1
            if vertex < between:
                break


def walks_of(graph: Graph, paint: Paint, multiplier: Ints) -> Walks:
    return Walks(
        following=graph.nodes.following,
        cost=graph.cost,
        following_by_pattern=graph.by_pattern[0],
        cost_by_pattern=graph.by_pattern[1],
        start=graph.start,
        first_type=graph.first_type,
        pattern=graph.pattern,
        by_pattern=np.argsort(graph.pattern, kind="stable"),
        type_color=graph.color,
        first=paint.first,
        onward=paint.onward,
        color=np.repeat(np.arange(len(paint.need)), np.diff(paint.first)),
        multiplier=multiplier,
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
class Subproblem:
    """One group's. A walk pays `changes[a, b]` for a change, and for a job its utility cost and its multiplier."""

    graph: Graph
    paint: Paint
    changes: Ints
    multipliers: Ints

    def _walks(self) -> Walks:
        changes = np.where(self.paint.possible, self.changes, NEVER)
        multiplier = np.concatenate([np.zeros(CHANGES, dtype=np.int64), changes.ravel(), self.multipliers])
        multiplier[END] = NEVER
        return walks_of(self.graph, self.paint, multiplier)

    def bound(self, slots: int, search: Search) -> int | None:
        """No sequence's utility cost here plus its shares of changes is lower. None if the search stops first."""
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
                bellman(walks, to_go, min(at_once, jobs - done))
        # What the last stride added to every vertex, each further one adds too.
        further = (slots - walked) // STRIDE * int((to_go[:painted] - before).min())
        most_paid = sum(np.sort(self.multipliers[self.graph.type_of])[-slots:].tolist())
        return int(to_go[day]) + further - most_paid

    def cheapest_walk(self, table: Ints) -> tuple[int, Ints]:
        """Its Lagrangian cost, and its jobs of each type. The table is scratch: a row of all vertices for each slot."""
        walks, (painted, day, size) = self._walks(), vertices(self.graph, self.paint)
        to_go, used = np.zeros(size, dtype=np.int64), np.zeros(len(walks.multiplier), dtype=np.int64)
        for row in table:
            row[:painted] = to_go[:painted]
            bellman(walks, to_go, 1)
            row[painted:] = to_go[painted:]
        if to_go[day] < NEVER // 2:  # a run limit may leave no walk
            follow(walks, table, empty_arcs(len(used)), used)
        return int(to_go[day]), used[-len(self.multipliers) :]

    def fill(self, table: Ints, search: Search) -> bool:
        """Set table[jobs to come, position, node] to their least Lagrangian cost. False if the search stops first."""
        walks, (painted, _, size) = self._walks(), vertices(self.graph, self.paint)
        to_go = np.zeros(size, dtype=np.int64)
        for row in table[1:]:
            if search.stop_reason():
                return False
            bellman(walks, to_go, 1)
            row[:] = to_go[:painted].reshape(row.shape)
        return True


@dataclass(frozen=True)
class DualSolution:
    """All that a bound rests on. The groups' shares of a change add up to its cost less `entry` for each credit."""

    paint: Paint
    entry: Ints  # for each color; never negative
    groups: tuple[Subproblem, ...]

    @property
    def arcs(self) -> int:
        return sum(arcs_in(group.graph, self.paint) for group in self.groups)

    @property
    def is_tied(self) -> bool:
        return self.groups[0].graph.tables.is_tied

    def bound(self, slots: int, search: Search) -> int | None:
        """In whole units. None if the search stops first."""
        total = sum(map(int.__mul__, self.entry.tolist(), self.paint.need.tolist()))
        for group in self.groups:
            if (part := group.bound(slots, search)) is None:
                return None
            total += part
        return total
