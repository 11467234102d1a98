"""Prices that lie orders of magnitude apart, and a chain that anneals one such rank at a time.

At true prices a chain could never give up a little of a higher rank for a while, which is how it gets anywhere. So
each higher rank is weighed just heavily enough to come back to its best cost.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paceline.problem.arrays import Bools, Floats
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import score
from paceline.solving.search import Search

from .annealer import Annealer, legs
from .cooling import LEAST_PRICE, Cooling, overruns, typical_setup
from .settings import SETTINGS

RANK_RATIO = 100  # between the prices of one rank and the next
BLUR = 1e-3


@dataclass(frozen=True, eq=False)
class Rank:
    parts: Bools  # the stations, and last the setups
    price: float


def ranks_of(line: Line) -> list[Rank]:
    """Dearest first. A line without counted stations has no ranks."""
    prices = np.append(overruns(line), typical_setup(line) or line.dearest_setup * line.can_purge.any())
    ordered = np.unique(prices[prices > 0]) if line.counted else prices[:0]
    ranks = np.split(ordered, 1 + np.flatnonzero(ordered[1:] >= RANK_RATIO * ordered[:-1]))
    free = (prices == 0) & np.append(np.isin(np.arange(line.stations), line.costly), False)  # or nearly so
    return [
        Rank(np.isin(prices, each) | free & (each is ranks[0]), max(float(each.mean()), LEAST_PRICE))
        for each in reversed(ranks)
        if len(each)
    ]


def priced_only(instance: Instance, parts: Bools) -> Instance:
    """The instance in which all the other parts are free."""
    stations = [
        station if is_priced else replace(station, **{"violation_cost" if station.is_counted else "utility_cost": 0})  # type: ignore[arg-type]
        for station, is_priced in zip(instance.stations, parts.tolist(), strict=False)
    ]
    instance = replace(instance, stations=stations)
    return instance if parts[-1] else replace(instance, setup_cost=0, setup_costs={})


class RankedChain:
    """Anneals the last of `ranks`, on an instance in which no lower one has a price.

    `best` is the best order of the last run at the true prices, and `cost` about its cost. It may break a hard rule
    only if the start did.
    """

    def __init__(self, instance: Instance, ranks: Sequence[Rank], search: Search, number: int) -> None:
        self.annealer = Annealer(instance, search, number)
        self.best: Sequence[int] | None = None
        self.cost = np.inf
        self._parts = np.array([rank.parts for rank in ranks], dtype=np.float64)
        self._prices = np.array([rank.price for rank in ranks])
        self._meters = [Annealer(instance, search) for _ in ranks]
        for meter, rank in zip(self._meters, ranks, strict=True):
            meter.layout.weigh(rank.parts * meter.layout.unit / rank.price)
        self._unit = self.annealer.layout.unit
        self._cooling = Cooling(
            hot=SETTINGS.paint_rank_hot if ranks[-1].parts[-1] else SETTINGS.rank_hot,
            cold=SETTINGS.rank_cold,
            sprint=0,
            warm_up=0,
        )

    def _counts(self, order: Sequence[int]) -> Floats:
        """Each rank's cost, in its own prices."""
        return np.array([meter.measure(order) / self._unit for meter in self._meters])

    def run(self, order: Sequence[int], search: Search, goal: float, iterations: int | None, is_firm: bool) -> None:
        """A chain that `is_firm` never gives up any of a higher rank, which may have been hard to find."""
        annealer, ratios = self.annealer, np.minimum(self._prices[:-1] / self._prices[1:], SETTINGS.firm_weight)
        most = np.cumprod(ratios[::-1])[::-1]
        annealer.begin_at(order)
        wanted = self._counts(order)
        self.best, self.cost = order, np.inf if score(annealer.instance, order).broken_rules else wanted @ self._prices
        weights, before, kept_at = np.full(len(most), SETTINGS.first_weight), 0.0, 0.0
        for done, moves in legs(search, iterations):
            weights = most if is_firm else weights.clip(1.0, most)
            annealer.layout.weigh(np.append(weights, 1.0) * self._unit / self._prices @ self._parts)
            annealer.forget()
            annealer.walk(moves, self._cooling(done))
            if annealer.best is None:
                continue
            counts = self._counts(annealer.best)
            if counts @ self._prices < self.cost:
                self.best, self.cost, wanted = annealer.best, counts @ self._prices, counts
                if not line_of(annealer.instance).cheaper(goal, self.cost):
                    return
            slack = SETTINGS.slack * len(order) * max(1 - done / SETTINGS.slack_ends, 0)
            is_over = (counts > wanted + slack + BLUR)[:-1]
            step, before = min(SETTINGS.pace * (done - before), SETTINGS.longest_step), done
            weights, kept_at = weights * np.exp(np.where(is_over, step, -step)), kept_at if is_over.any() else done
            if done - kept_at > SETTINGS.lost:
                annealer.begin_at(self.best)
