"""A wrong model's trials put into words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from paceline.problem.errors import some_of
from paceline.problem.schedule import Schedule, score

from .cases import SCALES
from .experiments import PROBE, Laboratory, unpainted
from .findings import Finding
from .forcing import forcing_rows
from .leaks import leaking_family
from .patterns import price_pattern
from .placing import best_charge, faults_of, shown, solution_of
from .suspects import fixed_ms, suspects_of
from .trials import BLUR, Trial

HUGE = 1e5  # a coefficient that, times the solver's tolerance, is no longer small
ZERO = 1e-9
MOST_NAMED = 4


@dataclass(frozen=True)
class Diagnosis:
    finding: Finding | None = None
    wrong_in: tuple[str, ...] = ()
    suspects: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def diagnose(shrunk: Trial, trials: Sequence[Trial], name: str, lab: Laboratory) -> Diagnosis:
    instance = shrunk.case.instance(name)
    finding = Finding(
        instance, shrunk.verdict, shrunk.objective, replace(shrunk.exact, instance=name), headline(shrunk)
    )
    if not shrunk.built or shrunk.built.matrix.maximizes:
        return Diagnosis(finding)
    values = zip(shrunk.built.name.tolist(), shrunk.values.tolist(), strict=False)
    finding = replace(finding, values={key: round(value, 9) for key, value in values if abs(value) > ZERO})
    lab.choose_reading([shrunk, *trials])
    faults = faults_of([shrunk, *(each for each in trials if each.is_wrong)], lab)
    if own := solution_of(shrunk, lab):
        finding = replace(finding, tours=own.tours, own=score(instance, own.order) if own.order else None)
    if shrunk.verdict == "too_low":
        said = [_side_by_side(finding) if finding.own else f"Its solution is no order: {own.flaw}."] if own else []
        said += _leak(shrunk, lab)
    else:
        finding, said = _overcharge(finding, shrunk, lab, tuple(faults))
    mended = suspects_of(shrunk, trials, lab)
    by_change = {how: ", ".join(part for part in mended if mended[part] == how) for how in mended.values()}
    remarks = [*faults.values(), *(f"Suspect: {part}. What mends the model: {how}." for how, part in by_change.items())]
    remarks += fixed_m_remarks(lab)
    if not lab.reading:
        remarks.append("Its variables could not be read as an order, so the experiments compared optima alone.")
    remarks += ["The diagnosis was cut short; a longer --time-limit gives it more."] * bool(lab.search.stop_reason())
    finding = replace(finding, reason=" ".join([finding.reason, *said]))
    return Diagnosis(finding, tuple(faults), tuple(mended), (*remarks, *_warnings(trials)))


def fixed_m_remarks(lab: Laboratory) -> list[str]:
    advice = "Derive it from the data: longer times, higher prices or more jobs may need a larger one."
    return [f"The big-M in {', '.join(rows)} is fixed at {size:g}. {advice}" for size, rows in fixed_ms(lab).items()]


def headline(trial: Trial) -> str:
    truth = "no sequence exists" if trial.exact.cost is None else f"the optimum is {trial.optimum:.6g}"
    if trial.verdict == "failed":
        return f"Failed: {(trial.failure or '').rstrip('.')}."
    verdict = "Too high" if trial.verdict == "too_high" else "Too low"
    if trial.built and trial.built.matrix.maximizes:
        return f"{verdict}: the model maximizes, and {truth}. It should minimize the cost."
    if trial.objective is None:  # the solve was cut short, with a bound that was already too high
        return f"{verdict}: the model has a higher bound where {truth}."
    says = {math.inf: "is infeasible", -math.inf: "is unbounded"}.get(
        trial.objective, f"gives {shown(trial.objective)}"
    )
    return f"{verdict}: the model {says} where {truth}."


def _side_by_side(finding: Finding) -> str:
    own = finding.own
    assert own and finding.objective is not None
    runs = f"Your model runs {', '.join(own.sequence)} and charges {shown(finding.objective)}"
    if own.broken_rules:
        return f"{runs}, but that order is not allowed: {own.broken_rules[0]}."
    return f"{runs}; on the line {_on_the_line(own)}."


def _on_the_line(schedule: Schedule) -> str:
    """What the order costs, and for what."""
    stations, parts = schedule.instance.stations, []
    undone = [
        f"{schedule.sequence[slot]} leaves {schedule.utility[slot, j]:.4g} s undone at {stations[j].name}"
        for slot, j in zip(*schedule.utility.nonzero(), strict=True)
    ]
    if undone:
        parts.append(f"{some_of(undone, MOST_NAMED)}, which costs {schedule.utility_cost:.2f}")
    if schedule.setups:
        setups = "1 setup costs" if schedule.setups == 1 else f"{schedule.setups} setups cost"
        parts.append(f"{setups} {schedule.setup_cost:.2f}")
    if schedule.violation_cost:
        parts.append(f"its violations cost {schedule.violation_cost:.2f}")
    return ", and ".join(parts) or "it needs no setup and leaves no work undone"


def _leak(shrunk: Trial, lab: Laboratory) -> list[str]:
    family = leaking_family(shrunk, lab.search)
    leak = f"A big-M in {family} leaks through the solver's tolerance on a binary; use the smallest M that holds."
    return [leak] * bool(family)


def _overcharge(finding: Finding, shrunk: Trial, lab: Laboratory, wrong_in: Sequence[str]) -> tuple[Finding, list[str]]:
    charge = best_charge(shrunk, lab)
    if not charge or charge.asked < charge.schedule.cost + BLUR:
        return finding, ["It cuts off the optimum, or overprices it."]
    does = "forbids that order" if charge.asked == math.inf else f"asks {shown(charge.asked)} for that order"
    said = [f"The best order is {', '.join(charge.schedule.sequence)}: on the line {_on_the_line(charge.schedule)}."]
    probed = lab.charges(unpainted(PROBE))
    is_mispriced = wrong_in == ("utility",) and any(each.is_wrong for each in probed) and price_pattern(probed)
    rows = (
        {} if is_mispriced else forcing_rows(charge, lab.search)
    )  # where only a price is wrong, every row is innocent
    said.append(f"Your model {does}" + (f", as these rows force together: {', '.join(rows)}." if rows else "."))
    return replace(finding, forcing_rows=rows), said


def _warnings(trials: Sequence[Trial]) -> list[str]:
    failures = [f"It also failed: {trial.failure}." for trial in trials if trial.failure][:1]
    plain = [each.built.matrix for each in trials if each.built and each.case.scale == SCALES[0]]
    largest = max((abs(matrix.value).max(initial=0) for matrix in plain), default=0)
    return failures + [f"A coefficient of {largest:.3g} is large enough to mislead the solver."] * bool(largest >= HUGE)
