"""Where a wrong model's fault lies (the sequence, the setups or the utility work), and which known mistake fits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Floats
from paceline.problem.display import figure
from paceline.problem.schedule import Schedule, score

from .cases import Case
from .experiments import PROBE, SECOND_PROBE, Charge, Laboratory, calm, unpainted
from .readings import DUMMY, Order, Solution, first_twins
from .trials import BLUR, Trial

MOST_EXAMPLES = 3  # counterexamples that are experimented on, beside the probes
_HEADINGS = {"sequence": "The sequence is wrong", "setups": "Setups are wrong", "utility": "Utility work is wrong"}
_FACTORS = {1 / 3600: "a 3600th of", 1 / 60: "a sixtieth of", 0.5: "half", 2: "twice"}
_UNITS = "Mind the units: utility_costs are per hour, and times are in seconds."


def faults_of(wrong: Sequence[Trial], lab: Laboratory) -> dict[str, str]:
    """A sentence for each part that the model gets wrong. `wrong` has the shrunk counterexample first."""
    examples = [(trial.case, _orders_of(trial, lab)) for trial in _varied(wrong)]
    probes: list[tuple[Case, list[Order] | None]] = [(PROBE, None), (SECOND_PROBE, None)]
    painted = [lab.charges(calm(case), orders) for case, orders in (*probes, *examples)]
    worked = [lab.charges(unpainted(case), orders) for case, orders in (*probes, *examples)]
    forbidden = [each for charges in painted for each in charges if each.asked == math.inf]
    barred = {_order_key(each) for each in forbidden}
    painted, worked = ([[c for c in cs if _order_key(c) not in barred] for cs in part] for part in (painted, worked))
    faults = {
        "sequence": _no_order(wrong, lab) or _forbids(forbidden, lab.charges(calm(PROBE))),
        "setups": _setups(painted),
        "utility": _utility(worked, lab),
    }
    if not any(faults.values()) and lab.reading:
        # Each order is priced rightly when it is fixed, as under a big-M that leaks. The free optimum still tells.
        reading, lab.reading = lab.reading, None
        faults = dict.fromkeys(faults_of(wrong, lab), "the model prices a fixed order rightly, but not a free one")
        lab.reading = reading
    return {part: f"{_HEADINGS[part]}: {words}." for part, words in faults.items() if words}


def solution_of(trial: Trial, lab: Laboratory) -> Solution | None:
    if not lab.reading or not trial.built:
        return None
    return lab.reading.solution(trial.built, trial.case.instance(), trial.values)


def best_charge(trial: Trial, lab: Laboratory) -> Charge | None:
    """What the model asks for the optimal order. It may insist on an order among identical jobs, so both are tried."""
    best, instance = trial.exact.schedule, trial.case.instance()
    if not best or not lab.reading:
        return None
    charges = lab.charges(instance, dict.fromkeys(_twins_sorted(best, reverse) for reverse in (False, True)))
    return min(charges, key=lambda each: round(each.asked, 6), default=None)


def _twins_sorted(schedule: Schedule, reverse: bool) -> Order:
    kinds = first_twins(schedule.instance)
    left = sorted(schedule.order, reverse=reverse)
    return tuple(left.pop([kinds[other] for other in left].index(kinds[job])) for job in schedule.order)


def _varied(wrong: Sequence[Trial]) -> list[Trial]:
    """Both verdicts come early, since a model that is now too low and now too high may have two faults."""
    firsts = [
        next(trial for trial in wrong if trial.verdict == each) for each in dict.fromkeys(t.verdict for t in wrong)
    ]
    return list({trial.case: trial for trial in (*firsts, *wrong)}.values())[:MOST_EXAMPLES]


def _orders_of(trial: Trial, lab: Laboratory) -> list[Order]:
    """The optimal order and the model's own, where that keeps the rules."""
    best, own = best_charge(trial, lab), solution_of(trial, lab)
    orders = [best.schedule.order] if best else []
    return [*orders, own.order] if own and own.order and not _broken_rules(trial, own.order) else orders


def _broken_rules(trial: Trial, order: Order) -> tuple[str, ...]:
    return score(trial.case.instance(), order).broken_rules


def _order_key(charge: Charge) -> object:
    return charge.schedule.order, tuple((job.color, job.options) for job in charge.schedule.instance.jobs)


def _no_order(wrong: Sequence[Trial], lab: Laboratory) -> str | None:
    for trial in wrong:
        if own := solution_of(trial, lab):
            if own.order is None:
                flaw = own.flaw.partition(":")[0] if trial is wrong[0] else f"on another instance, {own.flaw}"
                return f"the model allows solutions that are no order of the jobs ({flaw})"
            if _broken_rules(trial, own.order):
                return "the model allows orders that break a rule"
    return None


def _forbids(forbidden: Sequence[Charge], probed: Sequence[Charge]) -> str | None:
    if not forbidden:
        return None
    barred = [each for each in probed if each.asked == math.inf]
    if not forbidden[0].reading:
        return "the model is infeasible even where no work is left undone"
    if not barred:
        return "on some instances the model forbids the best order, even where no work is left undone"
    share = "every order" if len(barred) == len(probed) else f"{len(barred)} of the {len(probed)} orders"
    return f"the model forbids {share} of four jobs, even where no work is left undone"


def _setups(painted: Sequence[Sequence[Charge]]) -> str | None:
    """The first two lists are the probes', and only there does each setup have one price and each change one setup."""
    wrong = [each for charges in painted for each in charges if each.is_wrong]
    if not wrong:
        return None
    probed = [*painted[0], *painted[1]]
    if wrong[0].reading and any(each.is_wrong for each in probed) and (pattern := setup_pattern(probed)):
        return pattern
    example = min(wrong, key=lambda each: len(each.schedule.order))
    cost = figure(example.schedule.cost, ".6g")
    colors = ", ".join(example.schedule.instance.jobs[job].color for job in example.schedule.order)
    return f"the colors {colors} cost {cost} to paint, and the model charges {shown(example.asked)}"


def _utility(worked: Sequence[Sequence[Charge]], lab: Laboratory) -> str | None:
    wrong = [each for charges in worked for each in charges if each.is_wrong]
    if not wrong:
        return None
    probed = worked[0]
    is_probed = any(each.is_wrong for each in probed)
    if is_probed and probed[0].reading and (pattern := price_pattern(probed) or timing_pattern([*probed, *worked[1]])):
        return pattern
    if all(each.asked == math.inf for each in wrong):
        return "the model forbids some orders in which work is left undone, where it should charge for that work"
    if is_probed and all(abs(each.asked) < 1e-6 for charges in worked for each in charges):
        return "the model never charges any, at any station. So nothing forces it, or it is missing from the objective"
    amounts = {"too little" if each.verdict == "too_low" else "too much" for each in wrong}
    amount = amounts.pop() if len(amounts) == 1 else "too much for some orders and too little for others"
    return f"with setups free, the model charges {amount}{_at_stations(probed, lab) if is_probed else ''}"


def _at_stations(probed: Sequence[Charge], lab: Laboratory) -> str:
    count, orders = len(PROBE.sketch.stations), [each.schedule.order for each in probed]
    wrong = [j for j in range(count) if any(each.is_wrong for each in lab.charges(unpainted(PROBE, j), orders))]
    names = " and ".join(station_name(j, count) for j in wrong)
    if len(wrong) == count:
        return ", at every station"
    return f". Of three stations, that shows at {names}" if wrong else ""


def shown(number: float) -> str:
    return figure(round(number, 6) + 0, ".6g")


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
