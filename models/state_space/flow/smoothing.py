"""The search for prices. Any prices give a bound, so nothing here needs a proof.

Give a walk the weight exp(-priced cost / heat), and scale the prices until a random walk uses each kind of job as
often as it is ordered, and all groups make each change equally often. As the heat falls, the random walk becomes a
cheapest one, and these prices become the best. Each round works on the arcs near the last round's flow.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from paceline.problem.arrays import Floats
from paceline.solving.search import Search

from .active_arcs import ActiveArcs, Group, active_arcs_of
from .decomposition import Plan
from .graph import Graph
from .paint import Paint
from .settings import DUAL
from .sinkhorn import Scaling
from .subproblem import CHANGES, END, PricedGroup, Prices, arcs_in

DEAREST = 2.0**44  # no price is further from 0, so that no sum leaves 64 bits
SWEEP_WORK = 3  # a sweep of the scaling takes as long on one arc as `lengthen` on this many


class Pricing:
    """Prices in whole units. The groups' prices of a change add up to its cost less the reward for its `entry`."""

    def __init__(self, graphs: Sequence[Graph], paint: Paint, slots: int) -> None:
        self.paint, self.slots = paint, slots
        # At first the cheapest way into each color is free, so that the walks reach them all.
        self.entry = paint.cost[:-1].min(axis=0, where=paint.possible[:-1], initial=paint.cost.max()) * (
            paint.need > 0.0
        )
        self._changes, self._kinds = slice(CHANGES, CHANGES + paint.cost.size), slice(CHANGES + paint.cost.size, None)
        self.groups = [Group(graph, np.zeros(self._kinds.start + len(graph.count))) for graph in graphs]
        self._is_pool = slots < graphs[0].count.sum()
        self._past: list[tuple[float, Floats, list[tuple[Floats, float, Floats]]]] = []
        for group in self.groups:
            group.price[END] = self.entry.max() / len(graphs)
        self._share_changes()

    @property
    def arcs(self) -> int:
        return sum(arcs_in(group.graph, self.paint) for group in self.groups)

    def copy(self, again: bool) -> Pricing:
        """To try a round on. One that is tried `again` does not extrapolate."""
        other = copy(self)
        other.groups = [replace(group, price=group.price.copy()) for group in self.groups]
        other._past = self._past[-1:] if again else self._past
        return other

    def round(self, heat: float, most_arcs: int, sweeps: int, caution: float, search: Search) -> tuple[float, int]:
        """Returns the share of the jobs that the walks still get wrong, and the work done, in arcs visited."""
        self._extrapolate(heat)
        shares = [arcs_in(group.graph, self.paint) / self.arcs for group in self.groups]
        near = [
            active_arcs_of(group, self.paint, heat, share * DUAL.few_active, int(share * min(most_arcs, self.arcs)))
            for group, share in zip(self.groups, shares, strict=True)
        ]
        scaling = Scaling(self.groups, near, self.paint, self.entry, self.slots, heat, caution)
        error = scaling.settle(sweeps, search)
        if np.isfinite(error):
            self._absorb(scaling, near, heat)
        return error, DUAL.look_ahead * self.arcs + SWEEP_WORK * scaling.sweeps * len(scaling.network.tail)

    def grow(self, group: Group, graph: Graph) -> None:
        group.grow(graph)
        self._past = []

    def whole(self) -> Prices:
        """The prices as whole numbers, which add up exactly."""
        entry = self.entry.astype(np.int64)
        prices = [group.price.round().astype(np.int64) for group in self.groups]
        changes = [price[self._changes].reshape(self.paint.cost.shape) for price in prices]
        changes[0] += self.paint.cost - entry * self.paint.credit - sum(changes)
        groups = [
            PricedGroup(group.graph, self.paint, shares, price[self._kinds])
            for group, shares, price in zip(self.groups, changes, prices, strict=True)
        ]
        return Prices(self.paint, entry, tuple(groups))

    def _share_changes(self) -> None:
        self.entry = self.entry.clip(0, DEAREST)
        owed = (self.paint.cost - self.entry * self.paint.credit).ravel()
        unshared = owed - sum(group.price[self._changes] for group in self.groups)
        for group in self.groups:
            group.price[self._changes] += unshared / len(self.groups)
            if self._is_pool:
                group.price[self._kinds] = group.price[self._kinds].clip(min=group.waiting_price)
            group.price.clip(-DEAREST, DEAREST, out=group.price)

    def _extrapolate(self, heat: float) -> None:
        """Prices are nearly linear in the heat, so the last two rounds tell where they are going."""
        if len(self._past) < 2 or heat == self._past[1][0]:
            return
        (heat_1, entry_1, groups_1), (heat_2, entry_2, groups_2) = self._past
        ahead = (heat - heat_2) / (heat_2 - heat_1)
        self.entry = entry_2 + ahead * (entry_2 - entry_1)
        for group, one, two in zip(self.groups, groups_1, groups_2, strict=True):
            group.price = two[0] + ahead * (two[0] - one[0])
            group.waiting_price = two[1] + ahead * (two[1] - one[1])
            group.to_go = two[2] + ahead * (two[2] - one[2])
        self._share_changes()

    def _absorb(self, scaling: Scaling, near: list[ActiveArcs], heat: float) -> None:
        """Turn the weights back into prices."""
        w, first, known = scaling.weights, scaling.network.first_painted, []
        self.entry = self.entry + heat * len(near) * np.log(w.entry)
        for g, (group, each) in enumerate(zip(self.groups, near, strict=True)):
            growth = heat * np.log(scaling.flows.growth[g])
            group.price -= heat * np.log(w.factor[g, : len(group.price)])
            group.price[self._kinds] += growth
            group.waiting_price += growth
            forward, backward = w.forward[first[g] : first[g + 1]], w.backward[first[g] : first[g + 1]]
            share, change = forward * backward / (forward * backward).sum(), np.log(backward)
            group.to_go[each.painted] -= heat * (change - (change * share).sum()).clip(-DUAL.furthest, DUAL.furthest)
            group.visits = np.zeros(len(group.to_go))
            group.visits[each.painted] = self.slots * share
            if not group.graph.is_exact:
                jobs = slice(-each.jobs, None)
                pattern = group.graph.pattern[each.place[jobs] - self._kinds.start]
                group.job_flow = each.node[each.tail[jobs]], pattern, scaling.flow(g)[jobs]
            known.append((group.price.copy(), group.waiting_price, group.to_go))
        self._share_changes()
        self._past = [*[each for each in self._past if each[0] != heat][-1:], (heat, self.entry, known)]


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
        pricing = Pricing([part.first(DUAL.first_nodes) for part in plan.parts], plan.paint, self.slots)
        rough = DUAL.rough_error / min(self.effort, 1)
        self._settle(pricing, DUAL.hot, DUAL.first_rounds, rough)
        pricing, heat = self._cool(pricing, DUAL.hot, max(DUAL.warm, cold), rough)
        enough = DUAL.settled_error / min(self.effort, self.effort**2)
        if self._refine(pricing, plan, heat) | self._list(pricing, plan):
            self._settle(pricing, heat, DUAL.first_rounds, rough)
        if cold < DUAL.cool:
            pricing, heat = self._cool(pricing, heat, DUAL.cool, enough)
            if self._refine(pricing, plan, heat, DUAL.late_rounds):
                self._settle(pricing, heat, DUAL.rounds_a_heat, rough)
        return self._cool(pricing, heat, cold, enough)[0]

    def _cool(self, pricing: Pricing, heat: float, cold: float, enough: float) -> tuple[Pricing, float]:
        """A round that goes astray is taken back, and tried again in a more careful way."""
        setbacks, cooling = 0, DUAL.cooling if self.effort >= 1 else DUAL.hasty_cooling
        while heat > cold and setbacks < DUAL.most_setbacks and not self.search.stop_reason():
            trial, colder = pricing.copy(again=setbacks > 0), heat * cooling ** (1 / max(setbacks, 1))
            caution = DUAL.caution ** max(setbacks - 1, 0)
            error = self._settle(
                trial,
                colder,
                DUAL.rounds_a_heat,
                enough,
                caution,
                DUAL.lost_error if not setbacks else math.inf,
            )
            if error < max(DUAL.astray_error, 2 * enough):
                pricing, heat, setbacks = trial, colder, 0
            else:
                setbacks += 1
        return pricing, heat

    def _round(self, pricing: Pricing, heat: float, sweeps: int, caution: float = 1.0) -> float:
        error, work = pricing.round(heat * self.unit, DUAL.most_active, sweeps, caution, self.search)
        self.work += work
        return error

    def _settle(
        self, pricing: Pricing, heat: float, rounds: int, enough: float, caution: float = 1.0, lost: float = math.inf
    ) -> float:
        error = 1.0
        for _ in range(rounds):
            if self.search.stop_reason():
                break
            error = self._round(pricing, heat, int(DUAL.sweeps * self.effort / caution), caution)
            if not enough < error < lost:
                break
        return error

    def _refine(self, pricing: Pricing, plan: Plan, heat: float, late_rounds: int = 0) -> bool:
        """Add nodes where the flow forgets most, until few are found or, late, for so many rounds."""
        arcs = pricing.arcs
        for _ in range(late_rounds) if late_rounds else itertools.count():
            grew = False
            for group, part in zip(pricing.groups, plan.parts, strict=True):
                graph, most = group.graph, min(part.nodes // 3, DUAL.listed_from) if part.is_whole else part.nodes
                if graph.size < most and group.job_flow and not (graph.is_exact or self.search.stop_reason()):
                    more = min(most - graph.size, 1 + int(DUAL.growth * graph.size))
                    pricing.grow(group, graph.refined(*group.job_flow, more))
                    grew |= group.graph.size - graph.size > (0 if late_rounds else DUAL.few * more)
            if not grew:
                break
            if self._round(pricing, heat, int(DUAL.growing_sweeps * min(2 * self.effort, 1))) > DUAL.lost_error:
                self._settle(pricing, heat, DUAL.rounds_a_heat, DUAL.rough_error)
        return pricing.arcs > arcs

    def _list(self, pricing: Pricing, plan: Plan) -> bool:
        """Fill the room that is left with the states next to those known, so that forgetting takes a long detour."""
        arcs = pricing.arcs
        for group, part in zip(pricing.groups, plan.parts, strict=True):
            nodes = part.nodes if part.is_whole else int(DUAL.listed_share * part.nodes)
            if group.graph.size < nodes and not (group.graph.is_exact or self.search.stop_reason()):
                pricing.grow(group, group.graph.listed(nodes))
        return pricing.arcs > arcs
