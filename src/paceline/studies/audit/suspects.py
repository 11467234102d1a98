"""The suspects: the parts of a model where one small change mends it.

Removing almost any family of rows lowers the objective, so that alone would blame the innocent. A change must give
every order of the experiments its true cost, and bring back the optimum of whole instances too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.instance import Instance
from paceline.solving.search import Search

from .building import Built
from .cases import SCALES
from .experiments import PROBE, SECOND_PROBE, Charge, Laboratory
from .trials import Trial

LEAST_M, MORE_M = 10.0, 1000.0
LARGER_M = "a larger big-M"
SLIGHT, LARGER, REMOVAL = range(3)
# Of a cost that is counted twice, or in the wrong unit of time.
_FACTORS: dict[str, Callable[[Instance], float]] = {
    "2": lambda instance: 2,
    "60": lambda instance: 60,
    "3600": lambda instance: 3600,
    "the cycle time": lambda instance: instance.cycle_time,
    "3600 / cycle time": lambda instance: 3600 / instance.cycle_time,
}
STRICT = {"mip_feasibility_tolerance": 1e-8}  # so that a larger M does not leak
MOST_UTILITY, MOST_SETUPS = 3, 2  # of the wrong trials, and of those that agree, that a change must also get right


@dataclass(frozen=True)
class Change:
    suspect: str
    wording: str
    apply: Callable[[Built, Instance], Matrix]
    size: int = SLIGHT


def _moved_sides(family: str, lower_by: float, upper_by: float, built: Built, _: Instance) -> Matrix:
    matrix, rows = built.matrix, built.family == family
    lower, upper = matrix.row_lower + np.where(rows, lower_by, 0), matrix.row_upper + np.where(rows, upper_by, 0)
    return replace(matrix, row_lower=lower, row_upper=upper)


def _turned(family: str, keep: bool, built: Built, _: Instance) -> Matrix:
    """Each inequality faces the other way or, with `keep`, both ways."""
    matrix = built.matrix
    lower, upper = matrix.row_lower, matrix.row_upper
    rows = (built.family == family) & (np.isinf(lower) != np.isinf(upper))
    side = np.where(np.isinf(lower), upper, lower)
    new_lower, new_upper = (
        np.where(np.isinf(old) | keep, side, end) for old, end in ((lower, -np.inf), (upper, np.inf))
    )
    return replace(matrix, row_lower=np.where(rows, new_lower, lower), row_upper=np.where(rows, new_upper, upper))


def _switches(built: Built) -> Iterator[tuple[int, int]]:
    """Each inequality that holds binaries and other variables, with the entry of its weightiest binary."""
    matrix = built.matrix
    for row in np.flatnonzero(np.isinf(matrix.row_lower) != np.isinf(matrix.row_upper)).tolist():
        entries = np.arange(matrix.first[row], matrix.first[row + 1])
        binaries = entries[built.is_binary[matrix.column[entries]]]
        if 0 < len(binaries) < len(entries):
            yield row, binaries[abs(matrix.value[binaries]).argmax()]


def big_ms(built: Built) -> set[tuple[float, str]]:
    """Each number that may be a family's big-M. Another term can blur it in the coefficient or in the side."""
    matrix = built.matrix
    side = np.where(np.isinf(matrix.row_lower), matrix.row_upper, matrix.row_lower)
    sizes = ((abs(each), row) for row, entry in _switches(built) for each in (matrix.value[entry], side[row]))
    return {(round(float(size), 6), str(built.family[row])) for size, row in sizes if size >= LEAST_M}


def larger_m(families: Collection[str], built: Built, _: Instance) -> Matrix:
    """In each row, loosen further whichever value of its weightiest binary already loosens it."""
    matrix = built.matrix
    value, lower, upper = matrix.value.copy(), matrix.row_lower.copy(), matrix.row_upper.copy()
    numbers = abs(np.concatenate([value, lower, upper, matrix.upper]))
    size = max(MORE_M, 10 * numbers[numbers < math.inf].max(initial=0))
    for row, entry in _switches(built):
        if built.family[row] in families:
            more = math.copysign(size, value[entry])
            value[entry] += more
            upper[row] += max(more, 0)
            lower[row] += min(more, 0)
    return replace(matrix, value=value, row_lower=lower, row_upper=upper)


