"""A column that numbers a table's rows in an order of its own, as ROADEF's SeqRank does."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

from paceline.problem.errors import InputError, note

from .cells import code_number
from .error_values import is_error_value
from .tables import Row, Table

_RANK = re.compile(
    r"(seq(uence)? ?)?(rank|rang|position|pos|slot)|(s[eé]q(uence|uenz)?|reihenfolge)\.?( ?(no|nr|number|#)\.?)?"
)


def rank_column(table: Table) -> int | None:
    """The one that the user chose, or else the first that is so headed and holds whole numbers, or errors for them."""
    if table.is_chosen("rank"):
        return table.column("rank")
    for column in table.spare(_RANK):
        cells = [row.cell(column) for row in table.rows if row.has(column)]
        if cells and all(code_number(str(cell).strip()) is not None or is_error_value(cell) for cell in cells):
            return table.column(table.headings[column])
    return None


def sort_rows(table: Table, file: object, day: Callable[[Row], tuple[int, ...]] = lambda row: ()) -> None:
    """Put the rows in the order of their days and ranks. Rows that do not contradict their ranks stay as they are."""
    column = rank_column(table)
    if column is None:
        ranked: list[tuple[tuple[int, ...], float, Row]] = [(day(row), row.number, row) for row in table.rows]
    else:
        ranked = [(day(row), row.count(column), row) for row in table.rows if row.has(column)]
    if all(one[:2] <= other[:2] for one, other in pairwise(ranked)):
        return
    if len(ranked) < len(table.rows):
        blank = next(row for row in table.rows if not row.has(column))
        raise InputError("is empty, and the rows are not in this column's order; fill it in", blank.place(column))
    ranked.sort(key=lambda each: each[:2])
    for one, other in pairwise(ranked):
        if one[:2] == other[:2]:
            cause = f"row {one[2].number} has this rank too, and the rows are not in this column's order"
            raise InputError(f"{cause}; number them apart, or delete the column", other[2].place(column))
    table.rows = [row for _, _, row in ranked]
    by = "their dates" if column is None else f"column {table.headings[column]!r}"
    note(f"{file}: {table.prefix}the rows are read in the order of {by}, which is not theirs in the file")
