"""The one place that decides whether a cost is cheaper than another, and so whether a bound proves a cost.

Every cost of a line is a whole number of grains, and a float tells two such numbers apart up to `MOST_GRAINS`. So the
decision is exact up to there. Past that there is no grain to use, and a relative tolerance stands in.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Array, Floats
from .parts import exact
from .tolerance import EPSILON, TOLERANCE

MOST_GRAINS = 2**50  # the float of a cost is then off by at most an eighth of a grain
FINEST = Fraction(1, 2**400)  # a price counted in finer grains could overflow a float


@dataclass(frozen=True)
class Grain:
    """`size` is 0 where nothing costs anything.

    `least_price` is the least that a user would call a difference: a setup, a violation or a millisecond of utility
    work. `terms` is the most roundings that a search's sum of one cost can go through.
    """

    size: Fraction
    least_price: float
    terms: int

    @property
    def unit(self) -> Fraction:
        """What a search counts in, so that its sums of floats are whole and exact."""
        return self.size if self.size >= FINEST else Fraction(1)

    @property
    def exact_units(self) -> int:
        """The dearest cost that is still decided exactly, in units."""
        return MOST_GRAINS if self.size >= FINEST else 0

    def is_exact_at(self, cost: float) -> bool:
        return cost <= float(self.unit) * self.exact_units

    def tolerance(self, cost: float) -> float:
        """By how much two numbers near `cost` may differ and still be the same cost."""
        least_difference = float(self.size) if self.is_exact_at(cost) else self.least_price
        return min(TOLERANCE * cost, least_difference / 2)

    def cheaper(self, cost: float, other: float) -> bool:
        return bool(cost < other and other - cost > self.tolerance(max(cost, 0.0)))

    def tells_apart(self, cost: float) -> bool:
        """Whether a float of this size shows the least price. If not, a bound that equals the cost proves nothing."""
        return not 0 < self.least_price < 2 * math.ulp(cost)

    def proves(self, bound: float, cost: float) -> bool:
        return self.tells_apart(cost) and not self.cheaper(bound, cost)

    def round_up(self, bound: float | Fraction) -> float:
        """Raise a true lower bound to the next cost that a sequence can have."""
        if bound <= 0 or not self.size:
            return max(float(bound), 0.0)
        return float(math.ceil(Fraction(bound) / self.size) * self.size)

    def sum_of_bounds(self, one: float, other: float) -> float:
        """A bound from those on two separate parts of the cost, each the nearest float to a number of grains."""
        return self.round_up((Fraction(one) + Fraction(other)) * (1 - Fraction(EPSILON)))

    def in_units(self, costs: Array, unit: Fraction | None = None) -> Floats:
        """Prices as a search counts them. They are Fractions or a user's floats, and may be infinite."""
        unit = unit or self.unit
        different, which = np.unique(costs, return_inverse=True)
        units = [
            cost if cost == math.inf else (cost if isinstance(cost, Fraction) else exact(cost)) / unit
            for cost in different.tolist()
        ]
        return np.array(units, dtype=np.float64)[which].reshape(costs.shape)

    def cutoff(self, cost: float) -> float:
        """In units: a search for something cheaper than `cost` may drop whatever comes to this or more."""
        if cost == math.inf:
            return cost
        units = Fraction(cost) / self.unit
        if self.is_exact_at(cost):
            return math.nextafter(round(units) - 1, math.inf) if round(units) else 0.0
        return float(units - Fraction(self.tolerance(cost) / 2) / self.unit)

    def slack(self, cost: float) -> float:
        """The share of a cost up to `cost` that a search may concede in all, where it is not exact."""
        return min(TOLERANCE, self.least_price / 2 / cost) / 4 if cost else 0.0

    def searched_bound(self, units: float) -> float:
        """A true bound, from the least that a search has summed in units."""
        if units == math.inf:
            return units
        bound = Fraction(units) * self.unit
        return self.round_up(bound if units <= self.exact_units else bound - Fraction(self._blur(float(bound))))

    def proved(self, cost: float) -> float:
        """The bound that a search in floats has proved, once it has found nothing cheaper than `cost`."""
        if cost == math.inf or self.floats_decide(cost):
            return cost
        return max(cost - self._blur(cost) - self.tolerance(cost), 0.0)

    def floats_decide(self, cost: float) -> bool:
        """Whether a search's rounding at this cost stays within its part of the tolerance."""
        return self.is_exact_at(cost) or (cost < math.inf and self.terms * EPSILON * cost <= self.tolerance(cost) / 4)

    def _blur(self, cost: float) -> float:
        return (self.slack(cost) + self.terms * EPSILON) * cost
