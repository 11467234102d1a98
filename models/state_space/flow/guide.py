"""Completion bounds: the subproblem's cost to go, less the multipliers of the jobs left, bounds a sequence's rest."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.line import Line
from paceline.solving.search import Search

from .subproblem import DualSolution, jobs_walked

TABLE_BYTES = 200e6
LARGEST_SUM = 2**60


class Guide(NamedTuple):
    """Nodes are numbered across the groups. With n jobs to come after one painted at a position, they cost at least

        the sum over the groups of to_go[row[n], position, node] + lift[n]
        + entry[c] for each batch of color c that must still begin - paid[t] for each job of type t left
        + the potential: the sum over the stations of slope * min(lag // grid - high, 0).

    A job of type t takes the arc `first_arc[node] + pattern[t, group]`.
    """

    unit: float  # the cost of a whole unit; 0 where there is no guide
    start: Array
    first_arc: Ints
    pattern: Ints
    following: Array
    cost: Array
    first_position: Ints  # of each color, and then the number of positions
    to_go: Ints
    row: Ints
    lift: Ints
    entry: Ints
    paid: Ints
    slope: Floats  # [node, station that has a lag]; no column unless the one group is tied
    high: Floats
    grid: Floats


def no_guide(line: Line, types: int) -> Guide:
    nodes, none = np.zeros(0, dtype=np.uint32), np.zeros(0, dtype=np.int64)
    pattern, table = np.zeros((types, 0), dtype=np.int64), np.zeros((0, 0, 0), dtype=np.int64)
    entry, paid = np.zeros(line.colors, dtype=np.int64), np.zeros(types, dtype=np.int64)
    cost, untied = np.zeros(0, dtype=np.int32), (np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0))
    return Guide(0.0, nodes, none, pattern, nodes, cost, none, table, none, none, entry, paid, *untied)


def guide_of(
    line: Line, dual: DualSolution, scale: Fraction, examples: Ints, search: Search, memory: float = TABLE_BYTES
) -> Guide | None:
    """`examples` has a job of each type. None if the tables or their sums would not fit, or the search stops."""
    graphs, positions = [group.graph for group in dual.groups], len(dual.paint.onward)
    first_node = np.cumsum([0, *(graph.size for graph in graphs)])
    rows = min(jobs_walked(line.slots), int(min(memory, TABLE_BYTES) / (8 * positions * first_node[-1])))
    largest = sum(int(abs(group.multipliers).max() + abs(group.changes).max()) for group in dual.groups)
    if rows < min(line.slots, 4) or 4 * (largest + int(dual.entry.max()) + 2**31) * line.jobs > LARGEST_SUM:
        return None
    to_go = np.zeros((rows, positions, first_node[-1]), dtype=np.int64)
    stride, rise = max(rows // 2, 1), 0
    for group, first, end in zip(dual.groups, first_node, first_node[1:], strict=False):
        table = to_go[:, :, first:end]
        if not group.fill(table, search):
            return None
        rise += int((table[-1] - table[max(rows - 1 - stride, 0)]).min())
    # Past the table, each stride of jobs adds at least what the last one added.
    to_come = np.arange(line.slots)
    strides = -(-(to_come - (rows - 1)).clip(min=0) // stride)

    paid = sum(group.multipliers[group.graph.type_of] for group in dual.groups)
    # In a pool, whichever jobs run pay at most this much each, and what they are listed at above it.
    waiting = int(np.sort(paid)[-line.slots])
    first_arcs = np.cumsum([0, *(graph.nodes.cost.size for graph in graphs)])
    return Guide(
        unit=float(1 / scale),
        start=(first_node[:-1] + [graph.start for graph in graphs]).astype(np.uint32),
        first_arc=np.concatenate(
            [first + np.arange(g.size) * g.nodes.cost.shape[1] for g, first in zip(graphs, first_arcs, strict=False)]
        ),
        pattern=np.column_stack([graph.pattern[graph.type_of[examples]] for graph in graphs]),
        following=np.concatenate(
            [g.nodes.following.ravel() + np.uint32(first) for g, first in zip(graphs, first_node, strict=False)]
        ),
        cost=np.concatenate([graph.cost.ravel() for graph in graphs]),
        first_position=dual.paint.first,
        to_go=to_go,
        row=to_come - strides * stride,
        lift=strides * rise - waiting * to_come,
        entry=dual.entry,
        paid=np.maximum(np.asarray(paid)[examples] - waiting, 0),
        slope=graphs[0].slope,
        high=graphs[0].ties.high,
        grid=np.array([machine.grid for machine in graphs[0].ties.machines], dtype=np.float64),
    )
