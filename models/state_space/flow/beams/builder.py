"""A sequence from the flow: a beam search that follows the prices."""

from __future__ import annotations

import numpy as np

from paceline.models.state_space.flow.bound.guide import Guide, guide_of
from paceline.models.state_space.flow.graphs.graph import Graph, bare_graph
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.problem.line import Line
from paceline.solving.search import Search

from .kernels import Beam, Day, lengthen_beam

MOST_BYTES = 400e6
CHUNK = 5_000_000  # steps weighed between looks at the clock
STEPS_A_SECOND = 1e8
DEAREST_PURGE = 2.0**46  # finite, so that a beam that cannot keep the run limit still ends
MACHINE_STEPS = 8  # what each machine adds for a sequence that is kept


class Builder:
    """Builds sequences from a relaxation's guiding prices."""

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
        kinds, line = len(self._graph.count), self._line
        each = 4 * line.slots + 8 * (kinds + line.colors) + 12 * line.stations + 300  # bytes, as `first_layer` has them
        return int(min(seconds * STEPS_A_SECOND / self.steps(1), MOST_BYTES / each, 2**30 / kinds))

    def build(self, width: int, search: Search) -> list[int] | None:
        """The order may break rules. None if the search stops first."""
        relaxation, line, graph = self._relaxation, self._line, self._graph
        if relaxation.guiding and self._guided_by is not relaxation.guiding:
            examples = np.unique(graph.kind_of, return_index=True)[1]
            self._guide = guide_of(line, relaxation.guiding, relaxation.scale, examples, search)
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
        at, kinds = int(beam.cost[line.slots % 2, :size].argmin()), []
        for steps in beam.trail[::-1]:
            at, kind = divmod(int(steps[at]), len(graph.count))
            kinds.append(kind)
        return graph.jobs_of(kinds[::-1])


def day_of(line: Line, graph: Graph, scale: float, seed: int) -> Day:
    return Day(
        tables=graph.tables,
        pattern=graph.pattern,
        first_kind=np.searchsorted(graph.color, np.arange(line.colors + 1)),
        color=graph.color,
        mark=np.random.SeedSequence(seed).generate_state(len(graph.count), np.uint64),
        setup=line.setup * scale,
        purge=min(line.purge * scale, DEAREST_PURGE),
        max_run=line.max_run,
        spare=line.jobs - line.slots,
        counts_runs=bool(line.max_run < line.jobs),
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
