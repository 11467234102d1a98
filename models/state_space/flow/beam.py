"""Beam search: each slot keeps the partial sequences of least cost plus completion bound. No bound rests on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.line import Line
from paceline.runtime.compiling import loose_kernel, loose_step, whole
from paceline.solving.search import Search

from .graph import Graph, Tables, bare_graph
from .guide import Guide, guide_of
from .machines import MOST_STATES
from .relaxation import Relaxation

MIXER = np.uint64(0x9E3779B97F4A7C15)
MOST_BYTES = 400e6
CHUNK = 5_000_000  # steps weighed between looks at the clock
STEPS_A_SECOND = 1e8
DEAREST_PURGE = 2.0**46  # finite, so that a beam that cannot keep the run limit still ends
MACHINE_STEPS = 8  # what each machine adds for a sequence that is kept


class Day(NamedTuple):
    """Costs are in whole units, as floats. Types are sorted by color."""

    tables: Tables
    pattern: Ints  # of each type, in the tables
    first_type: Ints  # of each color, and then the number of types
    color: Ints
    mark: Array  # of each type: a random number, whose sum over the jobs used stands for them
    setup: Floats
    purge: float
    max_run: int
    spare: int
    counts_runs: bool  # whether `max_run` can bind
    lag: Floats  # [machine, state]


class Beam(NamedTuple):
    """Two layers of partial sequences, used in turn, and the candidates for the next."""

    cost: Floats  # [layer, sequence]
    score: Floats  # its cost, with the multipliers of its jobs
    color: Ints
    run: Ints
    mark: Array
    node: Array  # [layer, sequence, group]
    state: Array  # [layer, sequence, machine]
    left: Array  # [layer, sequence, type], and after the types their sums by color
    trail: Array  # [slot, sequence]: its parent times the number of types, plus its type
    estimate: Floats  # of each candidate
    step: Ints  # as in `trail`
    seen: Array  # a hash table of the candidates' marks
    holder: Ints


@loose_step
def _keep_least(b: Beam, count: int, keep: int) -> float:
    """Move the `keep` least of `count` candidates to the front, and return an estimate between those and the rest."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = b.estimate[(low + high) // 2], low, high
        while i <= j:
            while b.estimate[i] < pivot:
                i += 1
            while b.estimate[j] > pivot:
                j -= 1
            if i <= j:
                b.estimate[i], b.estimate[j] = b.estimate[j], b.estimate[i]
                b.step[i], b.step[j] = b.step[j], b.step[i]
                i, j = i + 1, j - 1
        low, high = (low, j) if keep <= j else (i, high) if keep >= i else (keep, keep)
    return float(b.estimate[keep])


@loose_step
def _painting(d: Day, last: int, run: int, color: int) -> tuple[float, int]:
    if color != last:
        return d.setup[last, color], 1
    return (d.purge, 1) if run == d.max_run else (0.0, run + 1)


@loose_step
def _batches(d: Day, jobs: int) -> int:
    return (max(jobs - d.spare, 0) + d.max_run - 1) // d.max_run


@loose_step
def _offer(d: Day, g: Guide, b: Beam, old: int, parent: int, to_come: int, count: int, limit: float) -> int:
    """Add the parent's steps whose estimates are below `limit` to the `count` candidates."""
    types, left, nodes, rewards = len(d.color), b.left[old, parent], b.node[old, parent], 0.0
    before, head = 0.0, np.uint32(0)
    for j in range(len(g.grid)):
        before += g.slope[nodes[0], j] * (d.lag[j, b.state[old, parent, j]] - g.high[nodes[0], j])
    for c in range(len(g.entry)):
        rewards += g.entry[c] * _batches(d, left[types + c])
    for c in range(len(g.entry)):
        if not left[types + c]:
            continue
        setup, run = _painting(d, b.color[old, parent], b.run[old, parent], c)
        begun = _batches(d, left[types + c]) - _batches(d, left[types + c] - 1 - d.max_run + run)
        so_far = b.score[old, parent] + setup + rewards - g.entry[c] * begun
        to_go = g.to_go[g.row[to_come], min(g.first_position[c] + run, g.first_position[c + 1]) - 1]
        for k in range(d.first_type[c], d.first_type[c + 1]):
            if not left[k]:
                continue
            rest, cost = g.paid[k], 0
            for group in range(len(nodes)):
                arc = np.uint64(g.first_arc[nodes[group]] + g.pattern[k, group])
                head = g.following[arc]
                rest += to_go[head]
                cost += g.cost[arc]
            estimate = so_far + rest
            if estimate + before + cost < limit:
                # The groups may have forgotten some of what the stations remember.
                for j in range(len(d.tables.levels)):
                    entry = b.state[old, parent, j] * d.tables.levels[j] + d.tables.entry[d.pattern[k], j]
                    estimate += d.tables.cost[entry]
                    if j < len(g.grid):
                        estimate += g.slope[head, j] * (d.lag[j, d.tables.following[entry]] - g.high[head, j])
                b.estimate[count], b.step[count] = estimate, parent * types + k
                count += estimate < limit
    return count