def _entries(family: str, variable: str, built: Built) -> np.ndarray:
    return np.flatnonzero(
        (built.family[built.matrix.row] == family) & (built.variable[built.matrix.column] == variable)
    )


def _other_sign(family: str, variable: str, built: Built, _: Instance) -> Matrix:
    value = built.matrix.value.copy()
    value[_entries(family, variable, built)] *= -1
    return replace(built.matrix, value=value)


def _swapped_indices(family: str, variable: str, built: Built, _: Instance) -> Matrix:
    places = {built.index[column]: column for column in np.flatnonzero(built.variable == variable).tolist()}
    column, entries = built.matrix.column.copy(), _entries(family, variable, built)
    swapped = [places.get(built.index[each][::-1], -1) for each in column[entries]]
    column[entries] = column[entries] if -1 in swapped else swapped
    return replace(built.matrix, column=column)


def _bounded(variable: str, low: float | None, high: float | None, built: Built, _: Instance) -> Matrix:
    """None keeps that side. A binary stays one."""
    matrix, columns = built.matrix, built.variable == variable
    lower, upper = (
        old if new is None else np.where(columns, np.where(built.is_binary, np.clip(new, 0, 1), new), old)
        for old, new in ((matrix.lower, low), (matrix.upper, high))
    )
    return replace(matrix, lower=lower, upper=upper)


def _with_domain(variable: str, is_integer: bool, built: Built, _: Instance) -> Matrix:
    return replace(built.matrix, is_integer=np.where(built.variable == variable, is_integer, built.matrix.is_integer))


def _repriced(variable: str, factor: str, power: int, built: Built, instance: Instance) -> Matrix:
    scale = np.where(built.variable == variable, float(_FACTORS[factor](instance)) ** power, 1)
    return replace(built.matrix, cost=built.matrix.cost * scale)


def changes_of(built: Built) -> Iterator[Change]:
    matrix = built.matrix
    for family in dict.fromkeys(built.family.tolist()):
        rows, moved = built.family == family, partial(partial, _moved_sides, family)
        has_lower, has_upper = (np.isfinite(side[rows]).any() for side in (matrix.row_lower, matrix.row_upper))
        yield Change(family, LARGER_M, partial(larger_m, [family]))
        if has_lower and has_upper:
            yield from (Change(family, "making it an inequality", moved(*by)) for by in ((-np.inf, 0), (0, np.inf)))
        yield Change(family, "making it an equation", partial(_turned, family, True))
        yield from (Change(family, "changing its constant by 1", moved(shift, shift)) for shift in (-1, 1))
        yield Change(family, "removing it", moved(-np.inf, np.inf), REMOVAL)
        # These come after removal, since they can mend a model merely by making the rows idle.
        yield Change(family, "turning its inequality round", partial(_turned, family, False), REMOVAL)
        for name in dict.fromkeys(built.variable[matrix.column[rows[matrix.row]]].tolist()):
            yield Change(family, f"swapping the indices of {name} in it", partial(_swapped_indices, family, name))
            yield Change(family, f"changing the sign of {name} in it", partial(_other_sign, family, name), REMOVAL)
    for name in dict.fromkeys(built.variable.tolist()):
        bounds, bounded = f"bounds of {name}", partial(partial, _bounded, name)
        yield Change(bounds, "a lower bound of 0 for each", bounded(0, None))
        yield Change(bounds, "removing the upper ones", bounded(None, np.inf), LARGER)
        yield Change(bounds, "removing the lower ones", bounded(-np.inf, None), LARGER)
        yield Change(bounds, "removing both", bounded(-np.inf, np.inf), REMOVAL)
        yield Change(f"domain of {name}", "making it continuous", partial(_with_domain, name, False))
        yield Change(f"domain of {name}", "making it integer", partial(_with_domain, name, True))
        for factor in _FACTORS:
            for verb, power in (("dividing", -1), ("multiplying", 1)):
                yield Change(f"cost of {name}", f"{verb} it by {factor}", partial(_repriced, name, factor, power))


