"""The few rows that make a model ask too much for one order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.errors import PacelineError
from paceline.solving.search import Search

from .building import Built
from .experiments import Charge
from .trials import solved

MOST_ROWS, MOST_TERMS = 12, 8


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
        if not _is_too_high(_only(matrix, kept), charge, search):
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


def _is_too_high(matrix: Matrix, charge: Charge, search: Search) -> bool:
    try:
        return charge.verdict_on(solved(matrix, search)[0]) == "too_high"
    except PacelineError:
        return False


def _written(row: int, matrix: Matrix, built: Built) -> str:
    entries = slice(matrix.first[row], matrix.first[row + 1])
    columns, values = matrix.column[entries], matrix.value[entries]
    is_fixed = matrix.lower[columns] == matrix.upper[columns]
    constant = float(values[is_fixed] @ matrix.lower[columns[is_fixed]])
    terms = [
        f"{'-' if value < 0 else '+'} {f'{abs(value):.6g} ' * (abs(value) != 1)}{built.name[column]}"
        for column, value in zip(columns[~is_fixed].tolist(), values[~is_fixed].tolist(), strict=True)
    ]
    body = " ".join(terms[:MOST_TERMS] + ["..."] * (len(terms) > MOST_TERMS)).removeprefix("+ ") or "0"
    low, high = (f"{round(side[row] - constant, 9) + 0:.6g}" for side in (matrix.row_lower, matrix.row_upper))
    if low == high:
        return f"{body} = {low}"
    return (
        f"{body} <= {high}" if low == "-inf" else f"{body} >= {low}" if high == "inf" else f"{low} <= {body} <= {high}"
    )
