"""A wrong model's trials put into words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from paceline.solving.search import Search

from .findings import Finding
from .suspects import suspects_of
from .too_low import leaking_family, tours_of
from .trials import Trial

MOST_UTILITY, MOST_SETUPS = 3, 3  # how many trials a repair must hold on: of those too high, and of those that agree
HUGE = 1e5  # a coefficient that, times the solver's tolerance, is no longer small


def finding_of(trial: Trial, name: str, search: Search) -> Finding:
    instance, tours = trial.case.instance(name), None
    truth = "no sequence exists" if trial.exact.cost is None else f"the optimum is {trial.optimum:.6g}"
    if trial.verdict == "failed":
        reason = f"Failed: {(trial.failure or '').rstrip('.')}."
    elif trial.built and trial.built.matrix.maximizes:
        reason = f"{'Too high' if trial.verdict == 'too_high' else 'Too low'}: the model maximizes, and {truth}."
    elif trial.verdict == "too_high":
        if trial.objective is None:  # the solve was cut short, with a bound that was already too high
            says = "has a higher bound"
        else:
            says = "is infeasible" if trial.objective == math.inf else f"gives {trial.objective:.6g}"
        reason = f"Too high: the model {says} where {truth}. It cuts off the optimum, or overprices it."
    else:
        says = "is unbounded" if trial.objective == -math.inf else f"gives {round(trial.objective or 0, 6) + 0:.6g}"
        tours, leak = tours_of(trial), leaking_family(trial, search)
        loops = [" > ".join(instance.ids[job - 1] for job in tour) for tour in tours or () if tour[0] == tour[-1]]
        reason = f"Too low: the model {says} where {truth}. "
        if leak:
            reason += (
                f"A big-M in {leak} leaks through the solver's tolerance on a binary; use the smallest M that holds."
            )
        else:
            reason += "Something is missing" + (": a row, or a part of the cost." if not loops else ".")
        reason += f" Its solution has subtours: {'; '.join(loops)}." if loops else ""
    return Finding(instance, trial.verdict, trial.objective, replace(trial.exact, instance=name), reason, tours)


def blame(shrunk: Trial, trials: Sequence[Trial], search: Search) -> tuple[tuple[str, ...], list[str]]:
    """The suspects, and remarks on them and on the other failures."""
    failures = dict.fromkeys(trial.failure for trial in trials if trial.failure)
    remarks = [f"It also failed: {text}." for text in list(failures)[:1] if shrunk.verdict != "failed"]
    largest = max((abs(each.built.matrix.value).max(initial=0) for each in trials if each.built), default=0)
    remarks += [f"A coefficient of {largest:.3g} is large enough to mislead the solver."] * bool(largest >= HUGE)
    high = [each for each in (shrunk, *trials) if each.verdict == "too_high" and each.built]
    if not high or any(each.built and each.built.matrix.maximizes for each in high):
        return (), remarks
    agreeing = [trial for trial in trials if trial.verdict == "agree" and trial.exact.cost]
    found, are_repairs = suspects_of([high[0], *_telling(high[1:])], _telling(agreeing), search)
    if are_repairs:
        said = [f"Suspect: {name}. What brings the optimum back: {how}." for name, how in found.items()]
    elif found:
        said = [
            f"Suspects: {', '.join(found)}. Removing any one of them lets the objective down to the optimum or below, "
            "but no simple change mends every instance. So one may be needed but wrong, or the objective may be."
        ]
    else:
        said = ["No single family or bound is to blame: look at the objective, or for two mistakes at once."]
    said += ["The search for suspects was cut short."] * bool(search.stop_reason())
    return tuple(found), said + remarks


def _telling(trials: Sequence[Trial]) -> list[Trial]:
    """Those with most utility cost and most setups, on which removing a row that is needed is likeliest to show."""
    by_utility = sorted(trials, key=lambda each: -(each.exact.utility_cost or 0))
    by_setups = sorted(by_utility[MOST_UTILITY:], key=lambda each: -(each.exact.setups or 0))
    return [*by_utility[:MOST_UTILITY], *by_setups[:MOST_SETUPS]]
