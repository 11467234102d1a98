"""Solving one plan: heat falls round by round, while the graphs grow from a few nodes to their full size."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from paceline.models.flow.graphs.plans import Plan
from paceline.solving.search import Search

from .rounds import Pricing

# Heats are in typical overruns. The graphs grow when it is warm and again when cool: hot, the flow would fill them.
HOT, WARM, COOL = 0.6, 0.035, 0.01
COOLING, HASTY_COOLING = 0.55, 0.35
FIRST_NODES = 200
GROWTH, FEW = 0.7, 0.1  # new nodes wanted in one round for each old one, and a share of them that ends the growth
LISTED_SHARE, LATE_ROUNDS = 0.85, 6  # the rest of a graph's room is kept for the late rounds
NEAR_ARCS = 400_000
SWEEPS, GROWING_SWEEPS = 120, 48
# Errors are the share of the jobs that the walks get wrong.
SETTLED, ROUGH, ASTRAY, LOST = 0.004, 0.01, 0.02, 0.2
ROUNDS_A_HEAT, FIRST_ROUNDS = 3, 12
MOST_SETBACKS = 4
CAUTION = 0.5  # after each further setback
LISTED_FROM = 3000  # nodes of a graph that is to be listed whole; it gets these first, where the flow needs them


@dataclass
class Continuation:
    """`effort` multiplies the sweeps and divides the error that counts as settled; below 1 it also cools faster.

    `work` is in arcs visited.
    """

    unit: float
    slots: int
    search: Search
    effort: float = 1.0
    work: int = 0

    def solve(self, plan: Plan, cold: float) -> Pricing:
        """The best prices found by the heat `cold`, or by the end of the search."""
        pricing = Pricing([part.first(FIRST_NODES) for part in plan.parts], plan.paint, self.slots)
        rough = ROUGH / min(self.effort, 1)
        self._settle(pricing, HOT, FIRST_ROUNDS, rough)
        pricing, heat = self._cool(pricing, HOT, max(WARM, cold), rough)
        enough = SETTLED / min(self.effort, self.effort**2)
        if self._refine(pricing, plan, heat) | self._list(pricing, plan):
            self._settle(pricing, heat, FIRST_ROUNDS, rough)
        if cold < COOL:
            pricing, heat = self._cool(pricing, heat, COOL, enough)
            if self._refine(pricing, plan, heat, LATE_ROUNDS):
                self._settle(pricing, heat, ROUNDS_A_HEAT, rough)
        return self._cool(pricing, heat, cold, enough)[0]

    def _cool(self, pricing: Pricing, heat: float, cold: float, enough: float) -> tuple[Pricing, float]:
        """A round that goes astray is taken back, and tried again in a more careful way."""
        setbacks, cooling = 0, COOLING if self.effort >= 1 else HASTY_COOLING
        while heat > cold and setbacks < MOST_SETBACKS and not self.search.stop_reason():
            trial, colder = pricing.copy(again=setbacks > 0), heat * cooling ** (1 / max(setbacks, 1))
            caution = CAUTION ** max(setbacks - 1, 0)
            error = self._settle(trial, colder, ROUNDS_A_HEAT, enough, caution, LOST if not setbacks else math.inf)
            if error < max(ASTRAY, 2 * enough):
                pricing, heat, setbacks = trial, colder, 0
            else:
                setbacks += 1
        return pricing, heat

    def _round(self, pricing: Pricing, heat: float, sweeps: int, caution: float = 1.0) -> float:
        error, work = pricing.round(heat * self.unit, NEAR_ARCS, sweeps, caution, self.search)
        self.work += work
        return error

    def _settle(
        self, pricing: Pricing, heat: float, rounds: int, enough: float, caution: float = 1.0, lost: float = math.inf
    ) -> float:
        error = 1.0
        for _ in range(rounds):
            if self.search.stop_reason():
                break
            error = self._round(pricing, heat, int(SWEEPS * self.effort / caution), caution)
            if not enough < error < lost:
                break
        return error

    def _refine(self, pricing: Pricing, plan: Plan, heat: float, late_rounds: int = 0) -> bool:
        """Add nodes where the flow forgets most, until few are found or, late, for so many rounds."""
        arcs = pricing.arcs
        for _ in range(late_rounds) if late_rounds else itertools.count():
            grew = False
            for group, part in zip(pricing.groups, plan.parts, strict=True):
                graph, most = group.graph, min(part.nodes // 3, LISTED_FROM) if part.is_whole else part.nodes
                if graph.size < most and group.job_flow and not (graph.is_exact or self.search.stop_reason()):
                    more = min(most - graph.size, 1 + int(GROWTH * graph.size))
                    pricing.grow(group, graph.refined(*group.job_flow, more))
                    grew |= group.graph.size - graph.size > (0 if late_rounds else FEW * more)
            if not grew:
                break
            if self._round(pricing, heat, int(GROWING_SWEEPS * min(2 * self.effort, 1))) > LOST:
                self._settle(pricing, heat, ROUNDS_A_HEAT, ROUGH)
        return pricing.arcs > arcs

    def _list(self, pricing: Pricing, plan: Plan) -> bool:
        """Fill the room that is left with the states next to those known, so that forgetting takes a long detour."""
        arcs = pricing.arcs
        for group, part in zip(pricing.groups, plan.parts, strict=True):
            nodes = part.nodes if part.is_whole else int(LISTED_SHARE * part.nodes)
            if group.graph.size < nodes and not (group.graph.is_exact or self.search.stop_reason()):
                pricing.grow(group, group.graph.listed(nodes))
        return pricing.arcs > arcs
