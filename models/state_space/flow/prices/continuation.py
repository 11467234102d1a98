"""Solving one plan: heat falls round by round, while the graphs grow from a few nodes to their full size."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from paceline.models.state_space.flow.graphs.plans import Plan
from paceline.solving.search import Search

from .rounds import Pricing
from .settings import SETTINGS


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
        pricing = Pricing([part.first(SETTINGS.first_nodes) for part in plan.parts], plan.paint, self.slots)
        rough = SETTINGS.rough_error / min(self.effort, 1)
        self._settle(pricing, SETTINGS.hot, SETTINGS.first_rounds, rough)
        pricing, heat = self._cool(pricing, SETTINGS.hot, max(SETTINGS.warm, cold), rough)
        enough = SETTINGS.settled_error / min(self.effort, self.effort**2)
        if self._refine(pricing, plan, heat) | self._list(pricing, plan):
            self._settle(pricing, heat, SETTINGS.first_rounds, rough)
        if cold < SETTINGS.cool:
            pricing, heat = self._cool(pricing, heat, SETTINGS.cool, enough)
            if self._refine(pricing, plan, heat, SETTINGS.late_rounds):
                self._settle(pricing, heat, SETTINGS.rounds_a_heat, rough)
        return self._cool(pricing, heat, cold, enough)[0]

    def _cool(self, pricing: Pricing, heat: float, cold: float, enough: float) -> tuple[Pricing, float]:
        """A round that goes astray is taken back, and tried again in a more careful way."""
        setbacks, cooling = 0, SETTINGS.cooling if self.effort >= 1 else SETTINGS.hasty_cooling
        while heat > cold and setbacks < SETTINGS.most_setbacks and not self.search.stop_reason():
            trial, colder = pricing.copy(again=setbacks > 0), heat * cooling ** (1 / max(setbacks, 1))
            caution = SETTINGS.caution ** max(setbacks - 1, 0)
            error = self._settle(
                trial,
                colder,
                SETTINGS.rounds_a_heat,
                enough,
                caution,
                SETTINGS.lost_error if not setbacks else math.inf,
            )
            if error < max(SETTINGS.astray_error, 2 * enough):
                pricing, heat, setbacks = trial, colder, 0
            else:
                setbacks += 1
        return pricing, heat

    def _round(self, pricing: Pricing, heat: float, sweeps: int, caution: float = 1.0) -> float:
        error, work = pricing.round(heat * self.unit, SETTINGS.most_active, sweeps, caution, self.search)
        self.work += work
        return error

    def _settle(
        self, pricing: Pricing, heat: float, rounds: int, enough: float, caution: float = 1.0, lost: float = math.inf
    ) -> float:
        error = 1.0
        for _ in range(rounds):
            if self.search.stop_reason():
                break
            error = self._round(pricing, heat, int(SETTINGS.sweeps * self.effort / caution), caution)
            if not enough < error < lost:
                break
        return error

    def _refine(self, pricing: Pricing, plan: Plan, heat: float, late_rounds: int = 0) -> bool:
        """Add nodes where the flow forgets most, until few are found or, late, for so many rounds."""
        arcs = pricing.arcs
        for _ in range(late_rounds) if late_rounds else itertools.count():
            grew = False
            for group, part in zip(pricing.groups, plan.parts, strict=True):
                graph, most = group.graph, min(part.nodes // 3, SETTINGS.listed_from) if part.is_whole else part.nodes
                if graph.size < most and group.job_flow and not (graph.is_exact or self.search.stop_reason()):
                    more = min(most - graph.size, 1 + int(SETTINGS.growth * graph.size))
                    pricing.grow(group, graph.refined(*group.job_flow, more))
                    grew |= group.graph.size - graph.size > (0 if late_rounds else SETTINGS.few * more)
            if not grew:
                break
            if self._round(pricing, heat, int(SETTINGS.growing_sweeps * min(2 * self.effort, 1))) > SETTINGS.lost_error:
                self._settle(pricing, heat, SETTINGS.rounds_a_heat, SETTINGS.rough_error)
        return pricing.arcs > arcs

    def _list(self, pricing: Pricing, plan: Plan) -> bool:
        """Fill the room that is left with the states next to those known, so that forgetting takes a long detour."""
        arcs = pricing.arcs
        for group, part in zip(pricing.groups, plan.parts, strict=True):
            nodes = part.nodes if part.is_whole else int(SETTINGS.listed_share * part.nodes)
            if group.graph.size < nodes and not (group.graph.is_exact or self.search.stop_reason()):
                pricing.grow(group, group.graph.listed(nodes))
        return pricing.arcs > arcs
