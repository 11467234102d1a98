"""One sheet of an .xlsx file: the values of its cells, and which rows and columns are hidden."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

from paceline.problem import limits
from paceline.problem.errors import InputError, brief

from .cells import ErrorValue, Merged, Shown, is_blank
from .units import mentions_unit
from .xlsx_parts import Parts, is_on, refusing_damage, text_of, unescaped

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

SheetRows = list[tuple[int, list[object]]]
_SPARE_ROWS, _LAST_ROW = 200, 2**20
_PAST_LIMIT = f"past the limit of {limits.JOBS:,} rows and {limits.COLUMNS:,} columns"
RECALCULATE = "open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]')
MOST_COVERED = 5_000_000
_RANGE = re.compile(r"[A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7}")


@dataclass
class Sheet:
    """Rows and columns are numbered from 1. Empty rows are left out."""

    rows: SheetRows = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    results: set[str | None] = field(default_factory=set)  # of its formulas


def read_sheet(parts: Parts, title: str) -> Sheet:
    sheet, place, number = Sheet(), f"sheet {brief(title)}", 0
    rows: dict[int, list[object]] = {}
    merged, has_ended = [], False
    with refusing_damage("it", place):
        for element in parts.elements(parts.sheets[title].part, "row", "cols", "mergeCell", "sheetData"):
            if element.tag == "sheetData":
                has_ended = True  # a later "row" is where a button or the like is anchored
            elif element.tag == "mergeCell":
                merged.append(element.get("ref", ""))
            elif element.tag == "cols":
                for span in (each for each in element if _is_hidden(each, "width")):
                    first = max(int(span.attrib["min"]), 1)
                    sheet.hidden_columns.update(range(first, min(int(span.get("max", first)), limits.COLUMNS) + 1))
            elif not has_ended:
                number = int(float(element.get("r", number + 1)))
                if cells := _row(parts, element, rows.get(number, []), sheet.results, f"{place}, row {number}"):
                    rows[number] = cells
                    if _is_hidden(element, "ht"):
                        sheet.hidden_rows.add(number)
                if len(rows) > limits.JOBS + _SPARE_ROWS or not 0 <= number <= _LAST_ROW:
                    raise InputError(_PAST_LIMIT, f"{place}, row {number}")
        sheet.rows = sorted(rows.items())
        _fill_merged(merged, title, sheet.rows)
    return sheet


def _is_hidden(element: Element, size: str) -> bool:
    """A filter and a folded outline set the same flag as hiding by hand does."""
    return is_on(element, "hidden") or float(element.get(size) or 1) == 0


def _row(parts: Parts, row: Element, cells: list[object], results: set[str | None], place: str) -> list[object]:
    column = 0
    for cell in row.findall("c"):
        column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
        value = _value(parts, cell)
        if (formula := cell.find("f")) is not None:
            saved = cell.findtext("v")
            results.add(saved)
            # Empty text is a value, saved with the type "str".
            if value is None and (saved is None or cell.get("t") != "str"):
                raise InputError(f"a formula has no saved value; {RECALCULATE}", f"{place}, column {column}")
            is_stand_in = saved in ("0", "0.0") or (saved == "" and '""' not in (formula.text or ""))
            if parts.is_uncalculated and is_stand_in:
                value = ErrorValue(f"={formula.text or ''}", f"a formula was never calculated; {RECALCULATE}")
                # An array's other cells look like plain zeros.
                if formula.get("t") == "array" and ":" in formula.get("ref", ""):
                    raise InputError(value.cause, f"{place}, column {column}")
        if value is not None:
            if column > limits.COLUMNS:
                raise InputError(_PAST_LIMIT, place)
            cells += [None] * (column - len(cells))
            cells[column - 1] = value
    return cells


@lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters.strip("$")) if letters else 0


def _value(parts: Parts, cell: Element) -> object:
    kind, text = cell.get("t", "n"), cell.findtext("v")
    if kind == "inlineStr" and (inline := cell.find("is")) is not None:
        return text_of(inline)
    if not text:
        return None
    match kind:
        case "n":
            return _number(text, parts.number_formats.get(int(cell.get("s") or 0), ""), parts.counts_from_1904)
        case "s":
            return parts.texts[int(text)]
        case "b":
            return text.strip().lower() not in ("0", "false")
        case "e":
            return ErrorValue(text)
        case "d":
            from openpyxl.utils.datetime import from_ISO8601

            return from_ISO8601(text)
    return unescaped(text)


def _number(text: str, number_format: str, counts_from_1904: bool) -> object:
    number = int(text) if text.isdigit() else float(text)
    if _shows_a_date(number_format):
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        try:
            return from_excel(number, MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH)
        except (OverflowError, ValueError):
            return ErrorValue("#VALUE!")
    if abs(number) < 1e15 and number == int(number):
        number = int(number)
    if "%" in _LITERAL.sub("", number_format):
        return Shown(f"{number * 100:.15g}%").of(number, number_format)
    if label := _unit_shown(number_format):
        digits = re.sub(r"\.\d{3}$", r"\g<0>0", str(number))  # as text, 1.125 could be 1125
        return Shown(f"{digits} {label}").of(number, number_format)
    # A whole number shown with leading zeros is the code that the user sees.
    if isinstance(number, int) and number >= 0 and re.fullmatch("00+", number_format):
        return str(number).zfill(len(number_format))
    return number


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str:
    """As by the format 0.0 "min"."""
    after_digits = re.sub(r"^.*?([0#]|General)", "", number_format.partition(";")[0].rpartition("]")[2])
    label = "".join(map("".join, _LITERAL.findall(after_digits))).strip()
    return label if mentions_unit(label) else ""


@lru_cache(maxsize=256)
def _shows_a_date(number_format: str) -> bool:
    from openpyxl.styles.numbers import is_date_format

    return is_date_format(number_format.lower())


def _fill_merged(ranges: list[str], title: str, rows: SheetRows) -> None:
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
