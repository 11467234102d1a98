"""A pass of `dp` that keeps ties, and so finds every optimal sequence of job types.

A label displaces only those that it strictly beats. Labels that are the same in all that matters to the rest of the
day then become one, with an arc from each of their parents. The optimal sequences are the paths through those arcs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.solving.result import StoppedBy

from .kernels.labels import Layer
from .layers import Layers, narrowed

ARC_BYTES = 13
MERGING = 3  # the room that a layer takes while it is sorted and merged, against its own size


class Arcs(NamedTuple):
    """Into one layer, sorted by `child`."""

    parent: Array
    type: Array
    child: Ints


@dataclass(frozen=True)
class Ties:
    """Only arcs of optimal paths are kept. `used` has, for each end of those, how many jobs of each type it has run."""

    arcs: list[Arcs]
    used: dict[int, list[int]]
    is_complete: bool
    stopped_by: StoppedBy

    def count(self, weight: Callable[[list[int]], int]) -> int:
        """The paths, each counted at the weight of the jobs that it runs."""
        if not self.used:
            return 0
        nodes, paths = np.zeros(1, dtype=np.int64), np.ones(1, dtype=object)
        for arcs in self.arcs:
            arriving = paths[np.searchsorted(nodes, arcs.parent)]
            nodes, firsts = np.unique(arcs.child, return_index=True)
            paths = np.add.reduceat(arriving, firsts)
        return sum(int(number) * weight(self.used[end]) for end, number in zip(nodes.tolist(), paths, strict=True))

    def paths(self) -> Iterator[list[int]]:
        waiting: list[tuple[int, list[int]]] = [(end, []) for end in self.used]
        while waiting:
            node, types = waiting.pop()
            if len(types) == len(self.arcs):
                yield types
                continue
            arcs = self.arcs[-1 - len(types)]
            into = range(*np.searchsorted(arcs.child, [node, node + 1]))
            waiting += [(int(arcs.parent[arc]), [int(arcs.type[arc]), *types]) for arc in into]


def ties_at(layers: Layers, optimum: float, width: float) -> Ties:
    """The sequences that cost the proved `optimum`, as far as `width` labels a layer reach them."""
    grain, plain = layers.line.grain, layers.problem
    margin = 0.5 if grain.is_exact_at(optimum) else grain.tolerance(optimum) / 2 / float(grain.unit)
    cutoff = math.nextafter(float(optimum / grain.unit) + margin, math.inf)
    problem, arcs, is_complete = plain._replace(margin=margin), list[Arcs](), True
    with layers.building(problem, cutoff, 0.0) as layer:
        for filled in range(1, problem.slots + 1):
            if not len(layer.moves):
                return Ties([], {}, is_complete, "finished")
            kept = ARC_BYTES * sum(len(each.child) for each in arcs)
            blocks = layers.next_blocks(layer, filled, kept, MERGING)
            if reason := layers.stop_reason():
                return Ties([], {}, False, reason)
            layer, into = _merged(layers.joined(blocks))
            if len(layer.moves) > width and filled < problem.slots:
                rows = narrowed(layer, int(width))[0]
                layer, into, is_complete = Layer._make(part[rows] for part in layer), _only_into(into, rows), False
            arcs.append(into)
    ends = np.flatnonzero(layer.labels["cost"] < cutoff)
    used = layer.labels["key"][ends, None] >> problem.shift & problem.field
    return Ties(_leading_to(arcs, ends), dict(zip(ends.tolist(), used.tolist(), strict=True)), is_complete, "finished")


def _merged(layer: Layer) -> tuple[Layer, Arcs]:
    """Labels of one state have one cost, since a cheaper one would have displaced the others."""
    labels = layer.labels
    state = [*layer.lags.T, *layer.states.T, labels["run"], labels["color"], labels["key"]]
    ranked = np.lexsort(state)
    is_first = np.arange(len(ranked)) == 0
    for column in state:
        is_first[1:] |= np.diff(column[ranked]) != 0
    arcs = Arcs(labels["parent"][ranked], labels["type"][ranked], np.cumsum(is_first) - 1)
    return Layer._make(part[ranked[is_first]] for part in layer), arcs


def _only_into(arcs: Arcs, rows: Ints) -> Arcs:
    kept = Arcs._make(part[np.isin(arcs.child, rows)] for part in arcs)
    return kept._replace(child=np.searchsorted(rows, kept.child))


def _leading_to(arcs: list[Arcs], nodes: Ints) -> list[Arcs]:
    kept = []
    for into in reversed(arcs):
        leads = np.isin(into.child, nodes)
        kept.append(Arcs._make(part[leads] for part in into))
        nodes = kept[-1].parent
    return kept[::-1]
