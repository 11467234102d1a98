"""What a wrong model's charges have in common, in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Floats
from paceline.problem.schedule import Schedule

from .experiments import Charge
from .readings import DUMMY
from .trials import BLUR

_FACTORS = {1 / 3600: "a 3600th of", 1 / 60: "a sixtieth of", 0.5: "half", 2: "twice"}
_UNITS = "Mind the units: utility_costs are per hour, and times are in seconds."


def _changes(schedule: Schedule) -> list[bool]:
    return [a != b for a, b in pairwise(_colors(schedule))]


def _colors(schedule: Schedule) -> list[str]:
    return [schedule.instance.jobs[job].color for job in schedule.order]


# How many setups a model with each mistake charges.
_SETUP_MISTAKES: dict[str, Callable[[Schedule], float]] = {
    "none is ever charged": lambda s: 0,
    "every order is charged one too many{where}": lambda s: s.setups + 1,
    "every order is charged two too many, as if the first car and the last each needed one": lambda s: s.setups + 2,
    "every order is charged one too few": lambda s: s.setups - 1,
    "one is charged where the color stays, and none where it changes": lambda s: len(s.order) - 1 - s.setups,
    "one is charged between any two cars, even of one color": lambda s: len(s.order) - 1,
    "one is charged from the last car back to the first": lambda s: s.setups + (_colors(s)[0] != _colors(s)[-1]),
    "a change of color between the first two cars is not charged": lambda s: sum(_changes(s)[1:]),
    "a change of color between the last two cars is not charged": lambda s: sum(_changes(s)[:-1]),
    "each color is charged once, however often it comes back": lambda s: len(set(_colors(s))) - 1,
}


def setup_pattern(charges: Sequence[Charge]) -> str | None:
    """For orders in which only setups cost, at one price each."""
    asked = [each.asked for each in charges]
    for words, count in _SETUP_MISTAKES.items():
        if _close(asked, [count(each.schedule) * each.schedule.instance.setup_cost for each in charges]):
            return words.format(where=_where_the_extra_is(charges[0]))
    factor = asked[0] / charges[0].schedule.cost
    if _close(asked, [factor * each.schedule.cost for each in charges]):
        return f"each is charged {_times(factor)} its price"
    return None


def _where_the_extra_is(charge: Charge) -> str:
    reading = charge.reading
    pairs = reading and reading.shape == "arcs" and reading.columns(charge.built, charge.schedule.instance)
    if pairs and charge.built.matrix.cost[pairs.get((0, DUMMY), [])].any():
        return ": one after the last car, which needs none"
    if pairs and charge.built.matrix.cost[pairs.get((DUMMY, 0), [])].any():
        return ": one for the first car, which needs none"
    return ", as if the first car needed one"


class _Timing(NamedTuple):
    """How a model times a job: the window that it allows, and the lag that it hands on from the slot.

    `handed_on` takes the slots still to come, the slot, the true lag before it is cut at 0, and the work left undone.
    """

    window: Callable[[Floats, float], Floats] = lambda window, cycle: window
    handed_on: Callable[[int, int, Floats, Floats], Floats] = lambda to_come, slot, lag, undone: lag.clip(0)


_TIMING_MISTAKES = {
    "no lag is carried from one car to the next": _Timing(handed_on=lambda to_come, slot, lag, undone: 0 * lag),
    "no lag is carried to the last car": _Timing(handed_on=lambda to_come, slot, lag, _: lag.clip(0) * (to_come != 1)),
    "no lag is carried from the first car": _Timing(handed_on=lambda _, slot, lag, undone: lag.clip(0) * (slot != 0)),
    "work left undone is also carried on as lag": _Timing(
        handed_on=lambda _, slot, lag, undone: (lag + undone).clip(0)
    ),
    "work may begin before its car arrives": _Timing(handed_on=lambda to_come, slot, lag, undone: lag),
    "each window were a cycle longer": _Timing(lambda window, cycle: window + cycle),
    "each window were a cycle shorter": _Timing(lambda window, cycle: window - cycle),
    "each window were one cycle long": _Timing(lambda window, cycle: 0 * window + cycle),
    "every station had the first one's window": _Timing(lambda window, cycle: 0 * window + window[0]),
}


def timing_pattern(charges: Sequence[Charge]) -> str | None:
    """For orders in which only utility work costs, at stations that have times."""
    asked = [each.asked for each in charges]
    for words, timing in _TIMING_MISTAKES.items():
        if any(asked) and _close(asked, [_cost_with(timing, each.schedule) for each in charges]):
            return f"the model charges as if {words}"
    return None


def _cost_with(timing: _Timing, schedule: Schedule) -> float:
    instance, cost = schedule.instance, 0.0
    lag, windows = np.zeros(len(instance.stations)), timing.window(instance.windows, instance.cycle_time)
    for slot, job in enumerate(schedule.order):
        finish = lag + instance.times[job]
        undone = (finish - windows).clip(0)
        cost += float(undone @ instance.utility_costs) / 3600
        lag = timing.handed_on(len(schedule.order) - 1 - slot, slot, finish - undone - instance.cycle_time, undone)
    return cost


def price_pattern(charges: Sequence[Charge]) -> str | None:
    """For the orders of one instance where only utility work costs: the rates that would give those charges."""
    instance = charges[0].schedule.instance
    hours = np.array([each.schedule.utility.sum(axis=0) for each in charges]) / 3600
    asked, true = np.array([each.asked for each in charges]), instance.utility_costs
    if not np.isfinite(asked).all():
        return None
    if _close(asked, 0 * asked):
        return None  # that may be a price of 0, but is more often a row that lets the work vanish
    if len(np.unique(hours, axis=0)) <= len(true) or np.linalg.matrix_rank(hours) < len(true):
        return None
    rates = np.linalg.lstsq(hours, asked, rcond=None)[0]
    if not _close(asked, hours @ rates):
        return None
    if _alike(rates / true, rates[0] / true[0]):
        return f"it is charged at {_times(rates[0] / true[0])} its price. {_UNITS}".rstrip(".")
    if same := [j for j, rate in enumerate(true) if _alike(rates, rate)]:
        return f"every station is charged at the rate of {station_name(same[0], len(true))}"
    return "; ".join(_wrong_rates(rates, true)) or None


def _wrong_rates(rates: Floats, true: Floats) -> Iterator[str]:
    for j, (rate, right) in enumerate(zip(rates.tolist(), true.tolist(), strict=True)):
        name = station_name(j, len(true))
        if abs(rate) < BLUR * right:
            yield f"{name} is never charged"
        elif not _alike(np.array(rate), right):
            yield f"{name} is charged {rate:.4g} an hour where its rate is {right:g}"


def station_name(place: int, stations: int) -> str:
    """The stations of an experiment are not those of the counterexample, so they go by their places."""
    return "the first station" if place == 0 else "the last station" if place == stations - 1 else "a middle station"


def _times(factor: float) -> str:
    named = (words for known, words in _FACTORS.items() if math.isclose(factor, known, rel_tol=BLUR))
    return next(named, f"{factor:.4g} times")


def _close(asked: Sequence[float] | Floats, expected: Sequence[float] | Floats) -> bool:
    return bool(np.allclose(asked, expected, rtol=1e-5, atol=1e-5))


def _alike(numbers: Floats, number: float) -> bool:
    return bool(np.allclose(numbers, number, rtol=BLUR, atol=0))
