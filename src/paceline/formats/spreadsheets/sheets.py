"""The sheets of an .xlsx workbook, as rows of cells."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from paceline.formats.storage.files import read_bytes, replacing
from paceline.problem import limits
from paceline.problem.errors import InputError, brief, note, some_of

from .cells import Shown
from .tables import Table, header_match, heading_key
from .xlsx_cells import RECALCULATE, Sheet, SheetRows, read_sheet
from .xlsx_parts import Parts

WORKBOOKS = (".xlsx", ".xlsm")
_NAMED = 10
# What XML cannot hold, and the underscore of text that only looks like an escaped character.
_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Sheets:
    """A workbook whose sheets are read when asked for. A formula gives its saved value."""

    def __init__(self, path: Path) -> None:
        self._path, self._parts = path, Parts(read_bytes(path))
        self.titles = list(self._parts.sheets)
        self._read: dict[str, Sheet] = {}

    def title(self, name: str) -> str | None:
        found = [title for title in self.titles if heading_key(title) == heading_key(name)]
        if len(found) > 1:
            raise InputError(f"sheets {brief(found[0])} and {brief(found[1])} both stand for {name!r}")
        return found[0] if found else None

    def title_with(self, name: str, headings: Sequence[str]) -> str:
        """The sheet called `name` or, failing that, the only one with these headings."""
        if title := self.title(name):
            return title
        found = [title for title in self.titles if header_match(self.rows(title), headings) == len(headings)]
        if len(found) > 1:
            raise InputError(f"sheets {brief(found[0])} and {brief(found[1])} could both be it; name one {name!r}")
        if not found and not self.titles:
            raise InputError("the workbook has no sheets")
        return (found or self.titles)[0]

    def rows(self, title: str) -> SheetRows:
        if title not in self._read:
            self._read[title] = read_sheet(self._parts, title)
        return self._read[title].rows

    def table(self, title: str, required: Sequence[str], *, exact: bool = False, most: int = limits.JOBS) -> Table:
        """What is hidden is read too, with a note: a filter may be a choice of jobs, or only a way to look at them."""
        table = Table(self.rows(title), required, sheet=title, exact=exact, most=most)
        sheet, place = self._read[title], f"{self._path}: sheet {brief(title)}"
        if table.rows and self._parts.sheets[title].is_hidden:
            note(f"{place} is hidden, and is read all the same")
        if rows := [str(row.number) for row in table.rows if row.number in sheet.hidden_rows]:
            count = "1 hidden row is" if len(rows) == 1 else f"{len(rows):,} hidden rows are"
            note(f"{place}: {count} read with the rest ({some_of(rows, _NAMED)}); to leave a row out, delete it")
        hidden = [heading for number, heading in enumerate(table.headings, 1) if number in sheet.hidden_columns]
        if table.rows and (columns := [brief(heading) for heading in hidden if heading]):
            note(f"{place}: hidden columns are treated like the rest: {some_of(columns, _NAMED)}")
        # LibreOffice saves the zeros of a program that cannot calculate as if they were results.
        if sheet.results == {"0"} and not self._parts.is_uncalculated:
            note(f"{place}: every formula has the saved value 0; if that is wrong, {RECALCULATE}")
        return table

    def note_unused(self, used: Iterable[str]) -> None:
        taken = set(used)
        if spare := [repr(title) for title in self.titles if title not in taken]:
            note(f"{self._path}: ignored sheets: {', '.join(spare)}")


def write_sheets(path: Path, sheets: Mapping[str, Iterable[Sequence[object]]]) -> None:
    """Write rows under a bold, frozen heading. Text is stored as text, never as a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        widths: dict[int, int] = {}
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                if value is None:
                    continue
                if isinstance(value, Shown):
                    cell = sheet.cell(r, c, value.number)
                    cell.number_format = value.number_format
                elif isinstance(value, str):
                    cell = sheet.cell(r, c, _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
                    cell.data_type, cell.number_format = "s", "@"
                elif isinstance(value, float) and math.isfinite(value):
                    cell = sheet.cell(
                        r, c, repr(float(value)).removesuffix(".0")
                    )  # openpyxl would keep 16 digits of 17
                    cell.data_type = "n"
                else:
                    cell = sheet.cell(r, c, value)
                if r == 1:
                    cell.font = Font(bold=True)
                widths[c] = max(widths.get(c, 8), min(len(str(value)), 50))
        for c, width in widths.items():
            sheet.column_dimensions[get_column_letter(c)].width = width + 2
    with replacing(path) as scratch:
        book.save(scratch)
