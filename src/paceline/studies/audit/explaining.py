"""A wrong model's trials put into words, with the rows that overcharge an order or whose big-M leaks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.display import figure
from paceline.problem.errors import some_of
from paceline.problem.schedule import Schedule, score
from paceline.solving.search import Search

from .building import Built
from .cases import SCALES
from .experiments import PROBE, Charge, Laboratory, unpainted
from .findings import Finding
from .placing import best_charge, faults_of, price_pattern, shown, solution_of
from .round_trips import round_trip
from .suspects import fixed_ms, suspects_of
from .trials import BLUR, Trial, solved, verdict_of

HUGE = 1e5  # a coefficient that, times the solver's tolerance, is no longer small
ZERO = 1e-9
MOST_NAMED = 4
MOST_ROWS, MOST_TERMS = 12, 8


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
    if ring := round_trip([shrunk, *trials], lab.reading is not None):
        return Diagnosis(replace(finding, reason=f"{finding.reason} {ring}"), tuple(faults))
    if own := solution_of(shrunk, lab):
        finding = replace(finding, tours=own.tours, own=score(instance, own.order) if own.order else None)
    if shrunk.verdict == "too_low":
        said = [_side_by_side(finding) if finding.own else f"Its solution is no order: {own.flaw}."] if own else []
        if family := _leaking_family(shrunk, lab.search):
            advice = "use the smallest M that holds"
            said.append(f"A big-M in {family} leaks through the solver's tolerance on a binary; {advice}.")
    else:
        finding, said = _overcharge(finding, shrunk, lab, tuple(faults))
    mended = suspects_of(shrunk, trials, lab)
    by_change = {how: ", ".join(part for part in mended if mended[part] == how) for how in mended.values()}
    remarks = [*faults.values(), *(f"Suspect: {part}. What mends the model: {how}." for how, part in by_change.items())]
    remarks += fixed_m_remarks(lab)
    if not lab.reading:
        remarks.append("Its variables could not be read as an order, so the experiments compared optima alone.")
    if lab.search.stop_reason():
        remarks.append("The diagnosis was cut short; a longer --time-limit gives it more.")
    finding = replace(finding, reason=" ".join([finding.reason, *said]))
    return Diagnosis(finding, tuple(faults), tuple(mended), (*remarks, *_warnings(trials)))


def fixed_m_remarks(lab: Laboratory) -> list[str]:
    advice = "Derive it from the data: longer times, higher prices or more jobs may need a larger one."
    return [f"The big-M in {', '.join(rows)} is fixed at {size:g}. {advice}" for size, rows in fixed_ms(lab).items()]


def headline(trial: Trial) -> str:
    truth = "no sequence exists" if trial.exact.cost is None else f"the optimum is {figure(trial.optimum, '.6g')}"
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
        f"{schedule.sequence[slot]} leaves {figure(schedule.utility[slot, j], '.4g')} s undone at {stations[j].name}"
        for slot, j in zip(*schedule.utility.nonzero(), strict=True)
    ]
    if undone:
        parts.append(f"{some_of(undone, MOST_NAMED)}, which costs {figure(schedule.utility_cost, '.2f')}")
    if schedule.setups:
        setups = "1 setup costs" if schedule.setups == 1 else f"{schedule.setups} setups cost"
        parts.append(f"{setups} {figure(schedule.setup_cost, '.2f')}")
    if schedule.violation_cost:
        parts.append(f"its violations cost {figure(schedule.violation_cost, '.2f')}")
    return ", and ".join(parts) or "it needs no setup and leaves no work undone"


def _overcharge(finding: Finding, shrunk: Trial, lab: Laboratory, wrong_in: Sequence[str]) -> tuple[Finding, list[str]]:
    charge = best_charge(shrunk, lab)
    if not charge or charge.asked < charge.schedule.cost + BLUR:
        return finding, ["It cuts off the optimum, or overprices it."]
    does = "forbids that order" if charge.asked == math.inf else f"asks {shown(charge.asked)} for that order"
    said = [f"The best order is {', '.join(charge.schedule.sequence)}: on the line {_on_the_line(charge.schedule)}."]
    probed = lab.charges(unpainted(PROBE))
    is_mispriced = wrong_in == ("utility",) and any(each.is_wrong for each in probed) and price_pattern(probed)
    # Where only a price is wrong, every row is innocent.
    rows = {} if is_mispriced else forcing_rows(charge, lab.search)
    said.append(f"Your model {does}" + (f", as these rows force together: {', '.join(rows)}." if rows else "."))
    return replace(finding, forcing_rows=rows), said


def _warnings(trials: Sequence[Trial]) -> list[str]:
    failures = [f"It also failed: {trial.failure}." for trial in trials if trial.failure][:1]
    plain = [each.built.matrix for each in trials if each.built and each.case.scale == SCALES[0]]
    largest = max((abs(matrix.value).max(initial=0) for matrix in plain), default=0)
    if largest >= HUGE:
        return [*failures, f"A coefficient of {figure(largest, '.3g')} is large enough to mislead the solver."]
    return failures


def forcing_rows(charge: Charge, search: Search) -> dict[str, str]:
    """Rows by name that together force the charge above the cost, and of which none can be spared.

    Each is written with the order's binaries put in. There are none if they are too many to help.
    """
    matrix = charge.held()
    assert matrix is not None
    matrix = _with_implied_binaries(matrix, charge, search)
    kept = np.ones(len(matrix.row_lower), dtype=np.bool_)
    blocks = [np.arange(len(kept))]
    while blocks and not search.stop_reason():
        block = blocks.pop()
        kept[block] = False
        if charge.verdict_with(_only(matrix, kept), search) != "too_high":
            kept[block] = True
            blocks += np.array_split(block, 2) if len(block) > 1 else []
    rows = np.flatnonzero(kept).tolist()
    if blocks or len(rows) > MOST_ROWS:
        return {}
    return {str(charge.built.row_name[row]): _written(row, matrix, charge.built) for row in rows}


def _with_implied_binaries(matrix: Matrix, charge: Charge, search: Search) -> Matrix:
    """The arcs from and to a dummy follow from the order. Fixed too, the rows that say so are left out."""
    _, values = solved(matrix, search)
    if not len(values) or not charge.reading:
        return matrix
    own = charge.built.variable == charge.reading.variable
    return replace(
        matrix, lower=np.where(own, values.round(), matrix.lower), upper=np.where(own, values.round(), matrix.upper)
    )


def _only(matrix: Matrix, rows: np.ndarray) -> Matrix:
    lower, upper = np.where(rows, matrix.row_lower, -np.inf), np.where(rows, matrix.row_upper, np.inf)
    return replace(matrix, row_lower=lower, row_upper=upper)


def _written(row: int, matrix: Matrix, built: Built) -> str:
    entries = slice(matrix.first[row], matrix.first[row + 1])
    columns, values = matrix.column[entries], matrix.value[entries]
    is_fixed = matrix.lower[columns] == matrix.upper[columns]
    constant = float(values[is_fixed] @ matrix.lower[columns[is_fixed]])
    terms = [
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{abs(value):.6g} '}{built.name[column]}"
        for column, value in zip(columns[~is_fixed].tolist(), values[~is_fixed].tolist(), strict=True)
    ]
    if len(terms) > MOST_TERMS:
        terms[MOST_TERMS:] = ["..."]
    body = " ".join(terms).removeprefix("+ ") or "0"
    low, high = (f"{round(side[row] - constant, 9) + 0:.6g}" for side in (matrix.row_lower, matrix.row_upper))
    if low == high:
        return f"{body} = {low}"
    return (
        f"{body} <= {high}" if low == "-inf" else f"{body} >= {low}" if high == "inf" else f"{low} <= {body} <= {high}"
    )


def _leaking_family(trial: Trial, search: Search) -> str | None:
    """The rows that gain most from a binary that is not quite 0 or 1, if the saving goes once all are rounded."""
    assert trial.built
    matrix, values = trial.built.matrix, trial.values
    if not len(values) or not (off := abs(values - values.round()) * matrix.is_integer).any():
        return None
    lower, upper = (np.where(matrix.is_integer, values.round(), side) for side in (matrix.lower, matrix.upper))
    outcome, _ = solved(replace(matrix, lower=lower, upper=upper), search)
    if verdict_of(outcome, trial.optimum, trial.case.instance()) in ("too_low", "undecided"):
        return None
    return str(trial.built.family[matrix.row[(abs(matrix.value) * off[matrix.column]).argmax()]])
