"""How the heat falls over a run. Heats are in units of one typical overrun."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from paceline.problem.line import Line

SETUP_HEAT = 0.12  # as a share of a typical setup: hot enough for a chain to add setups


@dataclass(frozen=True)
class Cooling:
    """A sprint from `hot` to `cold`, a warm-up from `hottest` to `hot`, and then from `hot` to `cold` slowly.

    The sprint settles easy instances at once, and leaves an early Ctrl-C a good answer.
    """

    hottest: float = 0.0  # taken as `hot` where it is lower
    hot: float = 0.2
    cold: float = 0.004
    sprint: float = 0.03  # of the run
    warm_up: float = 0.15  # of the rest

    def __call__(self, done: float) -> float:
        """The heat once this share of the run is done."""
        if done < self.sprint:
            return _between(self.hot, self.cold, done / self.sprint)
        done = (done - self.sprint) / (1 - self.sprint)
        if done < self.warm_up:
            return _between(max(self.hottest, self.hot), self.hot, done / self.warm_up)
        return _between(self.hot, self.cold, (done - self.warm_up) / (1 - self.warm_up))


def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


def typical_overrun(line: Line) -> float:
    """The cost of one heavy job too many at a typical station: the scale on which heat is measured."""
    costs = ((line.work - line.cycle).max(axis=0) * line.price)[line.costly]
    return float(costs[costs > 0].mean() if (costs > 0).any() else max(line.setup.max(), line.purge) or 1.0)


def setup_heat(line: Line) -> float:
    """A heat at which setups come and go freely."""
    changes = line.setup[line.setup > 0] / typical_overrun(line)
    return SETUP_HEAT * float(np.median(changes)) if len(changes) else 0.0
