"""Small changes to a model that might mend it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.instance import Instance

from .building import Built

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
