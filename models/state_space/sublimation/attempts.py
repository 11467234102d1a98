"""Attempts at a proof: each shows that no sequence costs a *limit* or less, or finds the best one that does.

An attempt takes the highest limit whose network fits a given number of arcs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from paceline.models.state_space.flow.graph import bare_graph
from paceline.models.state_space.flow.guide import LARGEST_SUM, Guide, guide_of
from paceline.models.state_space.flow.loading import two_job_relaxation
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.registers import prepaid
from paceline.problem.arrays import Ints
from paceline.problem.line import Line
from paceline.solving.loading import Kernels
from paceline.solving.search import Search

from .network import Stopped
from .settings import SETTINGS
from .ssdp import Ssdp
from .unrolling import day_of, paint_states, unrolled

BYTES_AN_ARC = 40  # while a network is copied
COST_BITS = 27  # of a limit with all the multipliers, at first: Newton's steps may then raise them fourfold
NEARLY = Fraction(999, 1000)  # a cost is a float, so a whole grain less might fall short of the next cost below
FEATURES = {"violation_cost", "run_limit"}  # those that a network holds
MOST_TYPES, MOST_PAINT_STATES = 255, 5000

# Takes an order or None, and returns the cost of the best sequence so far.
Offer = Callable[[Sequence[int] | None], float]


def can_sublimate(line: Line) -> bool:
    return set(line.features) <= FEATURES and len(line.types) <= MOST_TYPES and paint_states(line) <= MOST_PAINT_STATES


class Sublimation:
    """`memory` is in bytes. `arcs` is the size of the last first network, and `steps` replays its attempt."""

    def __init__(self, relaxation: Relaxation, memory: float) -> None:
        self._relaxation, self._line, self._memory = relaxation, relaxation.line, memory
        self._graph = bare_graph(self._line, relaxation.machines)
        self._guide: Guide | None = None
        self._floor, self._lead, self.arcs = 0, 0, 0
        self.steps: dict[str, Ints] = {}
        self.most_arcs = int(min(memory / 2 / BYTES_AN_ARC, 2**31))

    def arcs_for(self, cost: float) -> float:
        """About those that a proof of this cost would take. 0 if there is no attempt to go by."""
        if not self._lead:
            return 0.0
        return float(self.arcs * (max(self._below(cost) - self._floor, 0) / self._lead) ** SETTINGS.growth)

    def attempt(self, offer: Offer, arcs: float, search: Search) -> float:
        """Returns a bound on every sequence's cost."""
        with suppress(Stopped):
            if (guide := self._guide or self._make_guide(search)) and (best := offer(None)) < math.inf:
                return self._attempt(guide, offer, self._below(best), int(min(arcs, self.most_arcs)), search)
        return 0.0

    def _attempt(self, guide: Guide, offer: Offer, limit: int, arcs: int, search: Search) -> float:
        line, graph, scale = self._line, self._graph, self._relaxation.scale
        if self._lead:
            limit = min(limit, self._floor + int(self._lead * min(arcs / self.arcs, 100) ** (1 / SETTINGS.growth)))
        if limit > LARGEST_SUM:  # the setups are far too dear for the flow's units
            return 0.0
        shift = max((abs(limit) + int(guide.paid.max()) * line.jobs).bit_length() - COST_BITS, 0)
        day, room = day_of(line, graph, guide, scale, shift), int(min(SETTINGS.room * arcs, self.most_arcs))
        while (network := unrolled(day, graph, guide, limit, min(2 * arcs, room), search)) is None:
            limit = self._floor + int(SETTINGS.retreat**2 * (limit - self._floor))
            if limit <= self._floor + line.grain.size * scale / 2:
                return 0.0
        self._lead, self.arcs = max(limit - self._floor, 0), max(len(network.head), 1)

        def offer_types(types: list[int] | None) -> int:
            return self._below(offer(graph.jobs_of(types) if types else None)) >> shift

        ssdp = Ssdp(network, limit >> shift, graph.count, graph.color, offer_types)
        del network
        ssdp.run((guide.paid >> shift).astype(np.float64), room, self._memory / 2, search)
        prices, counted = (np.array(column)[:, graph.type_of] for column in zip(*ssdp.steps, strict=True))
        self.steps = {"prices": prices << shift, "counted": counted}
        # Shifting rounds the limit up, but the network was written out only as far as the limit itself.
        return line.grain.round_up(max(min(ssdp.bound << shift, limit + 1), 0) / scale + prepaid(line))

    def _below(self, cost: float) -> int:
        """In the flow's whole units, the most that a sequence cheaper than `cost` can come to."""
        line = self._line
        return math.floor((Fraction(cost) - NEARLY * line.grain.size - prepaid(line)) * self._relaxation.scale)

    def _make_guide(self, search: Search) -> Guide | None:
        relaxation, dual = self._relaxation, self._relaxation.guiding
        if dual and not dual.is_tied:  # a network merges walks that have used different jobs, and adds no potentials
            guide = guide_of(self._line, dual, relaxation.scale, self._graph.examples, search, self._memory / 4)
            floor = dual.bound(self._line.slots, search)
            if floor is None:
                raise Stopped
            self._guide, self._floor = guide, floor
        return self._guide


def _one_attempt() -> None:
    Sublimation(two_job_relaxation(), 1e6).attempt(lambda order: 1.0, 100, Search())


SUBLIMATION = Kernels("sublimation", _one_attempt)
