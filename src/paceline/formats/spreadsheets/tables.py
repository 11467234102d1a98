"""A table with named columns, found among the title rows and blank cells of a sheet or a CSV file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeVar

from paceline.formats.native.document import check_format
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, note, unknown

from .cells import ErrorValue, Merged, as_mark, as_number, as_text, folded, is_blank, trimmed
from .units import announces_unit, converted, label_after, label_in, mentions_unit

T = TypeVar("T")
Rows = Iterable[tuple[int, Sequence[object]]]

FORMAT_COLUMN, FORMAT = "paceline_format", 3
_TITLE_ROWS, _LONGEST_HEADING = 100, 600
_UNIT_COLUMN = re.compile(r"(time )?(units?|unité|einheit|uom)")
_LABELLED = re.compile(r"([-+.,]?\d(?:.*\d)?)(\D*[^\d.,])\.?")
_ALIASES = {"colour": "color", "couleur": "color", "farbe": "color", "paint color": "color", "paint colour": "color"}
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totaux|totale|sum|summe|somme|gesamt(ergebnis)?)( général)?:?")


def heading_key(heading: object) -> str:
    key = re.sub(r"[\s_-]+", " ", folded(str(heading)))
    return _ALIASES.get(key, key)


def _holds(cells: Sequence[object], required: Sequence[str]) -> int:
    keys = {heading_key(cell) for cell in cells if cell is not None}
    return sum(heading_key(name) in keys for name in required)


def header_match(rows: Rows, required: Sequence[str]) -> int:
    """The most of the `required` headings that one of the first rows holds."""
    return max((_holds(cells, required) for _, cells in islice(rows, _TITLE_ROWS)), default=0)


def likeliest_header(rows: Rows) -> list[str]:
    """Where no known heading marks it: the first row that is over half as full as the fullest, and no number."""
    filled = [[str(c) for c in cells if not (is_blank(c) or isinstance(c, Merged))] for _, cells in islice(rows, 20)]
    most = max(map(len, filled), default=0)
    return next((row for row in filled if 2 * len(row) > most and any(_number(c) is None for c in row)), [])


@dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: Sequence[object]

    def cell(self, column: int | None) -> object:
        cell = self.cells[column] if column is not None and column < len(self.cells) else None
        return cell.value if isinstance(cell, Merged) else cell

    def is_merged(self, column: int | None) -> bool:
        return self.has(column) and isinstance(self.cells[column or 0], Merged)

    def has(self, column: int | None) -> bool:
        return not is_blank(self.cell(column))

    def place(self, column: int | None = None) -> str:
        heading = "" if column is None else f", column {brief(self.table.headings[column])}"
        return f"{self.table.prefix}row {self.number}{heading}"

    def _read(self, column: int | None, reader: Callable[[object], T]) -> T:
        try:
            return reader(self.cell(column))
        except InputError as error:
            raise InputError(error.cause, self.place(column)) from None

    def text(self, column: int | None) -> str:
        return self._read(column, lambda cell: as_text(cell, self.table.exact))

    def mark(self, column: int | None) -> bool:
        return self._read(column, as_mark)

    def amount(self, column: int | None) -> int | float:
        return self._read(column, lambda cell: as_number(cell, self.table.decimal_mark))

    def measure(self, column: int | None, label: str = "", is_rate: bool = False) -> float:
        """A time in seconds or a rate by the hour, in whatever unit the cell, its heading, its row or `label` names."""
        labels = [label, self.table.labels.get(column, "")]
        if not is_rate:
            labels += [str(self.cell(each)) for each in self.table.unit_columns if self.has(each)]

        def read(cell: object) -> float:
            if found := isinstance(cell, str) and _LABELLED.fullmatch(trimmed(cell)):
                cell = found[1]
                labels.append(found[2].strip())
            if self.table.title_with_unit and not (is_rate or any(labels)):
                raise InputError(
                    f"is it in the unit of {brief(self.table.title_with_unit)}? End its name in (s), (min) or (h)"
                )
            return converted(as_number(cell, self.table.decimal_mark), labels, is_rate, self.table.time_unit)

        return self._read(column, read)

    def count(self, column: int | None) -> int | float:
        """A whole number, where "1.000" is as doubtful as "1,000" whatever the table's decimal mark."""
        if self.is_merged(column):
            raise InputError("a merged cell could be each row's number or their sum; unmerge it", self.place(column))
        return self._read(column, lambda cell: as_number(cell, None))


