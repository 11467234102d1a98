"""A campaign's results file: one row a run, only ever added to. CSV if it ends in .csv, else JSON lines.

A file that cannot be added to, being cut short, an older CSV or another program's saving, is rewritten before that.
A list is JSON in its cell, which keeps any id whole and each row on one line.
"""

from __future__ import annotations

import codecs
import csv
import json
import math
import os
import re
from contextlib import suppress
from dataclasses import fields
from itertools import accumulate
from pathlib import Path
from typing import Any

from paceline.formats.native.document import check_format
from paceline.formats.spreadsheets.delimited import long_row, table_text, unguarded
from paceline.formats.storage.decoding import read_text
from paceline.formats.storage.files import PathLike, check_output, keep, os_errors, write_text
from paceline.problem.errors import InputError, brief, in_file, note

from .runs import Run

FORMAT = 4
_TYPES = {"format": "int"} | {field.name: str(field.type) for field in fields(Run)}
_SINCE_2 = ("best_known", "found_by", "reference_cost", "shortfall", "setup_floor")
_SINCE_3 = ("ceiling", "setups", "utility_seconds", "sequence", "improvements", "repeat")
_SINCE_4 = ("version", "time_limit", "cpu_seconds", "threads", "machine")
_COLUMNS = [sorted(_TYPES.keys() - later) for later in accumulate([(), _SINCE_4, _SINCE_3, _SINCE_2])]
_HEADER = table_text([list(_TYPES)])
_KEY_LENGTH, _ROW_END = 24, re.compile(r'"run_key": "\w*"}')
_FOREIGN = "not a results file of validate; name another file"


class Journal:
    """Call `recover` before `append`."""

    def __init__(self, path: PathLike) -> None:
        self.path = check_output(path)
        self._is_csv = self.path.suffix.lower() == ".csv"
        self._header = _HEADER if self._is_csv else ""
        self._can_append = True
        self._columns: list[str] = []  # of a CSV
        self._separator = ","
        self._runs: list[Run] = []
        self._is_lost = False

    def recover(self) -> list[Run]:
        """The finished runs, without a last row that a kill cut short. Reading never changes the file."""
        *lines, tail = re.split(r"\r\n?|\n", self._read())
        rows = [(n, line) for n, line in enumerate([*lines, tail], 1) if not re.fullmatch(r'sep=.|[\s,;"]*', line)]
        with in_file(self.path):
            if self._is_csv and rows and (lines or not _HEADER.startswith(tail)):
                self._read_header(*rows.pop(0))
            if rows and rows[-1][0] > len(lines) and self._is_cut(tail):
                note(f"{self.path}: its last row was cut short, so that run is done again")
                rows.pop()
            self._runs = [self._run(line, f"line {number}") for number, line in rows]
        return list(self._runs)

    def _read(self) -> str:
        with os_errors(self.path, "read"):
            data = self.path.read_bytes() if self.path.exists() else b""
        encoding: str = json.detect_encoding(data)
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(data)  # a kill may have cut the last character
        except UnicodeError:
            encoding, text = "", read_text(self.path)
        is_whole = data.endswith(b"\n") and text.startswith(self._header.strip())
        self._can_append = not data or (is_whole and encoding.startswith("utf-8"))
        return text.rstrip("\0\x1a")

    def _read_header(self, number: int, line: str) -> None:
        self._separator = max(",;\t|", key=line.count)
        with suppress(csv.Error):
            self._columns = [cell.strip().lower() for cell in self._cells(line)]
        named = sorted(filter(None, self._columns))
        if named not in _COLUMNS:
            odd = sorted(_TYPES.keys() ^ named) if "run_key" in named else []
            cause = f"the column {brief(odd[0])} was added or removed; undo that, or name another file" if odd else ""
            raise InputError(cause or _FOREIGN, f"line {number}")
        self._can_append &= self._columns == list(_TYPES)

    def _cells(self, line: str) -> list[str]:
        swap = str.maketrans(f",{self._separator}", f"{self._separator},")
        return [cell.translate(swap) for cell in long_row(line.translate(swap))]

    def _is_cut(self, line: str) -> bool:
        """Whether it is the beginning of one line as we write them, and no more."""
        if not self._is_csv:
            begins = (f'{{"format": {number}, "instance": ' for number in range(1, FORMAT + 1))
            return any(line.startswith(each[: len(line)]) for each in begins) and not _ROW_END.search(line)
        cells = long_row(line)
        is_short = (len(cells), len(cells[-1])) < (len(self._columns), _KEY_LENGTH)
        return not self._columns or (cells[0].isdigit() and is_short)

    def _run(self, line: str, place: str) -> Run:
        try:
            if self._is_csv:
                cells = zip(self._columns, self._cells(line), strict=True)
                row: Any = {key: _typed(cell, _TYPES[key]) for key, cell in cells if key or cell}
            else:
                row = json.loads(line)
            check_format(row.pop("format"), f"{place}, format", FORMAT)
            if odd := [key for key, value in row.items() if not _fits(value, _TYPES[key])]:
                cause = f"{odd[0]} cannot be {brief(row[odd[0]])}; delete the line, and that run is done again"
                raise InputError(cause, place)
            if len(row["run_key"]) == _KEY_LENGTH:
                return Run(**{key: _frozen(value) for key, value in row.items()})
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError, csv.Error):
            pass
        raise InputError("not a row that validate wrote; delete the line, or name another file", place)

    def append(self, run: Run) -> None:
        """One write for each row, so that a kill can damage the last row only.

        If the file can no longer be written, as while a spreadsheet has it open, all rows go on under another name.
        """
        self._runs.append(run)
        if self._is_lost:
            return
        if self._can_append:
            with suppress(OSError), self.path.open("ab") as file:
                header = "" if os.fstat(file.fileno()).st_size else self._header
                file.write((header + self._text(run)).encode())
                file.flush()
                return
        kept = keep(self.path, self._write_all)
        self.path, self._can_append, self._is_lost = kept or self.path, True, kept is None

    def _write_all(self, path: Path) -> None:
        write_text(path, self._header + "".join(map(self._text, self._runs)))

    def _text(self, run: Run) -> str:
        row = {"format": FORMAT, **run.to_row()}
        if not self._is_csv:
            return json.dumps(row) + "\n"
        return table_text([[json.dumps(cell) if isinstance(cell, tuple) else cell for cell in row.values()]])


def _typed(cell: str, kind: str) -> object:
    if cell == "" and "None" in kind:
        return None
    if kind.startswith("str"):
        return unguarded(cell)
    try:
        if kind.startswith("tuple"):
            return json.loads(cell)
        number = float(cell.replace(",", "."))
    except ValueError:
        return cell
    return int(number) if kind.startswith("int") and number.is_integer() else number


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _fits(value: object, kind: str) -> bool:
    if value is None:
        return "None" in kind
    if kind.startswith("tuple[tuple"):
        return isinstance(value, list) and all(_fits(pair, "tuple[float") and len(pair) == 2 for pair in value)
    if kind.startswith("tuple"):
        return isinstance(value, list) and all(_fits(each, "str" if "str" in kind else "float") for each in value)
    return isinstance(value, str) if kind.startswith("str") else isinstance(value, int | float) and math.isfinite(value)
