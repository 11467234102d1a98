"""The Lagrangian dual for a walk of exactly the day's length, by Shor's r-algorithm. Nothing here needs a proof.

A flow may consist of separate cycles, and so dodge the cost of getting from one to another. A walk cannot. That is
worth a few overruns, which decides a proof where the optimum is only a few. A subgradient of L(u) is a cheapest walk's
surplus of each type. The steps follow it, in a space that is dilated across each ridge that they meet.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from paceline.problem.arrays import Floats

from .settings import DUAL
from .subproblem import DEAREST, Subproblem, vertices

MOST_BYTES = 200e6


def is_in_reach(group: Subproblem, slots: int) -> bool:
    return len(group.multipliers) <= DUAL.most_types and 8 * slots * vertices(group.graph, group.paint)[2] <= MOST_BYTES


class SubgradientAscent:
    """`best` is the group at the best multipliers so far."""

    def __init__(self, group: Subproblem, slots: int, unit: float) -> None:
        self.best, self.is_done = group, False
        self._unit, self._step, self._steps = unit, DUAL.first_step * unit, 0
        self._table = np.empty((slots, vertices(group.graph, group.paint)[2]), dtype=np.int64)
        self._multipliers, self._value = group.multipliers.astype(np.float64), -np.inf
        self._space = np.eye(len(group.multipliers))
        self._turn(self._subgradient())

    def _subgradient(self) -> Floats:
        group = replace(self.best, multipliers=self._multipliers.clip(-DEAREST, DEAREST).round().astype(np.int64))
        cost, used = group.cheapest_walk(self._table)
        types = group.graph.type_of
        paid = np.bincount(types[np.argsort(group.multipliers[types])[-len(self._table) :]], minlength=len(used))
        if (value := cost - int(paid @ group.multipliers)) > self._value:
            self.best, self._value = group, value
        subgradient: Floats = (used - paid).astype(np.float64)
        return subgradient

    def _turn(self, subgradient: Floats) -> None:
        seen = self._space.T @ subgradient
        self._slope, self._direction, self._steps = subgradient, self._space @ seen / (np.linalg.norm(seen) or 1.0), 0
        self.is_done = bool(self._step * np.linalg.norm(self._direction) < DUAL.last_step * self._unit)

    def step(self) -> None:
        """One more walk."""
        self._multipliers += self._step * self._direction
        subgradient, self._steps = self._subgradient(), self._steps + 1
        if abs(self._multipliers).max() > DEAREST:  # past this a step changes nothing, and would grow for ever
            self.is_done = True
            return
        if subgradient @ self._direction > 0:
            self._step *= DUAL.hastening if self._steps > 1 else 1.0
            return
        self._step *= DUAL.slowing if self._steps == 1 else 1.0
        ridge = self._space.T @ (subgradient - self._slope)
        ridge /= np.linalg.norm(ridge) or 1.0
        self._space += (1 / DUAL.dilation - 1) * np.outer(self._space @ ridge, ridge)
        self._turn(subgradient)
