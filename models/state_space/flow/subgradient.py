"""Job prices for a walk of exactly the day's length. Any prices give a bound, so nothing here needs a proof.

A flow may consist of separate cycles, and so dodge the cost of getting from one to another. A walk cannot. That is
worth a few overruns, which decides a proof where the optimum is only a few. This climbs by Shor's r-algorithm: it
steps along the walk's surplus of each kind of job, in a space that it shrinks across each ridge that it meets.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from paceline.problem.arrays import Floats

from .settings import DUAL
from .smoothing import DEAREST
from .subproblem import PricedGroup, vertices

MOST_BYTES = 200e6


def is_in_reach(group: PricedGroup, slots: int) -> bool:
    return len(group.kinds) <= DUAL.most_kinds and 8 * slots * vertices(group.graph, group.paint)[2] <= MOST_BYTES


class Sharpening:
    """`best` is the group at the best prices so far."""

    def __init__(self, group: PricedGroup, slots: int, unit: float) -> None:
        self.best, self.is_done = group, False
        self._unit, self._step, self._steps = unit, DUAL.first_step * unit, 0
        self._table = np.empty((slots, vertices(group.graph, group.paint)[2]), dtype=np.int64)
        self._prices, self._space, self._value = group.kinds.astype(np.float64), np.eye(len(group.kinds)), -np.inf
        self._turn(self._surplus())

    def _surplus(self) -> Floats:
        group = replace(self.best, kinds=self._prices.clip(-DEAREST, DEAREST).round().astype(np.int64))
        cost, used = group.cheapest_walk(self._table)
        kinds = group.graph.kind_of
        paid = np.bincount(kinds[np.argsort(group.kinds[kinds])[-len(self._table) :]], minlength=len(used))
        if (value := cost - int(paid @ group.kinds)) > self._value:
            self.best, self._value = group, value
        surplus: Floats = (used - paid).astype(np.float64)
        return surplus

    def _turn(self, surplus: Floats) -> None:
        seen = self._space.T @ surplus
        self._slope, self._direction, self._steps = surplus, self._space @ seen / (np.linalg.norm(seen) or 1.0), 0
        self.is_done = bool(self._step * np.linalg.norm(self._direction) < DUAL.last_step * self._unit)

    def step(self) -> None:
        """One more walk."""
        self._prices += self._step * self._direction
        surplus, self._steps = self._surplus(), self._steps + 1
        if abs(self._prices).max() > DEAREST:  # past this a step changes nothing, and would grow for ever
            self.is_done = True
            return
        if surplus @ self._direction > 0:
            self._step *= DUAL.hastening if self._steps > 1 else 1.0
            return
        self._step *= DUAL.slowing if self._steps == 1 else 1.0
        ridge = self._space.T @ (surplus - self._slope)
        ridge /= np.linalg.norm(ridge) or 1.0
        self._space += (1 / DUAL.shrinking - 1) * np.outer(self._space @ ridge, ridge)
        self._turn(surplus)
