"""Where a wrong model's fault lies: in the sequence, the setups or the utility work."""

from __future__ import annotations

import math
from collections.abc import Sequence

from paceline.problem.schedule import Schedule, score

from .cases import Case
from .experiments import PROBE, SECOND_PROBE, Charge, Laboratory, calm, unpainted
from .patterns import price_pattern, setup_pattern, station_name, timing_pattern
from .readings import Order, Solution, first_twins
from .trials import Trial

MOST_EXAMPLES = 3  # counterexamples that are experimented on, beside the probes
_HEADINGS = {"sequence": "The sequence is wrong", "setups": "Setups are wrong", "utility": "Utility work is wrong"}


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
    colors = ", ".join(example.schedule.instance.jobs[job].color for job in example.schedule.order)
    return (
        f"the colors {colors} cost {example.schedule.cost:.6g} to paint, and the model charges {shown(example.asked)}"
    )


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
    return ", at every station" if len(wrong) == count else f". Of three stations, that shows at {names}" * bool(wrong)


def shown(number: float) -> str:
    return f"{round(number, 6) + 0:.6g}"
