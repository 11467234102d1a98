"""Merged cells, whose value a workbook holds only in the first. openpyxl's quick reader does not list them."""

from __future__ import annotations

import io
import re
import warnings
from bisect import bisect_left, bisect_right

from paceline.problem import limits
from paceline.problem.errors import InputError, brief

from .cells import Merged, is_blank

MOST_COVERED = 5_000_000
_MERGE = re.compile(rb"""[<:]mergeCell\s[^<>]{0,200}?ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})""")


def _ranges(workbook: bytes, title: str) -> list[tuple[int, ...]]:
    """Each as its first column, first row, last column and last row, from 1."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries

    with warnings.catch_warnings(action="ignore"):
        reader = ExcelReader(io.BytesIO(workbook), read_only=True)
        reader.read_manifest()
        reader.read_workbook()
        part = next(link.target for sheet, link in reader.parser.find_sheets() if sheet.name == title)
    found = _MERGE.findall(reader.archive.read(part))
    return [tuple(edge or 1 for edge in range_boundaries(each.decode())) for each in found]


def fill_merged(workbook: bytes, title: str, rows: list[tuple[int, list[object]]]) -> None:
    """Give the covered cells their value, in the rows that hold anything of their own."""
    numbers, by_number, covered = [number for number, _ in rows], dict(rows), 0
    for left, top, right, bottom in _ranges(workbook, title):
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
