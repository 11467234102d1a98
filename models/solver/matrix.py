"""A Pyomo model as plain arrays, read through Pyomo's public interface alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from paceline.problem.arrays import Bools, Floats, Ints
from paceline.problem.errors import InputError, brief

NOT_ROWS = ("SOSConstraint", "Disjunction", "LogicalConstraint", "Complementarity")
# HiGHS drops a coefficient up to DROPPED, and lets a row miss by TOLERANCE. Below ROUND_OFF, a 0 was meant.
ROUND_OFF, DROPPED, TOLERANCE, FAINT = 1e-13, 1e-9, 1e-7, 1e-3


@dataclass(frozen=True)
class Matrix:
    """Row r has the entries first[r]..first[r+1]-1. `products` are the objective's (column, column, factor) terms."""

    cost: Floats
    offset: float
    maximizes: bool
    lower: Floats
    upper: Floats
    is_integer: Bools
    row_lower: Floats
    row_upper: Floats
    first: Ints
    column: Ints
    value: Floats
    products: tuple[tuple[int, int, float], ...] = ()

    @property
    def row(self) -> Ints:
        """Of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.first))


class ReadModel(NamedTuple):
    """A matrix, and Pyomo's own objects for its columns and rows."""

    matrix: Matrix
    variables: list[Any]
    rows: list[Any]


def read_model(model: Any) -> ReadModel:
    """The columns are the variables that appear, in that order. A row that is not linear is an InputError."""
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    if not (hasattr(model, "component_data_objects") and model.is_constructed()):
        raise InputError(f"expected a Pyomo ConcreteModel, not {brief(model)}")
    for kind in model.collect_ctypes(active=True):
        if kind.__name__ in NOT_ROWS:
            raise InputError(f"{next(model.component_objects(kind, active=True)).name} is no linear row")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"{objectives[0].name} and {objectives[1].name} are both active objectives")
    columns: dict[int, int] = {}
    variables = []

    def column_of(variable: Any) -> int:
        if id(variable) not in columns:
            if not (variable.is_continuous() or variable.is_integer()):
                raise InputError(f"the domain of {variable.name} is no range of reals or integers; use binaries for it")
            columns[id(variable)] = len(columns)
            variables.append(variable)
        return columns[id(variable)]

    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    column: list[int] = []
    first, value, sides = [0], [], []
    for row in rows:
        terms = generate_standard_repn(row.body, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"the row {row.name} is not linear")
        column += map(column_of, terms.linear_vars)
        value += terms.linear_coefs
        first.append(len(column))
        sides.append([side - terms.constant for side in _sides(row)])
    goal = generate_standard_repn(objectives[0].expr if objectives else 0)
    if goal.nonlinear_expr is not None:
        raise InputError(f"the objective {objectives[0].name} is not linear")
    priced = [column_of(variable) for variable in goal.linear_vars]
    pairs = zip(goal.quadratic_vars, goal.quadratic_coefs, strict=True)
    products = tuple((column_of(one), column_of(other), float(factor)) for (one, other), factor in pairs)
    cost = np.zeros(len(variables))
    cost[priced] = goal.linear_coefs
    (lower, upper), (row_lower, row_upper) = (
        np.array(each, dtype=np.float64).reshape(-1, 2).T for each in (list(map(_sides, variables)), sides)
    )
    matrix = Matrix(
        cost=cost,
        offset=float(goal.constant),
        maximizes=bool(objectives) and objectives[0].sense == pyo.maximize,
        lower=lower,
        upper=upper,
        is_integer=np.array([variable.is_integer() for variable in variables], dtype=np.bool_),
        row_lower=row_lower,
        row_upper=row_upper,
        first=np.array(first),
        column=np.array(column, dtype=np.int64),
        value=np.array(value, dtype=np.float64),
        products=products,
    )
    return ReadModel(within_precision(matrix, rows), variables, rows)


def within_precision(matrix: Matrix, rows: Sequence[object]) -> Matrix:
    """The same model, with each faint row scaled up. One that the solver would still change is an InputError."""
    largest, row = np.zeros(len(matrix.row_lower)), matrix.row
    np.fmax.at(largest, row, abs(matrix.value))
    scale = 1 / np.where((largest > ROUND_OFF) & (largest < FAINT), largest, 1)
    value, reach = matrix.value * scale[row], np.maximum(abs(matrix.lower), abs(matrix.upper))[matrix.column]
    for entry in np.flatnonzero((value != 0) & (abs(value) <= DROPPED)):
        if abs(value[entry]) * reach[entry] > TOLERANCE:
            cause = f"the row {rows[row[entry]]} has a coefficient of {matrix.value[entry]:g}, which HiGHS would drop"
            raise InputError(f"{cause}; give its variable a larger unit")
    return replace(matrix, value=value, row_lower=matrix.row_lower * scale, row_upper=matrix.row_upper * scale)


def _sides(bounded: Any) -> tuple[float, float]:
    low, high = bounded.lb, bounded.ub
    return -np.inf if low is None else low, np.inf if high is None else high
