"""The state space of a group of stations: all its joint states where they are few, or else a relaxation of them.

A node is the state that some jobs leave behind when they start from rest, and its fallback is the state that they
leave without the oldest of them. A walk that would step to a state that is no node forgets its oldest jobs until it
is at one. Forgetting never raises a cost, so any set of nodes gives a bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.problem.line import Line
from paceline.runtime.compiling import kernel, step, whole

from .machines import Machine

CANDIDATES = 20  # arcs looked at for each node to be added
LEAST_LOSS = 1e-5  # of all that the flow gains by forgetting: an arc that gains less is not worth a node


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


@dataclass(frozen=True)
class Graph:
    """A *pattern* is a level for each machine. To the group, jobs of one color and pattern are of one *type*."""

    machines: tuple[Machine, ...]
    type_of: Ints  # for each job
    color: Ints  # of each type, in rising order
    pattern: Ints
    count: Ints
    tables: Tables
    nodes: Nodes
    start: int

    @property
    def size(self) -> int:
        return len(self.nodes.fallback)

    @cached_property
    def is_exact(self) -> bool:
        return bool(self.nodes.exact.all())

    @cached_property
    def by_pattern(self) -> tuple[Array, Array]:
        return self.nodes.following.T.copy(), self.nodes.cost.T.copy()

    @property
    def examples(self) -> Ints:
        """A job of each type."""
        return np.unique(self.type_of, return_index=True)[1]

    @property
    def first_type(self) -> Ints:
        """Of each color, and then the number of types."""
        return np.searchsorted(self.color, np.arange(self.color[-1] + 2))

    def jobs_of(self, types: Sequence[int]) -> list[int]:
        waiting = [iter(jobs.tolist()) for jobs in np.split(np.argsort(self.type_of), np.cumsum(self.count))]
        return [next(waiting[job_type]) for job_type in types]

    def listed(self, most: int) -> Graph:
        """With every state that can be reached, breadth first, up to `most` nodes."""
        return self._with(self.nodes.states[: self.size], self.nodes.fallback, max(most, self.size))

    def refined(self, node: Ints, pattern: Ints, flow: Floats, more: int) -> Graph:
        """With up to `more` new nodes, at the ends of the arcs on which this flow gains most by forgetting."""
        g = self.nodes
        inexact = ~g.exact[node, pattern]
        node, pattern = node[inexact], pattern[inexact]
        forgotten = self.burdens(self._after(node, pattern)) - self.burdens(g.states[g.following[node, pattern]])
        loss = flow[inexact] * forgotten.sum(axis=1)
        worst = np.argsort(-loss)[: min(CANDIDATES * more, int((loss > LEAST_LOSS * loss.sum()).sum()))]
        if not len(worst):
            return self
        node, pattern = node[worst], pattern[worst]
        # Remember one job more at a time, so that each new node's fallback is a node already.
        while (climbs := (node > 0) & ~g.exact[g.fallback[node], pattern]).any():
            node = np.where(climbs, g.fallback[node], node)
        states = self._after(node, pattern)
        _, first, same = np.unique(_rows(states), return_index=True, return_inverse=True)
        chosen = first[np.argsort(-np.bincount(same, loss[worst]))[:more]]
        fallback = np.concatenate([g.fallback, g.following[node[chosen], pattern[chosen]]])
        return self._with(np.vstack([g.states[: self.size], states[chosen]]), fallback, len(fallback))

    def _after(self, node: Ints, pattern: Ints) -> Array:
        t = self.tables
        return np.asarray(t.following[self.nodes.states[node] * t.levels + t.entry[pattern]])

    def burdens(self, states: Array) -> Floats:
        """[state, machine]"""
        columns = [machine.burden[column] for machine, column in zip(self.machines, states.T, strict=True)]
        return np.reshape(columns, states.shape[::-1]).T

    @cached_property
    def work(self) -> Floats:
        """[type, machine]"""
        example = self.examples
        return np.reshape([machine.work[machine.level[example]] for machine in self.machines], (-1, len(example))).T

    def _with(self, states: Array, fallback: Array, room: int) -> Graph:
        nodes = empty_nodes(room, *self.tables.entry.shape)
        nodes.states[: len(states)], nodes.fallback[: len(states)] = states, fallback
        for new, old in zip(nodes[2:], self.nodes[2:], strict=True):
            new[: len(old)] = old
        size = connect(self.tables, nodes, len(states), np.full(2 ** (3 * room).bit_length(), -1, dtype=np.int32))
        kept = Nodes(nodes.states[: size + 1], *(part[:size] for part in nodes[1:]))
        return replace(self, nodes=Nodes._make(part.copy() for part in kept) if size < room else kept)


def empty_nodes(room: int, patterns: int, machines: int) -> Nodes:
    return Nodes(
        states=np.zeros((room + 1, machines), dtype=np.uint16),
        fallback=np.zeros(room, dtype=np.uint32),
        following=np.zeros((room, patterns), dtype=np.uint32),
        cost=np.zeros((room, patterns), dtype=np.int32),
        exact=np.zeros((room, patterns), dtype=np.bool_),
    )


def bare_graph(line: Line, machines: Sequence[Machine]) -> Graph:
    """A group's graph with only the state of rest and the one in which the day starts."""
    levels = np.array([machine.level for machine in machines], dtype=np.int64).reshape(-1, line.jobs).T
    _, example, pattern_of = np.unique(_rows(levels), return_index=True, return_inverse=True)
    types, type_of, count = np.unique(line.color * len(example) + pattern_of, return_inverse=True, return_counts=True)
    sizes = np.array([machine.cost.size for machine in machines], dtype=np.int64)
    tables = Tables(
        levels=np.array([machine.cost.shape[1] for machine in machines], dtype=np.int64),
        entry=np.ascontiguousarray(levels[example] + np.cumsum(sizes) - sizes),
        following=np.concatenate([[0], *(machine.following.ravel() for machine in machines)])[1:].astype(np.uint16),
        cost=np.concatenate([[0], *(machine.cost.ravel() for machine in machines)])[1:],
    )
    start = [machine.start for machine in machines]
    states = np.array([[0] * len(start), start][: 1 + any(start)])
    color, pattern = np.divmod(types, len(example))
    nothing = empty_nodes(0, len(example), len(machines))
    graph = Graph(tuple(machines), type_of, color, pattern, count, tables, nothing, len(states) - 1)
    return graph._with(states, np.zeros(len(states)), len(states))


def _rows(table: Array) -> Array:
    """Each row as one value, which numpy sorts far faster than rows."""
    padded = np.zeros((len(table), table.shape[1] + 1), dtype=np.uint16)
    padded[:, 1:] = table
    return padded.view(f"V{2 * padded.shape[1]}").ravel()
