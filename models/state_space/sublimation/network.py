"""Shortest walks and reduced-cost arc elimination, in a layered network that holds every sequence within a limit.

An arc's Lagrangian cost is its cost plus its type's multiplier. The arc is eliminated if

    so_far[tail] + its Lagrangian cost + to_go[head] - the multipliers of the day's jobs > limit.

All that a bound rests on is in whole numbers, none of them negative, and a sum stops growing at NEVER.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.runtime.compiling import kernel, whole
from paceline.solving.search import Search

NEVER = 2**30  # above every limit; a cost and a multiplier are each below half of it, so that 32 bits hold any sum
CHUNK = 2**18  # nodes between looks at the clock


class Network(NamedTuple):
    """Nodes are numbered layer by layer, from the day's start to its one end. Arcs are sorted by their tails."""

    first: Array  # each node's first arc, and then the number of arcs
    head: Array
    cost: Array
    job_type: Array


class Copying(NamedTuple):
    """A copy in progress. A *place* is an old node with a number of counted jobs still to come."""

    number: Array  # of each place in the copy; 0 until it is reached
    place: Array  # of each new node
    so_far: Array  # the least Lagrangian cost of reaching it
    done: Ints  # the nodes whose arcs are copied, and the nodes reached


@kernel
def fill_to_go(g: Network, multiplier: Ints, counted: Ints, to_go: Array, low: int, high: int) -> None:
    """Set to_go[node, n], for nodes low..high-1, to the least Lagrangian cost of going on with n counted jobs."""
    lanes = to_go.shape[1]
    for back in range(high - low):
        node = np.uint64(high - 1 - back)
        arcs = range(g.first[node], g.first[node + np.uint64(1)])
        if lanes == 1:
            least = whole(NEVER)
            for arc in arcs:
                least = min(least, g.cost[arc] + multiplier[g.job_type[arc]] + to_go[g.head[arc], 0])
            to_go[node, 0] = least
            continue
        for left in range(lanes):
            to_go[node, left] = NEVER
        for arc in arcs:
            paid = g.cost[arc] + multiplier[g.job_type[arc]]
            used, head = np.uint64(counted[g.job_type[arc]]), g.head[arc]
            for after in range(np.uint64(lanes) - used):
                to_go[node, after + used] = min(to_go[node, after + used], np.int32(paid + to_go[head, after]))


@kernel
def copy_within(
    g: Network, multiplier: Ints, counted: Ints, to_go: Array, limit: int, new: Network, c: Copying, nodes: int
) -> bool:
    """Copy, for up to so many more nodes, the arcs of the walks within `limit`. False if `new` is full."""
    lanes, node, reached = np.uint32(to_go.shape[1]), c.done[0], c.done[1]
    end, arcs = node + nodes, whole(new.first[node])
    while node < min(reached, end):
        if arcs + len(multiplier) > len(new.head) or reached + len(multiplier) > len(c.place):
            return False
        old, left = divmod(c.place[node], lanes)
        so_far = c.so_far[node]
        for arc in range(g.first[old], g.first[old + np.uint32(1)]):
            after, paid = whole(left) - counted[g.job_type[arc]], so_far + g.cost[arc] + multiplier[g.job_type[arc]]
            if after >= 0 and paid + to_go[g.head[arc], np.uint64(after)] <= limit:
                place = np.uint64(g.head[arc] * lanes + np.uint32(after))
                if not c.number[place]:
                    c.number[place], c.place[reached], c.so_far[reached] = reached, place, paid
                    reached += 1
                head = c.number[place]
                c.so_far[head] = min(c.so_far[head], paid)
                new.head[arcs], new.cost[arcs], new.job_type[arcs] = head, g.cost[arc], g.job_type[arc]
                arcs += 1
        node += 1
        new.first[node] = arcs
    c.done[0], c.done[1] = node, reached
    return True


class Stopped(Exception):
    """The search's time is up, or Ctrl-C was pressed."""


def check(search: Search) -> None:
    if search.stop_reason():
        raise Stopped


def backward(network: Network, search: Search) -> Iterator[tuple[int, int]]:
    """All nodes but the end, in ranges from the last to the first."""
    for high in range(len(network.first) - 2, 0, -CHUNK):
        check(search)
        yield max(high - CHUNK, 0), high


def empty_network(arcs: int) -> Network:
    """Room that is never written to takes no memory."""
    first, head = np.empty(arcs + 2, dtype=np.uint32), np.empty(arcs, dtype=np.uint32)
    first[0] = 0
    return Network(first, head, np.empty(arcs, dtype=np.int32), np.empty(arcs, dtype=np.uint8))


def trimmed(network: Network, nodes: int) -> Network:
    return Network(network.first[: nodes + 1], *(part[: network.first[nodes]] for part in network[1:]))


class Subproblem:
    """The cheapest of a network's walks that have exactly `count` jobs of the types marked 1 in `counted`."""

    def __init__(self, network: Network, multiplier: Ints, counted: Ints, count: int, search: Search) -> None:
        self._network, self._multiplier, self._search = network, multiplier, search
        self._counted, self._count = counted, count
        self._to_go = np.empty((len(network.first) - 1, count + 1), dtype=np.int32)
        self._to_go[-1] = [0] + [NEVER] * count
        for low, high in backward(network, search):
            fill_to_go(network, multiplier, counted, self._to_go, low, high)
        self.least = int(self._to_go[0, count])

    def cheapest(self) -> list[int]:
        """The types along a cheapest walk, where nothing is counted."""
        (first, head, cost, job_type), node, types = self._network, 0, []
        while node < len(first) - 2:
            arcs = slice(first[node], first[node + 1])
            best = np.argmin(self._multiplier[job_type[arcs]] + cost[arcs] + self._to_go[head[arcs], 0])
            node = head[arcs][best]
            types.append(int(job_type[arcs][best]))
        return types

    def within(self, limit: int, most_arcs: int) -> Network | None:
        """Keep the arcs of the walks within `limit`, of which there must be one. None if they are too many."""
        room = min(most_arcs, len(self._network.head) * (self._count + 1)) + len(self._multiplier) + 1
        new, number = empty_network(room), np.zeros(self._to_go.size, dtype=np.uint32)
        copying = Copying(number, np.empty(room, dtype=np.uint32), np.empty(room, dtype=np.int32), np.array([0, 1]))
        copying.place[0], copying.so_far[0] = self._count, 0
        while copying.done[0] < copying.done[1]:
            check(self._search)
            if not copy_within(self._network, self._multiplier, self._counted, self._to_go, limit, new, copying, CHUNK):
                return None
        return trimmed(new, copying.done[1])
