"""The state space of a group of stations: all its joint states where they are few, or else a relaxation of them.

A node is the state that some jobs leave behind when they start from rest, and its fallback is the state that they
leave without the oldest of them. A walk that would step to a state that is no node forgets its oldest jobs until it
is at one. Forgetting never raises a cost, so any set of nodes gives a bound.

In a *tied* graph a node also holds the lags that its jobs leave when they start from the longest, so the true lags lie
between the two and `slopes` can charge for what is forgotten. And it marks those of its jobs that the day has only
once, so that a walk does not repeat them.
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
from .slopes import DEAREST_ARC, Ties

CANDIDATES = 20  # arcs looked at for each node to be added
LEAST_LOSS = 1e-5  # of all that the flow gains by forgetting: an arc that gains less is not worth a node
TIED_LOSS = 1e-7  # the same in a tied graph
REPEAT_LOSS = 0.02  # of the root's range of lags: what a walk is taken to gain by forgetting its marks
MOST_MARKS, MARK_BITS = 62, 16  # a certificate holds a node's marks as one number


class Tables(NamedTuple):
    """A group's machines end to end: machine j's entry is at `state * levels[j] + entry[pattern, j]`.

    A state has a column for each machine, one more for each that is tied, and then the marks.
    """

    levels: Ints
    entry: Ints
    following: Array
    cost: Ints
    marks: Array  # [pattern, column]
    is_tied: bool


class Nodes(NamedTuple):
    """Room for some number of nodes. `states` has a spare last row."""

    states: Array  # [node, column]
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
def connect(t: Tables, g: Nodes, priced: int, known: int, table: Array) -> int:
    """Set every arc that is not exact yet, adding the states that it reaches while there is room.

    An arc to a state that is no node goes where the same job leads from the node's fallback. In a tied graph
    so does any whose fallback's arc is not exact, which saves looking for most. Returns the number of nodes. `table`
    is filled with -1, and is a power of two long.
    """
    spare, node = len(g.fallback), 0
    for row in range(known):
        table[_find(g.states, row, table)] = row
    while node < known:
        for pattern in range(len(t.entry)):
            if g.exact[node, pattern]:
                continue
            forgetful = g.following[g.fallback[node], pattern] if node else 0
            forgets = t.is_tied and node > 0 and not g.exact[g.fallback[node], pattern]
            if forgets and node < priced:
                g.following[node, pattern] = forgetful
                continue
            cost, repeats = 0, 0
            for k in range(t.marks.shape[1]):
                repeats |= g.states[node, len(t.levels) + k] & t.marks[pattern, k]
                g.states[spare, len(t.levels) + k] = g.states[node, len(t.levels) + k] | t.marks[pattern, k]
            for j in range(len(t.levels)):
                entry = np.uint64(g.states[node, j] * t.levels[j] + t.entry[pattern, j])
                g.states[spare, j] = t.following[entry]
                cost += t.cost[entry]
            g.cost[node, pattern] = DEAREST_ARC if repeats else cost
            if repeats or forgets:
                g.following[node, pattern], g.exact[node, pattern] = 0 if repeats else forgetful, repeats > 0
                continue
            at = _find(g.states, spare, table)
            if table[at] < 0 and known < spare:
                for j in range(g.states.shape[1]):
                    g.states[known, j] = g.states[spare, j]
                g.fallback[known], table[at] = forgetful, known
                known += 1
            g.exact[node, pattern] = table[at] >= 0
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
    slope: Floats  # [node, tied machine]; those are the first

    @property
    def size(self) -> int:
        return len(self.nodes.fallback)

    @cached_property
    def is_exact(self) -> bool:
        return bool(self.nodes.exact.all())

    @cached_property
    def ties(self) -> Ties:
        tied, states = self.slope.shape[1], self.nodes.states[: self.size]
        low, high = states[:, :tied], states[:, len(self.machines) :][:, :tied]
        return Ties(self.machines[:tied], self.pattern_examples, low, high)

    @property
    def marks(self) -> Ints:
        """Of each node: bit k is set if it has had the k-th of the patterns that are marked."""
        words = self.nodes.states[: self.size, len(self.tables.levels) :].astype(np.int64)
        return np.asarray((words << MARK_BITS * np.arange(words.shape[1])).sum(axis=1))

    @cached_property
    def cost(self) -> Array:
        """Of each arc, with its potentials."""
        return (
            self.ties.priced(self.slope, self.nodes.following, self.nodes.cost) if self.slope.size else self.nodes.cost
        )

    @cached_property
    def by_pattern(self) -> tuple[Array, Array]:
        return self.nodes.following.T.copy(), self.cost.T.copy()

    @property
    def examples(self) -> Ints:
        """A job of each type."""
        return np.unique(self.type_of, return_index=True)[1]

    @property
    def pattern_examples(self) -> Ints:
        """A job of each pattern."""
        return self.examples[np.unique(self.pattern, return_index=True)[1]]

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
        loss = flow[inexact] * self._forgotten(node, pattern)
        least = (TIED_LOSS if self.tables.is_tied else LEAST_LOSS) * loss.sum()
        worst = np.argsort(-loss)[: min(CANDIDATES * more, int((loss > least).sum()))]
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

    def known_in(self, old: Graph) -> Ints:
        """For each node, itself or else its nearest fallback that a smaller graph has."""
        known = np.arange(self.size)
        while (is_new := known >= max(old.size, 1)).any():
            known = np.where(is_new, self.nodes.fallback[known], known)
        return known

    def _forgotten(self, node: Ints, pattern: Ints) -> Floats:
        """About what a walk gains on each of these arcs."""
        head = self.nodes.following[node, pattern]
        if self.tables.is_tied:
            unknown = np.einsum("vj,j->v", self.ties.high - self.ties.low, self.ties.price)
            return np.asarray(unknown[head] + REPEAT_LOSS * unknown[0])
        return np.asarray(
            (self.burdens(self._after(node, pattern)) - self.burdens(self.nodes.states[head])).sum(axis=1)
        )

    def _after(self, node: Ints, pattern: Ints) -> Array:
        t = self.tables
        states, marks = np.split(self.nodes.states[node], [len(t.levels)], axis=1)
        return np.hstack([t.following[states * t.levels + t.entry[pattern]], marks | t.marks[pattern]])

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
        nodes = empty_nodes(room, len(self.tables.entry), states.shape[1])
        nodes.states[: len(states)], nodes.fallback[: len(states)] = states, fallback
        for new, old in zip(nodes[2:], self.nodes[2:], strict=True):
            new[: len(old)] = old
        table = np.full(2 ** (3 * room).bit_length(), -1, dtype=np.int32)
        size = connect(self.tables, nodes, self.size, len(states), table)
        kept = Nodes(nodes.states[: size + 1], *(part[:size] for part in nodes[1:]))
        grown = replace(self, nodes=Nodes._make(part.copy() for part in kept) if size < room else kept)
        return replace(grown, slope=self.slope[grown.known_in(self)])


def empty_nodes(room: int, patterns: int, columns: int) -> Nodes:
    return Nodes(
        states=np.zeros((room + 1, columns), dtype=np.uint16),
        fallback=np.zeros(room, dtype=np.uint32),
        following=np.zeros((room, patterns), dtype=np.uint32),
        cost=np.zeros((room, patterns), dtype=np.int32),
        exact=np.zeros((room, patterns), dtype=np.bool_),
    )


def bare_graph(line: Line, group: Sequence[Machine], is_tied: bool = False) -> Graph:
    """A group's graph with only its root, which knows nothing, and the state in which the day starts.

    To be tied, a group must begin with its machines that have a lag.
    """
    tied = [machine for machine in group if is_tied and machine.lag]
    machines = [*group, *(replace(machine, cost=0 * machine.cost) for machine in tied)]
    levels = np.array([machine.level for machine in machines], dtype=np.int64).reshape(-1, line.jobs).T
    _, example, pattern_of = np.unique(_rows(levels), return_index=True, return_inverse=True)
    types, type_of, count = np.unique(line.color * len(example) + pattern_of, return_inverse=True, return_counts=True)
    sizes = np.array([machine.cost.size for machine in machines], dtype=np.int64)
    single = np.flatnonzero(np.bincount(pattern_of) == 1)[: MOST_MARKS if is_tied else 0]
    marks = np.zeros((len(example), -(-len(single) // MARK_BITS)), dtype=np.uint16)
    column, bit = np.divmod(np.arange(len(single)), MARK_BITS)
    marks[single, column] = 1 << bit
    tables = Tables(
        levels=np.array([machine.cost.shape[1] for machine in machines], dtype=np.int64),
        entry=np.ascontiguousarray(levels[example] + np.cumsum(sizes) - sizes),
        following=np.concatenate([[0], *(machine.following.ravel() for machine in machines)])[1:].astype(np.uint16),
        cost=np.concatenate([[0], *(machine.cost.ravel() for machine in machines)])[1:],
        marks=marks,
        is_tied=is_tied,
    )
    root = [0] * len(group) + [len(machine.labels) - 1 for machine in tied] + [0] * marks.shape[1]
    start = [machine.start for machine in machines] + [0] * marks.shape[1]
    states = np.array([root] if start == root else [root, start])
    color, pattern = np.divmod(types, len(example))
    nothing = empty_nodes(0, len(example), len(root))
    slope = np.zeros((1, len(tied)))
    graph = Graph(tuple(group), type_of, color, pattern, count, tables, nothing, len(states) - 1, slope)
    return graph._with(states, np.zeros(len(states)), len(states))


def _rows(table: Array) -> Array:
    """Each row as one value, which numpy sorts far faster than rows."""
    padded = np.zeros((len(table), table.shape[1] + 1), dtype=np.uint16)
    padded[:, 1:] = table
    return padded.view(f"V{2 * padded.shape[1]}").ravel()
