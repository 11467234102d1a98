"""The Lagrangian dual, by entropic smoothing. Any multipliers give a bound, so nothing here needs a proof.

The subproblem's minimum becomes the soft minimum -T log(sum over walks of exp(-Lagrangian cost / T)). The dual is then
greatest where a random walk by those weights uses each type as often as it is ordered, and all groups make each change
equally often. As the temperature T falls, the soft minimum becomes the true one, and these multipliers the best.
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
from .sinkhorn import Sinkhorn
from .subproblem import CHANGES, DEAREST, END, DualSolution, Subproblem, arcs_in

SWEEP_WORK = 3  # a sweep of the scaling takes as long on one arc as `bellman` on this many


class SmoothedDual:
    """Multipliers in whole units. The groups' shares of a change add up to its cost less the `entry` reward."""

    def __init__(self, graphs: Sequence[Graph], paint: Paint, slots: int) -> None:
        self.paint, self.slots = paint, slots
        self.entry: Floats = paint.cheapest_entry.astype(np.float64)
        self._changes, self._types = slice(CHANGES, CHANGES + paint.cost.size), slice(CHANGES + paint.cost.size, None)
        self.groups = [Group(graph, np.zeros(self._types.start + len(graph.count))) for graph in graphs]
        self._is_pool = slots < graphs[0].count.sum()
        self._past: list[tuple[float, Floats, list[tuple[Floats, float, Floats]]]] = []
        for group in self.groups:
            group.multiplier[END] = self.entry.max() / len(graphs)
        self._share_changes()

    @property
    def arcs(self) -> int:
        return sum(arcs_in(group.graph, self.paint) for group in self.groups)

    def copy(self, again: bool) -> SmoothedDual:
        """To try a round on. One that is tried `again` does not extrapolate."""
        other = copy(self)
        other.groups = [replace(group, multiplier=group.multiplier.copy()) for group in self.groups]
        other._past = self._past[-1:] if again else self._past
        return other

    def round(self, temperature: float, sweeps: int, caution: float, search: Search) -> tuple[float, int]:
        """Returns the share of the jobs that the walks still get wrong, and the work done, in arcs visited."""
        self._extrapolate(temperature)
        shares = [arcs_in(group.graph, self.paint) / self.arcs for group in self.groups]
        most = min(DUAL.most_active, self.arcs)
        near = [
            active_arcs_of(group, self.paint, temperature, share * DUAL.few_active, int(share * most))
            for group, share in zip(self.groups, shares, strict=True)
        ]
        sinkhorn = Sinkhorn(self.groups, near, self.paint, self.entry, self.slots, temperature, caution)
        error = sinkhorn.settle(sweeps, search)
        if np.isfinite(error):
            self._absorb(sinkhorn, near, temperature)
        return error, DUAL.look_ahead * self.arcs + SWEEP_WORK * sinkhorn.sweeps * len(sinkhorn.network.tail)

    def grow(self, group: Group, graph: Graph) -> None:
        group.grow(graph)
        self._past = []

    def whole(self) -> DualSolution:
        """The multipliers as whole numbers, which add up exactly."""
        entry = self.entry.astype(np.int64)
        rounded = [group.multiplier.round().astype(np.int64) for group in self.groups]
        changes = [multiplier[self._changes].reshape(self.paint.cost.shape) for multiplier in rounded]
        changes[0] += self.paint.cost - entry * self.paint.credit - np.sum(changes, axis=0)
        groups = [
            Subproblem(group.graph, self.paint, shares, multiplier[self._types])
            for group, shares, multiplier in zip(self.groups, changes, rounded, strict=True)
        ]
        return DualSolution(self.paint, entry, tuple(groups))

    def _share_changes(self) -> None:
        self.entry = self.entry.clip(0, DEAREST)
        owed = (self.paint.cost - self.entry * self.paint.credit).ravel()
        unshared = owed - sum(group.multiplier[self._changes] for group in self.groups)
        for group in self.groups:
            group.multiplier[self._changes] += unshared / len(self.groups)
            if self._is_pool:
                group.multiplier[self._types] = group.multiplier[self._types].clip(min=group.waiting)
            group.multiplier.clip(-DEAREST, DEAREST, out=group.multiplier)

    def _extrapolate(self, temperature: float) -> None:
        """Multipliers are nearly linear in the temperature, so the last two rounds tell where they are going."""
        if len(self._past) < 2 or temperature == self._past[1][0]:
            return
        (temperature_1, entry_1, groups_1), (temperature_2, entry_2, groups_2) = self._past
        ahead = (temperature - temperature_2) / (temperature_2 - temperature_1)
        self.entry = entry_2 + ahead * (entry_2 - entry_1)
        for group, one, two in zip(self.groups, groups_1, groups_2, strict=True):
            group.multiplier = two[0] + ahead * (two[0] - one[0])
            group.waiting = two[1] + ahead * (two[1] - one[1])
            group.to_go = two[2] + ahead * (two[2] - one[2])
        self._share_changes()

    def _absorb(self, sinkhorn: Sinkhorn, near: list[ActiveArcs], temperature: float) -> None:
        """Turn the weights back into multipliers."""
        w, first, known = sinkhorn.weights, sinkhorn.network.first_painted, []
        self.entry = self.entry + temperature * len(near) * np.log(w.entry)
        for g, (group, each) in enumerate(zip(self.groups, near, strict=True)):
            growth = temperature * np.log(sinkhorn.flows.growth[g])
            group.multiplier -= temperature * np.log(w.factor[g, : len(group.multiplier)])
            group.multiplier[self._types] += growth
            group.waiting += growth
            forward, backward = w.forward[first[g] : first[g + 1]], w.backward[first[g] : first[g + 1]]
            share, change = forward * backward / (forward * backward).sum(), np.log(backward)
            change -= (change * share).sum()
            group.to_go[each.painted] -= temperature * change.clip(-DUAL.furthest, DUAL.furthest)
            group.visits = np.zeros(len(group.to_go))
            group.visits[each.painted] = self.slots * share
            if not group.graph.is_exact:
                jobs = slice(-each.jobs, None)
                pattern = group.graph.pattern[each.place[jobs] - self._types.start]
                group.job_flow = each.node[each.tail[jobs]], pattern, sinkhorn.flow(g)[jobs]
            known.append((group.multiplier.copy(), group.waiting, group.to_go))
        self._share_changes()
        self._past = [*[each for each in self._past if each[0] != temperature][-1:], (temperature, self.entry, known)]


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

    def solve(self, plan: Plan, cold: float) -> DualSolution:
        """The best multipliers found by the temperature `cold`, or by the end of the search."""
        dual = SmoothedDual([part.first(DUAL.first_nodes) for part in plan.parts], plan.paint, self.slots)
        rough = DUAL.rough_error / min(self.effort, 1)
        self._settle(dual, DUAL.hot, DUAL.first_rounds, rough)
        dual, temperature = self._cool(dual, DUAL.hot, max(DUAL.warm, cold), rough)
        enough = DUAL.settled_error / min(self.effort, self.effort**2)
        if self._refine(dual, plan, temperature) | self._list(dual, plan):
            self._settle(dual, temperature, DUAL.first_rounds, rough)
        if cold < DUAL.cool:
            dual, temperature = self._cool(dual, temperature, DUAL.cool, enough)
            if self._refine(dual, plan, temperature, DUAL.late_rounds):
                self._settle(dual, temperature, DUAL.rounds_a_temperature, rough)
        return self._cool(dual, temperature, cold, enough)[0].whole()

    def _cool(self, dual: SmoothedDual, temperature: float, cold: float, enough: float) -> tuple[SmoothedDual, float]:
        """A round that goes astray is taken back, and tried again in a more careful way."""
        setbacks, cooling = 0, DUAL.cooling if self.effort >= 1 else DUAL.hasty_cooling
        while temperature > cold and setbacks < DUAL.most_setbacks and not self.search.stop_reason():
            trial, colder = dual.copy(again=setbacks > 0), temperature * cooling ** (1 / max(setbacks, 1))
            caution = DUAL.caution ** max(setbacks - 1, 0)
            lost = math.inf if setbacks else DUAL.lost_error
            error = self._settle(trial, colder, DUAL.rounds_a_temperature, enough, caution, lost)
            if error < max(DUAL.astray_error, 2 * enough):
                dual, temperature, setbacks = trial, colder, 0
            else:
                setbacks += 1
        return dual, temperature

    def _round(self, dual: SmoothedDual, temperature: float, sweeps: int, caution: float = 1.0) -> float:
        error, work = dual.round(temperature * self.unit, sweeps, caution, self.search)
        self.work += work
        return error

    def _settle(
        self,
        dual: SmoothedDual,
        temperature: float,
        rounds: int,
        enough: float,
        caution: float = 1.0,
        lost: float = math.inf,
    ) -> float:
        error = 1.0
        for _ in range(rounds):
            if self.search.stop_reason():
                break
            error = self._round(dual, temperature, int(DUAL.sweeps * self.effort / caution), caution)
            if not enough < error < lost:
                break
        return error

    def _refine(self, dual: SmoothedDual, plan: Plan, temperature: float, late_rounds: int = 0) -> bool:
        """Add nodes where the flow forgets most, until few are found or, late, for so many rounds."""
        arcs = dual.arcs
        for _ in range(late_rounds) if late_rounds else itertools.count():
            grew = False
            for group, part in zip(dual.groups, plan.parts, strict=True):
                graph, most = group.graph, min(part.nodes // 3, DUAL.listed_from) if part.is_whole else part.nodes
                if graph.size < most and group.job_flow and not (graph.is_exact or self.search.stop_reason()):
                    more = min(most - graph.size, 1 + int(DUAL.growth * graph.size))
                    dual.grow(group, graph.refined(*group.job_flow, more))
                    grew |= group.graph.size - graph.size > (0 if late_rounds else DUAL.few * more)
            if not grew:
                break
            if self._round(dual, temperature, int(DUAL.growing_sweeps * min(2 * self.effort, 1))) > DUAL.lost_error:
                self._settle(dual, temperature, DUAL.rounds_a_temperature, DUAL.rough_error)
        return dual.arcs > arcs

    def _list(self, dual: SmoothedDual, plan: Plan) -> bool:
        """Fill the room that is left with the states next to those known, so that forgetting takes a long detour."""
        arcs = dual.arcs
        for group, part in zip(dual.groups, plan.parts, strict=True):
            nodes = part.nodes if part.is_whole else int(DUAL.listed_share * part.nodes)
            if group.graph.size < nodes and not (group.graph.is_exact or self.search.stop_reason()):
                dual.grow(group, group.graph.listed(nodes))
        return dual.arcs > arcs
