"""Lexicographic objectives: a cost p1 f1 + p2 f2 + ... whose prices fall by orders of magnitude from rank to rank.

At true prices a chain could never give up a little of a higher rank for a while, which is how it gets anywhere. So
each higher rank gets an adaptive penalty weight, just heavy enough to bring it back to its best cost.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from paceline.problem.arrays import Bools
from paceline.problem.instance import Instance
from paceline.problem.line import Line

from .cooling import LEAST_PRICE, overruns, typical_setup

PRIORITY_RATIO = 100  # between the prices of one rank and the next


@dataclass(frozen=True, eq=False)
class Objective:
    parts: Bools  # the stations, and last the setups
    price: float


def objectives_of(line: Line) -> list[Objective]:
    """Dearest first. A line without counted stations has no ranks."""
    prices = np.append(overruns(line), typical_setup(line) or line.dearest_setup * line.can_purge.any())
    ordered = np.unique(prices[prices > 0]) if line.counted else prices[:0]
    ranks = np.split(ordered, 1 + np.flatnonzero(ordered[1:] >= PRIORITY_RATIO * ordered[:-1]))
    free = (prices == 0) & np.append(np.isin(np.arange(line.stations), line.costly), False)  # or nearly so
    return [
        Objective(np.isin(prices, each) | free & (each is ranks[0]), max(float(each.mean()), LEAST_PRICE))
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
