"""Prices that lie orders of magnitude apart, and a chain that anneals one such rank at a time.

At true prices a chain could never give up a little of a higher rank for a while, which is how it gets anywhere. So
each higher rank is weighed just heavily enough to come back to its best cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paceline.problem.arrays import Bools, Floats
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule, score, station_costs
from paceline.problem.tolerance import cheaper
from paceline.solving.search import Search

from .annealer import Annealer, legs
from .cooling import Cooling, overruns, typical_setup

RANK_RATIO = 100  # between the prices of one rank and the next
HOT, COLD, PAINT_HOT = 0.5, 0.08, 0.3  # in prices of the rank that is annealed
FIRST_WEIGHT, LEAST_WEIGHT, FIRM_WEIGHT = 4.0, 1.0, 30.0  # of a higher rank's price, in those of this one
PACE, LONGEST_STEP = 30.0, 0.3  # the logarithm by which a weight can change in a run, and in a leg
SLACK, SLACK_ENDS = 0.004, 0.7  # a higher rank may at first be over by so many prices a slot, and not after this share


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
        Rank(np.isin(prices, each) | free & (each is ranks[0]), float(each.mean()))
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
    """Anneals the last of `ranks`, on an instance in which no lower one has a price. `best` is at its true prices."""

    def __init__(self, instance: Instance, ranks: Sequence[Rank], search: Search, number: int) -> None:
        self.annealer = Annealer(instance, search, number)
        self.best: Schedule | None = None
        self._parts = np.array([rank.parts for rank in ranks], dtype=np.float64)
        self._prices = np.array([rank.price for rank in ranks])
        unit = ranks[-1].price / self.annealer.layout.unit
        hot = PAINT_HOT if ranks[-1].parts[-1] else HOT
        self._cooling = Cooling(hot=hot * unit, cold=COLD * unit, sprint=0, warm_up=0)

    def _counts(self, schedule: Schedule) -> Floats:
        """Each higher rank's cost, in its own prices."""
        counts: Floats = self._parts @ np.append(station_costs(schedule), schedule.setup_cost) / self._prices
        return counts[:-1]

    def run(
        self, order: Sequence[int], search: Search, goal: Callable[[], float], iterations: int | None, is_firm: bool
    ) -> None:
        """A chain that `is_firm` hardly ever gives up any of a higher rank, which may have been hard to find."""
        annealer, instance, true_weights = self.annealer, self.annealer.instance, self._prices / self._prices[-1]
        annealer.begin_at(order)
        start = score(instance, order)
        self.best, wanted = None if start.broken_rules else start, self._counts(start)
        weights, before = np.full(len(wanted), FIRST_WEIGHT), 0.0
        for done, moves in legs(search, iterations):
            if self.best and not cheaper(goal(), self.best.cost):
                return
            weights = np.minimum(weights.clip(min=FIRM_WEIGHT if is_firm else LEAST_WEIGHT), true_weights[:-1])
            annealer.layout.weigh(np.append(weights, 1.0) / true_weights @ self._parts)
            annealer.forget()
            annealer.walk(moves, self._cooling(done))
            if annealer.best is None:
                continue
            found = score(instance, annealer.best)
            counts = self._counts(found)
            if not found.broken_rules and (self.best is None or cheaper(found.cost, self.best.cost)):
                self.best, wanted = found, counts
            slack = SLACK * line_of(instance).slots * max(1 - done / SLACK_ENDS, 0)
            step, before = min(PACE * (done - before), LONGEST_STEP), done
            weights *= np.exp(np.where(counts > wanted + slack + 1e-6, step, -step))