@loose_step
def _without_twins(d: Day, g: Guide, b: Beam, old: int, count: int) -> int:
    """Of the candidates that have used the same jobs and reach the same state, keep the cheapest."""
    for at in range(len(b.seen)):
        b.holder[at] = -1
    kept = 0
    for candidate in range(count):
        parent, k = divmod(b.step[candidate], len(d.color))
        run = _painting(d, b.color[old, parent], b.run[old, parent], d.color[k])[1] * d.counts_runs
        mark = (b.mark[old, parent] + d.mark[k] + np.uint64(run * len(g.entry) + d.color[k])) * MIXER
        for j in range(len(d.tables.levels)):
            entry = b.state[old, parent, j] * d.tables.levels[j] + d.tables.entry[d.pattern[k], j]
            mark = (mark + d.tables.following[entry]) * MIXER
        at = whole(mark >> np.uint64(32)) & len(b.seen) - 1
        while b.holder[at] >= 0 and b.seen[at] != mark:
            at = at + 1 & len(b.seen) - 1
        is_new = b.holder[at] < 0
        if is_new:
            b.seen[at], b.holder[at] = mark, kept
            kept += 1
        if is_new or b.estimate[candidate] < b.estimate[b.holder[at]]:
            b.estimate[b.holder[at]], b.step[b.holder[at]] = b.estimate[candidate], b.step[candidate]
    return kept


@loose_step
def _take(d: Day, g: Guide, b: Beam, slot: int, child: int) -> None:
    old, new, types = slot & 1, 1 - (slot & 1), len(d.color)
    b.trail[slot, child] = b.step[child]
    parent, k = divmod(b.step[child], types)
    c, left = d.color[k], b.left[old, parent]
    cost, b.run[new, child] = _painting(d, b.color[old, parent], b.run[old, parent], c)
    for j in range(len(d.tables.levels)):
        entry = b.state[old, parent, j] * d.tables.levels[j] + d.tables.entry[d.pattern[k], j]
        b.state[new, child, j] = d.tables.following[entry]
        cost += d.tables.cost[entry]
    for group in range(len(g.start)):
        b.node[new, child, group] = g.following[g.first_arc[b.node[old, parent, group]] + g.pattern[k, group]]
    b.cost[new, child] = b.cost[old, parent] + cost
    b.score[new, child], b.color[new, child] = b.score[old, parent] + cost + g.paid[k], c
    b.mark[new, child] = b.mark[old, parent] + d.mark[k]
    now_left = b.left[new, child]
    for at in range(len(left)):
        now_left[at] = left[at]
    now_left[k] -= 1
    now_left[types + c] -= 1


@loose_kernel
def lengthen_beam(d: Day, g: Guide, b: Beam, size: int, first: int, end: int) -> int:
    """Fill the slots first..end-1, from a layer of `size` sequences. Returns the size of the last layer."""
    slots, width = b.trail.shape
    full = len(b.step) - len(d.color) - 1
    for slot in range(first, end):
        count, limit = whole(0), np.inf
        for parent in range(size):
            count = _offer(d, g, b, slot & 1, parent, slots - 1 - slot, count, limit)
            if count >= full or parent == size - 1:
                count = _without_twins(d, g, b, slot & 1, count)
                if count > width:
                    limit, count = _keep_least(b, count, width), width
        size = count
        for child in range(size):
            _take(d, g, b, slot, child)
    return size


