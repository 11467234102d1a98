"""Writing out the first network, slot by slot, as far as the flow's bound allows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.models.state_space.flow.bound.guide import Guide
from paceline.models.state_space.flow.graphs.kernels import Tables
from paceline.problem.arrays import Array, Ints
from paceline.runtime.compiling import kernel, step, whole

from .kernels import NEVER, Network


class Day(NamedTuple):
    """Costs are in the flow's whole units. The sprayer's tables are by its state and the next color."""

    tables: Tables
    pattern: Ints  # of each kind, in the tables; kinds are sorted by color
    first_kind: Ints  # of each color, and then the number of kinds
    painted: Ints  # the sprayer's next state; -1 where the color may not follow
    setup: Ints
    position: Ints  # of each state, in the guide
    rewards: Ints  # for the batches that it has yet to begin
    batches: Ints  # how many those are
    shift: int  # a network's costs drop this many bits, to fit 32


class Front(NamedTuple):
    """The nodes of one layer."""

    state: Array  # [node, machine], and last the sprayer's
    guide: Array  # [node, group]
    so_far: Ints


@step
def _find(state: Array, row: int, table: Array) -> int:
    """The place in the hash table of the node whose state is that of `row`, or else a free place."""
    mixed = np.uint64(0)
    for j in range(state.shape[1]):
        mixed = (mixed + np.uint64(state[row, j])) * np.uint64(0x9E3779B97F4A7C15)
    at = whole(mixed >> np.uint64(33)) & len(table) - 1
    while table[at] >= 0:
        differs = 0
        for j in range(state.shape[1]):
            differs |= state[table[at], j] ^ state[row, j]
        if not differs:
            break
        at = at + 1 & len(table) - 1
    return at


@kernel
def unroll_layer(
    d: Day, g: Guide, old: Front, new: Front, table: Array, net: Network, base: int, to_come: int, limit: int
) -> int:
    """Add the arcs from the nodes of `old`, which are numbered from `base`. Returns the new nodes, or -1 if full."""
    size, arcs, sprayer = 0, whole(net.first[base]), len(d.tables.levels)
    for node in range(len(old.so_far)):
        if arcs + len(d.pattern) > len(net.head) or size + len(d.pattern) >= len(new.so_far):
            return -1
        state, guides = old.state[node], old.guide[node]
        for color in range(len(d.first_kind) - 1):
            painted, setup = d.painted[state[sprayer], color], d.setup[state[sprayer], color]
            if painted < 0 or d.batches[painted] > to_come:
                continue
            to_go = g.to_go[g.row[to_come], d.position[painted]]
            room = limit - old.so_far[node] - setup - d.rewards[painted] - g.lift[to_come]
            for k in range(d.first_kind[color], d.first_kind[color + 1]):
                rest, least = g.paid[k], 0
                for group in range(len(guides)):
                    arc = np.uint64(g.first_arc[guides[group]] + g.pattern[k, group])
                    rest += to_go[g.following[arc]]
                    least += g.cost[arc]
                if rest + least > room:
                    continue
                # The guide may have forgotten some of what the stations remember.
                cost = 0
                for j in range(sprayer):
                    entry = np.uint64(state[j] * d.tables.levels[j] + d.tables.entry[d.pattern[k], j])
                    new.state[size, j] = d.tables.following[entry] if to_come else 0
                    cost += d.tables.cost[entry]
                if rest + cost > room:
                    continue
                new.state[size, sprayer] = painted if to_come else 0
                at, so_far = _find(new.state, size, table), old.so_far[node] + setup + cost + g.paid[k]
                if table[at] < 0:
                    table[at], new.so_far[size] = size, so_far + 1
                    size += 1
                head = table[at]
                if so_far < new.so_far[head]:
                    new.so_far[head] = so_far
                    for group in range(len(guides)):
                        new.guide[head, group] = g.following[g.first_arc[guides[group]] + g.pattern[k, group]]
                net.head[arcs], net.kind[arcs] = base + len(old.so_far) + head, k
                net.cost[arcs] = min(setup + cost >> d.shift, NEVER // 2 - 1)
                arcs += 1
        net.first[base + node + 1] = arcs
    return size
