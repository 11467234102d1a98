"""Passes over all of a group's walks, in whole numbers.

A walk passes three vertices for each job. It is *ready* to paint the job, at a node and a position; it has
*painted* it, at the next node and the same position; and, only if a change follows, it is *between* batches.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.runtime.compiling import kernel, step, whole

NEVER = 2**61  # the price of what cannot be done
FREE, END, CHANGES = 0, 1, 2  # places in a group's prices: the changes row by row, and after them the kinds


class Walks(NamedTuple):
    following: Array  # [node, pattern]
    cost: Array
    following_by_pattern: Array  # the same transposed, which suits a pass over all nodes
    cost_by_pattern: Array
    start: int
    first_kind: Ints  # of each color, and then the number of kinds
    pattern: Ints
    by_pattern: Ints  # the kinds in the order of their patterns
    kind_color: Ints
    first: Ints
    onward: Ints
    color: Ints  # of each position
    price: Ints


class Arcs(NamedTuple):
    """Vertices are numbered: the painted, those between batches, the day's start, and the ready; nodes run fastest."""

    tail: Array
    head: Array
    place: Array  # of its price
    cost: Ints
    excess: Ints  # over the best arc from its tail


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
def _lower(values: Ints, others: Ints, price: int) -> None:
    for node in range(len(values)):
        values[node] = min(values[node], price + others[node])


@kernel
def lengthen(w: Walks, to_go: Ints, jobs: int) -> None:
    """Put `jobs` more jobs before the least cost to go from each painted vertex, and set the other vertices'."""
    colors, nodes = len(w.first) - 1, len(w.cost)
    between, day, ready = _starts(w)
    for _ in range(jobs):
        _fill(to_go[day:], whole(NEVER))
        for k in w.by_pattern:
            cost, following = w.cost_by_pattern[w.pattern[k]], w.following_by_pattern[w.pattern[k]]
            price = w.price[CHANGES + (colors + 1) * colors + k]
            for q in range(w.first[w.kind_color[k]], w.first[w.kind_color[k] + 1]):
                least, after = to_go[ready + q * nodes :], to_go[q * nodes :]
                for node in range(nodes):
                    least[node] = min(least[node], cost[node] + price + after[following[node]])
        for b in range(colors):
            first_job = to_go[ready + w.first[b] * nodes + w.start]
            to_go[day] = min(to_go[day], w.price[CHANGES + colors * colors + b] + first_job)
        for a in range(colors):
            changing = to_go[between + a * nodes : between + (a + 1) * nodes]
            _fill(changing, w.price[END] + to_go[day])
            for b in range(colors):
                _lower(changing, to_go[ready + w.first[b] * nodes :], w.price[CHANGES + a * colors + b])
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
            end = _offer(arcs, end, head, place, nothing, w.price[place] + to_go[head] - least, room)
        return _offer(arcs, end, day, whole(END), nothing, w.price[END] + to_go[day] - least, room * (vertex < day))
    q, node = divmod(vertex - ready, nodes)
    following, costs, after = w.following[node], w.cost[node], to_go[q * nodes :]
    for k in range(w.first_kind[w.color[q]], w.first_kind[w.color[q] + 1]):
        pattern, place = np.uint64(w.pattern[k]), CHANGES + (colors + 1) * colors + k
        cost = whole(costs[pattern])
        excess = cost + w.price[np.uint64(place)] + after[following[pattern]] - least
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
    """Count how often a cheapest walk pays each price. Row n of the table is for the choice with n + 1 jobs to come."""
    between, vertex, _ = _starts(w)
    for row in range(len(table) - 1, -1, -1):
        while True:
            _arcs_from(w, table[row], vertex, whole(1), arcs, whole(0))
            vertex = whole(arcs.head[0])
            used[arcs.place[0]] += 1
            if vertex < between:
                break
