"""CSV and TSV files, with whatever separator the spreadsheet chose."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from paceline.formats.storage.files import write_text
from paceline.problem.errors import InputError

from .cells import Shown
from .tables import Table, header_match, likeliest_header

SUFFIXES = (".csv", ".tsv")
# A spreadsheet runs a cell that starts like a formula. One more apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def guarded(cell: object) -> object:
    is_number = isinstance(cell, Shown) and re.fullmatch(r"-[\d.,]+%?", cell)
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not is_number else cell


def unguarded(cell: str) -> str:
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    quoted = re.fullmatch(r'="([^"]*)"', cell)  # how exports keep leading zeros from Excel
    return quoted[1] if quoted else cell


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            swallowed = any(separator in cell.partition("\n")[2] and cell.count("\n") > 0 for cell in cells)
            if swallowed and not _closes(text, start, reader.line_num, separator):
                raise InputError("a quote is opened and never closed", f"row {start}")
            yield start, [unguarded(cell) for cell in cells]
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"cannot read the row ({error}); is a quote left open?", f"row {start}") from None


def _closes(text: str, first: int, last: int, separator: str) -> bool:
    """Whether these lines are one well-quoted row, and not rows swallowed by a stray quote."""
    lines = text.split("\n", last)[first - 1 : last]
    try:
        list(csv.reader([f"{line}\n" for line in lines], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _separator(text: str, required: Sequence[str]) -> tuple[str, str, int]:
    """The text less any `sep=` line, its separator, and how many required headings that finds."""

    def match(separator: str) -> int:
        try:
            return header_match(_rows("\n".join(text[:200_000].split("\n")[:200]), separator), required)
        except InputError:
            return header_match(enumerate(line.split(separator) for line in text[:200_000].split("\n")), required)

    declared = re.match(r'\s*?"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    separator = declared[1] if declared else max(",;\t|", key=match)
    return text, separator, match(separator)


def headings_found(text: str, required: Sequence[str]) -> int:
    return _separator(text, required)[2]


def likeliest_headings(text: str) -> list[str]:
    """Under the separator that gives most."""
    lines = text[:200_000].split("\n")[:100]
    found = []
    for separator in ",;\t|":
        with suppress(InputError):
            found.append(likeliest_header(_rows("\n".join(lines), separator)))
    return max(found, key=len, default=[])


def parse_table(text: str, required: Sequence[str]) -> Table:
    text, separator, _ = _separator(text, required)
    return Table(_rows(text, separator), required, decimal_mark="," if separator == ";" else ".")


def long_row(line: str) -> list[str]:
    """The cells of one line of our own, which may be longer than the csv module allows."""
    usual = csv.field_size_limit(max(len(line), csv.field_size_limit()))
    try:
        return next(csv.reader([line]))
    finally:
        csv.field_size_limit(usual)


def table_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    out = io.StringIO()
    plain, quoting = (
        csv.writer(out, delimiter=separator, quoting=how) for how in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
    )
    for row in rows:
        # Quotes keep leading spaces, and keep a cell whole in a spreadsheet set to another separator.
        risky = any(isinstance(cell, str) and (cell[:1] == " " or ";" in cell or "," in cell) for cell in row)
        (quoting if risky else plain).writerow([guarded(cell) for cell in row])
    return out.getvalue()


def write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    text = table_text(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
    # Without a byte-order mark, Excel reads accents in the local code page.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")
