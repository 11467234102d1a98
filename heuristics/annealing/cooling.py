"""The cooling schedule: T = first (last / first)^x over each phase, in units of one typical overrun.

The annealer's settings are here too. Those that are compiled in stand at the top of their kernel's file.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from paceline.problem.arrays import Floats
from paceline.problem.line import Line

LEAST_PRICE = 1e-100  # a lower one counts as this in temperatures and weights, so that no ratio of two overflows


@dataclass(frozen=True)
class Settings:
    # An epoch is the moves made at one temperature, between looks at the clock and the goal.
    least_epochs: int = 200  # in a run of given iterations
    epoch_seconds: float = 0.02

    # Temperatures, as shares of a price.
    setup_temperature: float = 0.12  # of a typical setup: hot enough for a chain to add setups
    counted_hot: float = 0.16  # of a violation: counts are whole, so they freeze in a narrow range
    counted_cold: float = 0.07
    rank_hot: float = 0.6  # of the lexicographic objective that is annealed
    paint_rank_hot: float = 0.22
    rank_cold: float = 0.08

    # A higher rank's weight, in the prices of a lower one.
    first_weight: float = 20.0
    firm_weight: float = 1000.0
    pace: float = 30.0  # the logarithm by which it can change in a run
    longest_step: float = 0.3  # and in an epoch
    slack: float = 0.004  # a higher rank may at first be over by so many prices a slot
    slack_ends: float = 0.7  # and not after this share of the run
    lost: float = 0.15  # of a run: a chain that has been over for so long goes back to its best


SETTINGS = Settings()


@dataclass(frozen=True)
class Cooling:
    """A quench from `hot` to `cold`, a warm-up from `hottest` to `hot`, and then from `hot` to `cold` slowly.

    The quench settles easy instances at once, and leaves an early Ctrl-C a good answer.
    """

    hottest: float = 0.0  # taken as `hot` where it is lower
    hot: float = 0.2
    cold: float = 0.004
    quench: float = 0.03  # of the run
    warm_up: float = 0.15  # of the rest

    def __call__(self, done: float) -> float:
        """The temperature once this share of the run is done."""
        if done < self.quench:
            return _between(self.hot, self.cold, done / self.quench)
        done = (done - self.quench) / (1 - self.quench)
        if done < self.warm_up:
            return _between(max(self.hottest, self.hot), self.hot, done / self.warm_up)
        return _between(self.hot, self.cold, (done - self.warm_up) / (1 - self.warm_up))


def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


def overruns(line: Line) -> Floats:
    """For each station, the cost of one heavy job too many, or of a violation. 0 where nothing can cost."""
    costs = np.zeros(line.stations)
    costs[line.costly] = (line.gain.max(axis=0) * line.price)[line.costly].clip(min=0)
    costs[[rule.station for rule in line.counted]] = [float(rule.price) for rule in line.counted]
    return np.where(costs > 0, costs.clip(min=LEAST_PRICE), 0.0)


def typical_overrun(line: Line) -> float:
    """The scale on which temperature is measured."""
    costs = overruns(line)
    return float(costs[costs > 0].mean() if costs.any() else max(line.dearest_setup or 1.0, LEAST_PRICE))


def typical_setup(line: Line) -> float:
    changes = line.setup[line.setup > 0]
    return max(float(np.median(changes)), LEAST_PRICE) if len(changes) else 0.0


def cooling_for(line: Line, adds_setups: bool = True) -> Cooling:
    """With `adds_setups`, the run begins at a temperature at which setups come and go freely."""
    unit, setup = typical_overrun(line), typical_setup(line)
    cooling = Cooling(hottest=SETTINGS.setup_temperature * setup / unit if adds_setups else 0.0)
    if not line.counted:
        return cooling
    prices = [max(float(rule.price), LEAST_PRICE) / unit for rule in line.counted]
    hot, cold = SETTINGS.counted_hot * max(prices), SETTINGS.counted_cold * min(*prices, setup / unit or np.inf)
    if len(line.costly):
        hot, cold = max(hot, cooling.hot), min(cold, cooling.cold)
    return replace(cooling, hot=hot, cold=cold)