def fixed_ms(lab: Laboratory) -> dict[float, list[str]]:
    """The families of each big-M that stays the same while the jobs, the times and the prices all change."""
    models = [lab.built(case.instance()) for case in (PROBE, replace(SECOND_PROBE, scale=SCALES[1]))]
    one, other = (big_ms(built) if built else set() for built in models)
    largest = {family: size for size, family in sorted(one & other)}
    return {size: [family for family in largest if largest[family] == size] for size in largest.values()}


def suspects_of(shrunk: Trial, trials: Sequence[Trial], lab: Laboratory) -> dict[str, str]:
    """Each suspect, with the change that mends it. Only the smallest changes that mend it are named."""
    charges, search = lab.known(), lab.search
    wrong, right = [each for each in trials if each.is_wrong], [each for each in trials if each.verdict == "agree"]
    whole = [
        Charge(trial.exact.schedule, trial.built, None, verdict=trial.verdict)
        for trial in (shrunk, *_telling(wrong), *_telling(right))
        if trial.exact.schedule and trial.built
    ]
    # A fixed order is the quickest to solve, so those that are wrong sift the changes first.
    wrong_orders = [each for each in charges if each.is_wrong]
    checks = [*wrong_orders, *whole[:1], *(each for each in charges if not each.is_wrong), *whole[1:]]
    if all(_solves_rightly(each, each.built.matrix, search) for each in checks if each.is_wrong):
        return {}  # the stricter tolerance alone mends it, and so it would seem that any change does
    fixed = [family for families in fixed_ms(lab).values() for family in families]
    if len(fixed) > 1 and _mends(Change("", LARGER_M, partial(larger_m, fixed)), checks, search):
        for family in tuple(fixed):  # one M often serves several families, and not all of them need more
            rest = [each for each in fixed if each != family]
            fixed = rest if _mends(Change("", LARGER_M, partial(larger_m, rest)), checks, search) else fixed
        return dict.fromkeys(fixed, f"{LARGER_M} in them all" if len(fixed) > 1 else LARGER_M)
    largest = max((each.built for each in checks), key=lambda built: len(set(built.family.tolist())))
    found: dict[str, Change] = {}
    for change in sorted(changes_of(largest), key=lambda each: each.size):
        if any(change.size > each.size for each in found.values()):
            break
        if change.suspect not in found and _mends(change, checks, search):
            found[change.suspect] = change
    return {suspect: change.wording for suspect, change in found.items()}


def _mends(change: Change, checks: list[Charge], search: Search) -> bool:
    """A check that fails moves to the front, since it is likely to stop the next change too."""
    for place, check in enumerate(checks):
        if not _is_right(change, check, search):
            checks.insert(0, checks.pop(place))
            return False
    return True


def _is_right(change: Change, check: Charge, search: Search) -> bool:
    changed = change.apply(check.built, check.schedule.instance)
    if all(np.array_equal(part, vars(check.built.matrix)[key]) for key, part in vars(changed).items()):
        return check.verdict == "agree"
    return _solves_rightly(check, changed, search)


def _solves_rightly(check: Charge, changed: Matrix, search: Search) -> bool:
    matrix = None if search.stop_reason() else check.held(changed)
    return matrix is not None and check.verdict_with(matrix, search, STRICT) == "agree"


def _telling(trials: Sequence[Trial]) -> list[Trial]:
    """Those with most utility cost and most setups, on which removing a row that is needed is likeliest to show."""
    by_utility = sorted(trials, key=lambda each: -(each.exact.utility_cost or 0))
    by_setups = sorted(by_utility[MOST_UTILITY:], key=lambda each: -(each.exact.setups or 0))
    return [*by_utility[:MOST_UTILITY], *by_setups[:MOST_SETUPS]]
