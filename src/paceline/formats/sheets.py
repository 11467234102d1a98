"""The sheets of an .xlsx workbook, as rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from paceline.problem import limits
from paceline.problem.errors import InputError, brief

from .files import read_bytes, replacing
from .foreign import binary_kind, text_kind
from .merges import fill_merged
from .tables import header_match, heading_key

SheetRows = list[tuple[int, list[object]]]
_SPARE_ROWS = 200


class Sheets:
    """A workbook whose sheets are read when asked for. A formula gives its saved value."""

    def __init__(self, path: Path) -> None:
        self._data = read_bytes(path)
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(self._data)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            kind = binary_kind(self._data) or text_kind(self._data[:4000].decode("latin-1"))
            looks = f" (it looks like {kind})" if kind else ""
            raise InputError(f"not an .xlsx workbook{looks}; save it as one, without a password") from None
        if unpacked > limits.UNPACKED_BYTES:
            raise InputError(f"it unpacks to {unpacked >> 20:,} MB; the limit is {limits.UNPACKED_BYTES >> 20} MB")
        self._book = self._open(values_only=False)
        self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]
        self._read: dict[str, SheetRows] = {}

    def _open(self, values_only: bool) -> Any:
        import openpyxl

        try:
            with warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=values_only)
        except Exception as error:  # openpyxl lets every kind of error through on a damaged file
            raise InputError(f"cannot read the workbook: {brief(str(error), 120)}") from None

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
            cells = dict(self._cells(self._book, title))
            formulas = [(r, c) for r, row in cells.items() for c, cell in enumerate(row) if cell.data_type == "f"]
            saved = dict(self._cells(self._open(values_only=True), title)) if formulas else {}
            for r, c in formulas:
                # A formula whose value is empty text is saved with the type "str".
                if r not in saved or (saved[r][c].value is None and saved[r][c].data_type != "str"):
                    cause = "a formula has no saved value; open the workbook in a spreadsheet and save it"
                    raise InputError(cause, f"sheet {brief(title)}, row {r}, column {c + 1}")
                cells[r][c] = saved[r][c]
            self._read[title] = [(r, [_value(cell) for cell in row]) for r, row in cells.items()]
            fill_merged(self._data, title, self._read[title])
        return self._read[title]

    def _cells(self, book: Any, title: str) -> Iterator[tuple[int, list[Any]]]:
        sheet = book[title]
        sheet.reset_dimensions()  # other programs often record them wrongly
        filled = 0
        try:
            with warnings.catch_warnings(action="ignore"):
                for number, row in enumerate(sheet.iter_rows(), 1):
                    cells = list(row)
                    while cells and cells[-1].value is None and cells[-1].data_type != "str":
                        cells.pop()
                    filled += bool(cells)
                    if len(cells) > limits.COLUMNS or filled > limits.JOBS + _SPARE_ROWS or number > 2**20:
                        cause = f"past the limit of {limits.JOBS:,} rows and {limits.COLUMNS:,} columns"
                        raise InputError(cause, f"sheet {brief(title)}, row {number}")
                    if cells:
                        yield number, cells
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"cannot read it: {brief(str(error), 120)}", f"sheet {brief(title)}") from None


def _value(cell: Any) -> object:
    """A whole number shown with leading zeros is the code that the user sees."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value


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
                if isinstance(value, float) and float(f"{value:.16g}") != value:
                    value = repr(value)  # a number cell would drop the seventeenth digit
                if value is None:
                    continue
                cell = sheet.cell(r, c, value)
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                if r == 1:
                    cell.font = Font(bold=True)
                widths[c] = max(widths.get(c, 8), min(len(str(value)), 50))
        for c, width in widths.items():
            sheet.column_dimensions[get_column_letter(c)].width = width + 2
    with replacing(path) as scratch:
        book.save(scratch)
