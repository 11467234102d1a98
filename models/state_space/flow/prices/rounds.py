"""The search for prices. Any prices give a bound, so nothing here needs a proof.

Give a walk the weight exp(-priced cost / heat), and scale the prices until a random walk uses each kind of job as
often as it is ordered, and all groups make each change equally often. As the heat falls, the random walk becomes a
cheapest one, and these prices become the best. Each round works on the arcs near the last round's flow.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from paceline.models.state_space.flow.bound.kernels import CHANGES, END
from paceline.models.state_space.flow.bound.walks import PricedGroup, Prices, arcs_in
from paceline.models.state_space.flow.graphs.graph import Graph
from paceline.models.state_space.flow.graphs.paint import Paint
from paceline.problem.arrays import Floats
from paceline.solving.search import Search

from .active_arcs import ActiveArcs, Group, active_arcs_of
from .fitting import Scaling
from .settings import SETTINGS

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
            active_arcs_of(group, self.paint, heat, share * SETTINGS.few_active, int(share * min(most_arcs, self.arcs)))
            for group, share in zip(self.groups, shares, strict=True)
        ]
        scaling = Scaling(self.groups, near, self.paint, self.entry, self.slots, heat, caution)
        error = scaling.settle(sweeps, search)
        if np.isfinite(error):
            self._absorb(scaling, near, heat)
        return error, SETTINGS.look_ahead * self.arcs + SWEEP_WORK * scaling.sweeps * len(scaling.network.tail)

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
            group.to_go[each.painted] -= heat * (change - (change * share).sum()).clip(
                -SETTINGS.furthest, SETTINGS.furthest
            )
            group.visits = np.zeros(len(group.to_go))
            group.visits[each.painted] = self.slots * share
            if not group.graph.is_exact:
                jobs = slice(-each.jobs, None)
                pattern = group.graph.pattern[each.place[jobs] - self._kinds.start]
                group.job_flow = each.node[each.tail[jobs]], pattern, scaling.flow(g)[jobs]
            known.append((group.price.copy(), group.waiting_price, group.to_go))
        self._share_changes()
        self._past = [*[each for each in self._past if each[0] != heat][-1:], (heat, self.entry, known)]
