"""Merged cells, whose value a workbook holds only in the first."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right

from paceline.problem import limits
from paceline.problem.errors import InputError, brief

from .cells import Merged, is_blank

MOST_COVERED = 5_000_000
_RANGE = re.compile(r"[A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7}")


def fill_merged(ranges: list[str], title: str, rows: list[tuple[int, list[object]]]) -> None:
    """Give the covered cells their value, in the rows that hold anything of their own."""
    from openpyxl.utils import range_boundaries

    numbers, by_number, covered = [number for number, _ in rows], dict(rows), 0
    for each in filter(_RANGE.fullmatch, ranges):
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(each))
        first, right = by_number.get(top, []), min(right, limits.COLUMNS)
        if left > len(first) or is_blank(value := first[left - 1]):
            continue
        for number, cells in rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            if (covered := covered + max(right - min(left, len(cells)), 0) + 1) > MOST_COVERED:
                raise InputError(f"over {MOST_COVERED:,} cells are merged", f"sheet {brief(title)}")
            if not all(is_blank(cell) or isinstance(cell, Merged) for cell in cells):
                cells += [None] * (right - len(cells))
                for column in range(left - (number != top), right):
                    cells[column] = Merged(value)
