"""Networks: cutting one down to a limit, and making it count some of the jobs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from paceline.problem.arrays import Ints
from paceline.solving.search import Search

from .kernels import NEVER, Copying, Network, copy_within, fill_to_go

CHUNK = 2**18  # nodes between looks at the clock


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


class Priced:
    """The walks of a network, at these prices, that have exactly `count` jobs of the kinds marked 1 in `counted`."""

    def __init__(self, network: Network, price: Ints, counted: Ints, count: int, search: Search) -> None:
        self._network, self._price, self._counted, self._count, self._search = network, price, counted, count, search
        self._to_go = np.empty((len(network.first) - 1, count + 1), dtype=np.int32)
        self._to_go[-1] = [0] + [NEVER] * count
        for low, high in backward(network, search):
            fill_to_go(network, price, counted, self._to_go, low, high)
        self.least = int(self._to_go[0, count])

    def cheapest(self) -> list[int]:
        """The kinds along a cheapest walk, where nothing is counted."""
        (first, head, cost, kind), node, kinds = self._network, 0, []
        while node < len(first) - 2:
            arcs = slice(first[node], first[node + 1])
            best = np.argmin(self._price[kind[arcs]] + cost[arcs] + self._to_go[head[arcs], 0])
            node = head[arcs][best]
            kinds.append(int(kind[arcs][best]))
        return kinds

    def within(self, limit: int, most_arcs: int) -> Network | None:
        """The arcs of the walks priced at `limit` or less, of which there must be one. None if they are too many."""
        room = min(most_arcs, len(self._network.head) * (self._count + 1)) + len(self._price) + 1
        new, number = empty_network(room), np.zeros(self._to_go.size, dtype=np.uint32)
        copying = Copying(number, np.empty(room, dtype=np.uint32), np.empty(room, dtype=np.int32), np.array([0, 1]))
        copying.place[0], copying.so_far[0] = self._count, 0
        while copying.done[0] < copying.done[1]:
            check(self._search)
            if not copy_within(self._network, self._price, self._counted, self._to_go, limit, new, copying, CHUNK):
                return None
        return trimmed(new, copying.done[1])
