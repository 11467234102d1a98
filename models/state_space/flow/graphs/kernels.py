"""Finding a group's joint states, and the arcs between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Bools, Ints
from paceline.runtime.compiling import kernel, step, whole


class Tables(NamedTuple):
    """A group's machines end to end: machine j's entry is at `state * levels[j] + entry[pattern, j]`."""

    levels: Ints
    entry: Ints
    following: Array
    cost: Ints


class Nodes(NamedTuple):
    """Room for some number of nodes. `states` has a spare last row."""

    states: Array  # [node, machine]
    fallback: Array
    following: Array  # [node, pattern]
    cost: Array
    exact: Bools  # whether `following` is the true next state, and not one that has forgotten some


@step
def _find(states: Array, row: int, table: Array) -> int:
    """The place in the hash table of the node whose state is that of `row`, or else a free place."""
    mixed = np.uint64(0)
    for j in range(states.shape[1]):
        mixed = (mixed + np.uint64(states[row, j])) * np.uint64(0x9E3779B97F4A7C15)
    at = whole((mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(33)) & len(table) - 1
    while table[at] >= 0:
        differs = 0
        for j in range(states.shape[1]):
            differs |= states[table[at], j] ^ states[row, j]
        if not differs:
            break
        at = at + 1 & len(table) - 1
    return at


@kernel
def connect(t: Tables, g: Nodes, known: int, table: Array) -> int:
    """Set every arc that is not exact yet, adding the states that it reaches while there is room.

    An arc to a state that is no node goes where the same job leads from the node's fallback. Returns the
    number of nodes. `table` is filled with -1, and is a power of two long.
    """
    spare, node = len(g.fallback), 0
    for row in range(known):
        table[_find(g.states, row, table)] = row
    while node < known:
        for pattern in range(len(t.entry)):
            if g.exact[node, pattern]:
                continue
            cost = 0
            for j in range(len(t.levels)):
                entry = np.uint64(g.states[node, j] * t.levels[j] + t.entry[pattern, j])
                g.states[spare, j] = t.following[entry]
                cost += t.cost[entry]
            at = _find(g.states, spare, table)
            forgetful = g.following[g.fallback[node], pattern] if node else 0
            if table[at] < 0 and known < spare:
                for j in range(len(t.levels)):
                    g.states[known, j] = g.states[spare, j]
                g.fallback[known], table[at] = forgetful, known
                known += 1
            g.cost[node, pattern], g.exact[node, pattern] = cost, table[at] >= 0
            g.following[node, pattern] = table[at] if table[at] >= 0 else forgetful
        node += 1
    return known
