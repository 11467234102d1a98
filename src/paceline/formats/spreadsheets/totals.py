"""Telling the row of totals that people add under a table."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from paceline.problem.errors import InputError

from .cells import as_number, folded, is_blank

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totaux|totale|sum|summe|somme|gesamt(ergebnis)?)( général)?:?")


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(folded(cell)))


def is_total_row(cells: Sequence[object], needed: Sequence[object], above: Sequence[Sequence[object]]) -> bool:
    """Two of three signs: such a label, a blank among the `needed` cells, and the sums of the rows `above`."""
    is_labelled, has_blank = any(map(is_total_label, cells)), any(map(is_blank, needed))
    if is_labelled == has_blank:
        return is_labelled
    numbers = {column: number for column, cell in enumerate(cells) if (number := _number(cell)) is not None}
    sums = [
        number
        for column, number in numbers.items()
        if math.isclose(number, sum(_number(row[column]) or 0 for row in above if column < len(row)))
    ]
    return (
        len(above) > 1
        and max(sums, default=0) > 1
        and len(sums) > (len(numbers) / 2 if is_labelled else len(numbers) - 1)
    )


def _number(cell: object) -> float | None:
    try:
        return as_number(cell, None)
    except InputError:
        return None