class BeamSearch:
    """Builds sequences from a relaxation's guiding solution."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._line = relaxation, relaxation.line
        self._graph = bare_graph(self._line, relaxation.machines)
        self._guide: Guide | None = None
        self._guided_by: object = None

    def steps(self, width: int) -> int:
        """The steps that a beam of this width weighs."""
        groups = len(self._relaxation.guiding.groups) if self._relaxation.guiding else 1
        each = len(self._graph.count) * groups + MACHINE_STEPS * (len(self._graph.machines) + 2)
        return width * self._line.slots * each

    def widest(self, seconds: float) -> int:
        types, line = len(self._graph.count), self._line
        each = 4 * line.slots + 8 * (types + line.colors) + 12 * line.stations + 300  # bytes, as `first_layer` has them
        return int(min(seconds * STEPS_A_SECOND / self.steps(1), MOST_BYTES / each, 2**30 / types))

    def build(self, width: int, search: Search) -> list[int] | None:
        """The order may break rules. None if the search stops first."""
        relaxation, line, graph = self._relaxation, self._line, self._graph
        if relaxation.guiding and self._guided_by is not relaxation.guiding:
            self._guide = guide_of(line, relaxation.guiding, relaxation.scale, graph.examples, search)
            self._guided_by = relaxation.guiding
        if self._guide is None:
            return None
        day = day_of(line, graph, float(relaxation.scale), search.seed)
        beam, size = first_layer(line, graph, self._guide, width), 1
        at_once = max(1, CHUNK * line.slots // self.steps(width))
        for first in range(0, line.slots, at_once):
            if search.stop_reason():
                return None
            size = lengthen_beam(day, self._guide, beam, size, first, min(first + at_once, line.slots))
        at, types = int(beam.cost[line.slots % 2, :size].argmin()), []
        for steps in beam.trail[::-1]:
            at, job_type = divmod(int(steps[at]), len(graph.count))
            types.append(job_type)
        return graph.jobs_of(types[::-1])


def day_of(line: Line, graph: Graph, scale: float, seed: int) -> Day:
    lag = np.zeros((len(graph.machines), MOST_STATES))
    for row, machine in zip(lag, graph.machines, strict=True):
        row[: len(machine.labels)] = machine.labels.sum(axis=1)
    return Day(
        tables=graph.tables,
        pattern=graph.pattern,
        first_type=graph.first_type,
        color=graph.color,
        mark=np.random.SeedSequence(seed).generate_state(len(graph.count), np.uint64),
        setup=line.setup * scale,
        purge=min(line.purge * scale, DEAREST_PURGE),
        max_run=line.max_run,
        spare=line.jobs - line.slots,
        counts_runs=bool(line.max_run < line.jobs),
        lag=lag,
    )


def first_layer(line: Line, graph: Graph, guide: Guide, width: int) -> Beam:
    left, candidates = np.concatenate([graph.count, line.color_count]), 3 * width + len(graph.count) + 1
    table = 2 ** (3 * candidates // 2).bit_length()
    beam = Beam(
        cost=np.zeros((2, width)),
        score=np.zeros((2, width)),
        color=np.full((2, width), line.start_color),
        run=np.full((2, width), line.start_run),
        mark=np.zeros((2, width), dtype=np.uint64),
        node=np.zeros((2, width, len(guide.start)), dtype=np.uint32),
        state=np.zeros((2, width, len(graph.machines)), dtype=np.uint16),
        left=np.zeros((2, width, len(left)), dtype=np.int32),
        trail=np.empty((line.slots, width), dtype=np.int32),
        estimate=np.zeros(candidates),
        step=np.zeros(candidates, dtype=np.int64),
        seen=np.zeros(table, dtype=np.uint64),
        holder=np.zeros(table, dtype=np.int64),
    )
    beam.node[0, 0], beam.state[0, 0], beam.left[0, 0] = guide.start, graph.nodes.states[graph.start], left
    return beam
