"""Why an objective is above the optimum: the family of rows, or the bounds, that cut it off.

Removing almost any family lowers the objective, so that alone blames too many. A change is a *repair* only if it
brings back exactly the optimum on the counterexamples, and spoils no instance on which the model agreed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.errors import PacelineError
from paceline.solving.search import Search

from .building import Built
from .trials import Trial, Verdict, solved, verdict_of

MORE_M = 1000.0
DIVISORS = (2, 60, 3600)  # of a cost that is counted twice, or in the wrong unit of time
STRICT = {"mip_feasibility_tolerance": 1e-8}  # so that the larger M does not leak


@dataclass(frozen=True)
class Change:
    suspect: str
    wording: str
    apply: Callable[[Built], Matrix]
    is_removal: bool = False


def _moved_sides(family: str, lower_by: float, upper_by: float, built: Built) -> Matrix:
    matrix, rows = built.matrix, built.family == family
    lower, upper = matrix.row_lower + np.where(rows, lower_by, 0), matrix.row_upper + np.where(rows, upper_by, 0)
    return replace(matrix, row_lower=lower, row_upper=upper)


def _larger_m(family: str, built: Built) -> Matrix:
    """In each row, loosen further whichever value of its weightiest binary already loosens it."""
    matrix = built.matrix
    value, lower, upper = matrix.value.copy(), matrix.row_lower.copy(), matrix.row_upper.copy()
    for row in np.flatnonzero((built.family == family) & (np.isinf(lower) != np.isinf(upper))):
        entries = np.arange(matrix.first[row], matrix.first[row + 1])
        binaries = entries[built.is_binary[matrix.column[entries]]]
        if 0 < len(binaries) < len(entries):
            entry = binaries[abs(value[binaries]).argmax()]
            more = math.copysign(MORE_M, value[entry])
            value[entry] += more
            upper[row] += max(more, 0)
            lower[row] += min(more, 0)
    return replace(matrix, value=value, row_lower=lower, row_upper=upper)


def _freed(variable: str, below: bool, above: bool, built: Built) -> Matrix:
    matrix, columns = built.matrix, built.variable == variable
    lower = np.where(columns & below, np.where(built.is_binary, 0, -np.inf), matrix.lower)
    upper = np.where(columns & above, np.where(built.is_binary, 1, np.inf), matrix.upper)
    return replace(matrix, lower=lower, upper=upper)


def _continuous(variable: str, built: Built) -> Matrix:
    return replace(built.matrix, is_integer=built.matrix.is_integer & (built.variable != variable))


def _cheaper(variable: str, divisor: int, built: Built) -> Matrix:
    return replace(built.matrix, cost=built.matrix.cost / np.where(built.variable == variable, divisor, 1))


def _changes(built: Built) -> Iterator[Change]:
    matrix = built.matrix
    for family in dict.fromkeys(built.family.tolist()):
        rows, moved = built.family == family, partial(partial, _moved_sides, family)
        has_lower, has_upper = (np.isfinite(side[rows]).any() for side in (matrix.row_lower, matrix.row_upper))
        yield Change(family, "removing it", moved(-np.inf, np.inf), is_removal=True)
        yield Change(family, "a larger big-M", partial(_larger_m, family))
        if has_lower and has_upper:
            yield from (Change(family, "making it an inequality", moved(*by)) for by in ((-np.inf, 0), (0, np.inf)))
        for shift in (-1,) * int(has_lower) + (1,) * int(has_upper):
            yield Change(family, "changing its constant by 1", moved(shift, shift))
    for name in dict.fromkeys(built.variable.tolist()):
        bounds = f"bounds of {name}"
        yield Change(bounds, "removing the upper ones", partial(_freed, name, False, True), is_removal=True)
        yield Change(bounds, "removing the lower ones", partial(_freed, name, True, False), is_removal=True)
        yield Change(bounds, "removing both", partial(_freed, name, True, True))
        yield Change(f"domain of {name}", "making it continuous", partial(_continuous, name))
        for divisor in DIVISORS:
            yield Change(f"cost of {name}", f"dividing it by {divisor}", partial(_cheaper, name, divisor))


def _verdict(change: Change, trial: Trial, search: Search) -> Verdict:
    assert trial.built
    matrix = change.apply(trial.built)
    if all(np.array_equal(part, vars(trial.built.matrix)[key]) for key, part in vars(matrix).items()):
        return trial.verdict
    try:
        return "failed" if search.stop_reason() else verdict_of(solved(matrix, search, STRICT)[0], trial.optimum)
    except PacelineError:
        return "failed"


def suspects_of(too_high: Sequence[Trial], agreeing: Sequence[Trial], search: Search) -> tuple[dict[str, str], bool]:
    """Each suspect with what helps, and whether those are repairs. The first trial should be the quickest to solve."""
    first, *others = too_high
    assert first.built
    verdicts = [(change, _verdict(change, first, search)) for change in _changes(first.built)]
    repairs: dict[str, str] = {}
    for change, verdict in verdicts:
        is_new = verdict == "agree" and change.suspect not in repairs
        if is_new and all(_verdict(change, trial, search) == "agree" for trial in (*others, *agreeing)):
            repairs[change.suspect] = change.wording
    if repairs:
        return repairs, True
    helps = ("agree", "too_low")
    lowering = [change for wanted in helps for change, verdict in verdicts if change.is_removal and verdict == wanted]
    always = [change for change in lowering if all(_verdict(change, trial, search) in helps for trial in others)]
    return {change.suspect: change.wording for change in always or lowering}, False
