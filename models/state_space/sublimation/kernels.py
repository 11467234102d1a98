"""Passes over a network: a layered graph that holds every sequence within a limit, and other walks too.

A walk pays each arc's cost and the price of its kind of job. All that a bound rests on is in whole numbers, none of
them negative, and a sum stops growing at NEVER.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import kernel, loose_kernel, whole

NEVER = 2**30  # above every limit; a cost and a price are each below half of it, so that 32 bits hold any sum
FAINT = 12.0  # in heats: an arc this much dearer than the best from its node is never drawn


class Network(NamedTuple):
    """Nodes are numbered layer by layer, from the day's start to its one end. Arcs are sorted by their tails."""

    first: Array  # each node's first arc, and then the number of arcs
    head: Array
    cost: Array
    kind: Array


class Copying(NamedTuple):
    """A copy in progress. A *place* is an old node with a number of counted jobs still to come."""

    number: Array  # of each place in the copy; 0 until it is reached
    place: Array  # of each new node
    so_far: Array  # the least priced cost of reaching it
    done: Ints  # the nodes whose arcs are copied, and the nodes reached


@kernel
def fill_to_go(g: Network, price: Ints, counted: Ints, to_go: Array, low: int, high: int) -> None:
    """Set to_go[node, n], for nodes low..high-1, to the least priced cost of going on with n counted jobs."""
    lanes = to_go.shape[1]
    for back in range(high - low):
        node = np.uint64(high - 1 - back)
        arcs = range(g.first[node], g.first[node + np.uint64(1)])
        if lanes == 1:
            least = whole(NEVER)
            for arc in arcs:
                least = min(least, g.cost[arc] + price[g.kind[arc]] + to_go[g.head[arc], 0])
            to_go[node, 0] = least
            continue
        for left in range(lanes):
            to_go[node, left] = NEVER
        for arc in arcs:
            paid, used, head = g.cost[arc] + price[g.kind[arc]], np.uint64(counted[g.kind[arc]]), g.head[arc]
            for after in range(np.uint64(lanes) - used):
                to_go[node, after + used] = min(to_go[node, after + used], np.int32(paid + to_go[head, after]))


@kernel
def copy_within(
    g: Network, price: Ints, counted: Ints, to_go: Array, limit: int, new: Network, c: Copying, nodes: int
) -> bool:
    """Copy, for up to so many more nodes, the arcs of the walks priced at `limit` or less. False if `new` is full."""
    lanes, node, reached = np.uint32(to_go.shape[1]), c.done[0], c.done[1]
    end, arcs = node + nodes, whole(new.first[node])
    while node < min(reached, end):
        if arcs + len(price) > len(new.head) or reached + len(price) > len(c.place):
            return False
        old, left = divmod(c.place[node], lanes)
        so_far = c.so_far[node]
        for arc in range(g.first[old], g.first[old + np.uint32(1)]):
            after, paid = whole(left) - counted[g.kind[arc]], so_far + g.cost[arc] + price[g.kind[arc]]
            if after >= 0 and paid + to_go[g.head[arc], np.uint64(after)] <= limit:
                place = np.uint64(g.head[arc] * lanes + np.uint32(after))
                if not c.number[place]:
                    c.number[place], c.place[reached], c.so_far[reached] = reached, place, paid
                    reached += 1
                head = c.number[place]
                c.so_far[head] = min(c.so_far[head], paid)
                new.head[arcs], new.cost[arcs], new.kind[arcs] = head, g.cost[arc], g.kind[arc]
                arcs += 1
        node += 1
        new.first[node] = arcs
    c.done[0], c.done[1] = node, reached
    return True


@loose_kernel
def weigh(g: Network, price: Floats, to_go: Floats, cost_in_heats: float, low: int, high: int) -> None:
    """Give each walk the weight exp(-priced cost), in heats. to_go is minus the logarithm of a node's walks' weight."""
    for back in range(high - low):
        node = np.uint64(high - 1 - back)
        least, total = np.inf, 0.0
        for arc in range(g.first[node], g.first[node + np.uint64(1)]):
            through = g.cost[arc] * cost_in_heats + price[g.kind[arc]] + to_go[g.head[arc]]
            if through < least - FAINT:
                least, total = through, 1.0
            elif through < least + FAINT:
                total += np.exp(np.float32(least - through))
        to_go[node] = least - np.log(np.float32(total)) if total > 1 else least


@loose_kernel
def draw(g: Network, price: Floats, to_go: Floats, cost_in_heats: float, luck: Floats, at: Array, used: Floats) -> None:
    """A random walk by those weights for each column of `luck`. `used` gets its jobs of each kind."""
    for slot in range(len(luck)):
        for walk in range(len(at)):
            node, left = at[walk], luck[slot, walk]
            taken = g.first[node]
            for arc in range(g.first[node], g.first[node + np.uint32(1)]):
                excess = g.cost[arc] * cost_in_heats + price[g.kind[arc]] + to_go[g.head[arc]] - to_go[node]
                if excess < FAINT and left >= 0:
                    taken, left = arc, left - np.exp(np.float32(-excess))
            at[walk] = g.head[taken]
            used[walk, g.kind[taken]] += 1