class Table:
    """The rows under the first row that holds every `required` heading.

    With `exact`, names are taken to the letter. `most` limits the number of rows.
    """

    def __init__(
        self,
        rows: Rows,
        required: Sequence[str],
        *,
        sheet: str = "",
        decimal_mark: str | None = None,
        exact: bool = False,
        most: int = limits.JOBS,
    ) -> None:
        self.prefix = f"sheet {brief(sheet)}, " if sheet else ""
        self.decimal_mark, self.exact = decimal_mark, exact
        self.time_unit = "s"  # of the times that name none
        filled = ((number, cells) for number, cells in rows if not all(map(is_blank, cells)))
        self._titles: list[tuple[int, Sequence[object]]] = []
        self.header_row, header = self._find_header(filled, required)
        for index, cell in enumerate(header, 1):
            if isinstance(cell, ErrorValue) and cell.cause:
                raise InputError(cell.cause, f"{self.header_place}, column {index}")
        texts = ["" if is_blank(cell) or isinstance(cell, Merged) else str(cell) for cell in header]
        self.headings = texts if exact else [trimmed(text) for text in texts]
        self._keys = [heading_key(heading) for heading in self.headings]
        self._used: set[int] = set()
        self._chosen: dict[str, int | None] = {}
        self.labels: dict[int | None, str] = {}
        self.rows: list[Row] = []
        for number, cells in filled:
            if list(cells) != list(header):  # printed pages repeat the header
                self.rows.append(self._row(number, cells, ragged=bool(sheet)))
            if len(self.rows) > most:
                raise InputError(f"too many rows; the limit is {most:,}", f"{self.prefix}row {number}")
        self._refuse_totals([self._keys.index(heading_key(name)) for name in required])
        version = self.column(FORMAT_COLUMN)
        for row in self.rows:
            if row.has(version):
                check_format(row.amount(version), row.place(version), FORMAT)

    def _refuse_totals(self, needed: list[int]) -> None:
        """Sums are looked at in the last row, and in the first that lacks a cell."""
        lacking = next((n for n, row in enumerate(self.rows) if not all(map(row.has, needed))), None)
        for number in sorted({lacking or 0, len(self.rows) - 1}) if self.rows else ():
            row = self.rows[number]
            if _is_total_row(row.cells, [*map(row.cell, needed)], [each.cells for each in self.rows[:number]]):
                raise InputError("this looks like a total row; delete it", row.place())

    def choose(self, columns: Mapping[str, str]) -> None:
        """Read each name from the column with the given heading, or from none if that is empty."""
        found = {heading: self.required(heading) for heading in dict.fromkeys(columns.values()) if heading}
        self._chosen = {heading_key(name): found.get(heading) for name, heading in columns.items()}

    def has_column(self, name: str) -> bool:
        """Or has been told that there is none."""
        return heading_key(name) in (*self._keys, *self._chosen)

    def is_chosen(self, name: str) -> bool:
        return heading_key(name) in self._chosen

    def spare(self, heading: re.Pattern[str]) -> list[int]:
        """The columns not yet asked for whose headings match."""
        return [index for index, key in enumerate(self._keys) if index not in self._used and heading.fullmatch(key)]

    def _find_header(
        self, rows: Iterator[tuple[int, Sequence[object]]], required: Sequence[str]
    ) -> tuple[int, Sequence[object]]:
        seen = self._titles
        for number, cells in islice(rows, _TITLE_ROWS):
            checks.at_most(len(cells), limits.COLUMNS, "columns", f"{self.prefix}row {number}")
            if _holds(cells, required) == len(required):
                return number, cells
            seen.append((number, cells))
        if not seen:
            raise InputError("there are no rows", self.prefix.rstrip(", "))
        number, cells = max(seen, key=lambda row: _holds(row[1], required))
        missing = " or ".join(repr(name) for name in required if not _holds(cells, [name]))
        found = brief([str(cell) for cell in cells if not is_blank(cell)], 120)
        raise InputError(f"no column is headed {missing}; this row has {found}", f"{self.prefix}row {number}")

    def _row(self, number: int, cells: Sequence[object], ragged: bool) -> Row:
        beyond = [cell for cell in cells[len(self.headings) :] if not is_blank(cell)]
        if beyond and not ragged:
            cause = f"{brief(beyond[0])} lies past the last heading; put quotes around text that holds the separator"
            raise InputError(cause, f"row {number}, column {len(self.headings) + 1}")
        return Row(self, number, cells)

    def column(self, *names: str, rivals: Iterable[str] = ()) -> int | None:
        """The column with one of these names. A heading spelt exactly as one of `rivals` is not it."""
        keys, taken = {heading_key(name) for name in names}, set(rivals) - set(names)
        if chosen := keys & self._chosen.keys():
            return self._chosen[chosen.pop()]
        found = [
            index
            for index, (heading, key) in enumerate(zip(self.headings, self._keys, strict=True))
            if key in keys and heading not in taken and index not in self._used
        ]
        return self._take(found, names[0])

    def measured(self, *names: str, rivals: Sequence[str] = (), labelled: Sequence[str] = ()) -> int | None:
        """As `column`, but the heading may go on to name a unit. After a name in `labelled` it has to."""
        found = [] if (column := self.column(*names, rivals=rivals)) is None else [column]
        if any(map(self.is_chosen, names)):
            if column is not None:
                heading = self.headings[column][-_LONGEST_HEADING:]
                self.labels[column] = label_in(heading, names[0].removeprefix("time:"))
            return column
        for name in map(heading_key, (*names, *labelled)):
            for index, key in enumerate(self._keys):
                if index in self._used or not (label := label_after(name, key)):
                    continue
                longer = [each for each in map(heading_key, rivals) if len(each) > len(name)]
                is_rival = any(each == key or label_after(each, key) for each in longer)
                # "roof (remarks)" names no unit, unless it stands over numbers that may be the times.
                starts = (str(row.cell(index))[:1] for row in self.rows)
                if not is_rival and (mentions_unit(label) or (column is None and any(map(str.isdigit, starts)))):
                    found.append(index)
                    self.labels[index] = label
        return self._take(found, names[0])

    @cached_property
    def title_with_unit(self) -> str:
        titles = (cell[:_LONGEST_HEADING] for _, cells in self._titles for cell in cells if isinstance(cell, str))
        return next((title for title in titles if announces_unit(title, self.time_unit)), "")

    @cached_property
    def unit_columns(self) -> list[int]:
        """Those that give the unit of each row's times."""
        found = [
            index
            for index in self.spare(_UNIT_COLUMN)
            if any(row.has(index) and mentions_unit(str(row.cell(index))) for row in self.rows)
        ]
        self._used.update(found)
        return found

    def _take(self, found: list[int], name: str) -> int | None:
        if len(found) > 1:
            both = " and ".join(f"{index + 1} ({brief(self.headings[index])})" for index in found[:2])
            raise InputError(f"columns {both} both stand for {name!r}", self.header_place)
        self._used.update(found)
        return found[0] if found else None

    def required(self, *names: str, rivals: Iterable[str] = ()) -> int:
        index = self.column(*names, rivals=rivals)
        if index is None:
            spare = [heading for index, heading in enumerate(self.headings) if heading and index not in self._used]
            hint = unknown("column", names[0], spare).partition(";")[2].replace("known:", "unused columns:")
            raise InputError(f"no column is headed {names[0]!r}" + (f";{hint}" if hint else ""), self.header_place)
        return index

    @property
    def unread(self) -> dict[int, str]:
        """The columns that hold anything and have not been asked for, with their headings."""
        width = max([len(self.headings), *(len(row.cells) for row in self.rows)])
        return {
            index: heading
            for index, heading in enumerate(self.headings + [""] * (width - len(self.headings)))
            if index not in self._used
            and (heading or any(row.has(index) and not row.is_merged(index) for row in self.rows))
        }

    @property
    def unused(self) -> list[str]:
        return [brief(name) if name else f"number {index + 1} (no heading)" for index, name in self.unread.items()]

    @property
    def header_place(self) -> str:
        return f"{self.prefix}row {self.header_row}"

    def note_unused(self, file: object) -> None:
        if unused := self.unused:
            note(f"{file}: {self.prefix}ignored columns: {', '.join(unused)}")


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(folded(cell)))


def _is_total_row(cells: Sequence[object], needed: Sequence[object], above: Sequence[Sequence[object]]) -> bool:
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
    enough = len(numbers) / 2 if is_labelled else len(numbers) - 1
    return len(above) > 1 and max(sums, default=0) > 1 and len(sums) > enough


def _number(cell: object) -> float | None:
    try:
        return as_number(cell, None)
    except InputError:
        return None
