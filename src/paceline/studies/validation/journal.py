"""A campaign's results file: one row a run, only ever added to. CSV if it ends in .csv, else JSON lines.

A JSON line carries its own format. A CSV has one header, so an older one is rewritten before its first new row.
A list is JSON in its cell, which keeps any id whole and each row on one line.
"""

from __future__ import annotations

import csv
import json
import os
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from paceline.formats.native.document import check_format
from paceline.formats.spreadsheets.delimited import long_row, table_text, unguarded
from paceline.formats.storage.files import PathLike, check_output, keep, os_errors, write_text
from paceline.problem.errors import InputError, in_file, note

from .runs import Run

FORMAT = 3
_TYPES = {"format": "int"} | {field.name: str(field.type) for field in fields(Run)}
_SINCE_2 = ("best_known", "found_by", "reference_cost", "shortfall", "setup_floor")
_SINCE_3 = ("ceiling", "setups", "utility_seconds", "sequence", "improvements", "repeat")
_COLUMNS = {
    number: [key for key in _TYPES if key not in later]
    for number, later in {1: _SINCE_2 + _SINCE_3, 2: _SINCE_3, 3: ()}.items()
}
_HEADERS = {number: table_text([columns]).encode() for number, columns in _COLUMNS.items()}
_FOREIGN = "not a results file of validate; name another file"


class Journal:
    """Call `recover` before `append`."""

    def __init__(self, path: PathLike) -> None:
        self.path = check_output(path)
        self._is_csv = self.path.suffix.lower() == ".csv"
        self._format = FORMAT  # of a CSV's header
        self._runs: list[Run] = []
        self._is_lost = False

    def recover(self) -> list[Run]:
        """The finished runs. A last row that a kill cut short is removed, once the rest is known to be ours."""
        with os_errors(self.path, "read"):
            data = self.path.read_bytes() if self.path.exists() else b""
        *lines, tail = data.split(b"\n")
        with in_file(self.path):
            if self._is_csv and lines:
                formats = {header.strip(): number for number, header in _HEADERS.items()}
                if lines[0].strip() not in formats:
                    raise InputError(_FOREIGN, "line 1")
                self._format = formats[lines[0].strip()]
            runs = [
                self._run(line, number)
                for number, line in enumerate(lines, 1)
                if line.strip() and (number > 1 or not self._is_csv)
            ]
            begins = [_HEADERS[n] if self._is_csv else b'{"format": %d, "instance": ' % n for n in _HEADERS]
            if (
                tail.strip()
                and not lines
                and not any(each.startswith(tail) or tail.startswith(each) for each in begins)
            ):
                raise InputError(_FOREIGN, "line 1")
        if tail:
            runs += self._mend(tail, len(data))
        self._runs = list(runs)
        return runs

    def _mend(self, tail: bytes, size: int) -> list[Run]:
        try:
            whole = [self._run(tail, 0)]
        except InputError:
            whole = []
        with os_errors(self.path, "write"), self.path.open("rb+") as file:
            file.seek(size if whole else size - len(tail))
            file.truncate()
            file.write(b"\n" if whole else b"")
        if not whole:
            note(f"{self.path}: its last row was cut short, so that run is done again")
        return whole

    def _run(self, line: bytes, number: int) -> Run:
        try:
            if self._is_csv:
                row: Any = {
                    key: _typed(cell, _TYPES[key])
                    for key, cell in zip(_COLUMNS[self._format], long_row(line.decode()), strict=True)
                }
            else:
                row = json.loads(line)
            check_format(row.pop("format"), f"line {number}", FORMAT)
            if len(row["run_key"]) == 24 and all(_fits(value, _TYPES[key]) for key, value in row.items()):
                return Run(**{key: _frozen(value) for key, value in row.items()})
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, csv.Error):
            pass
        raise InputError("not a row that validate wrote; delete the line, or name another file", f"line {number}")

    def append(self, run: Run) -> None:
        """One write for each row, so that a kill can damage the last row only.

        If the file can no longer be written, as while a spreadsheet has it open, all rows go on under another name.
        """
        self._runs.append(run)
        if self._is_lost:
            return
        if self._format == FORMAT:
            with suppress(OSError), self.path.open("ab") as file:
                needs_header = self._is_csv and os.fstat(file.fileno()).st_size == 0
                file.write(_HEADERS[FORMAT] * needs_header + self._text(run).encode())
                file.flush()
                return
        kept = keep(self.path, self._write_all)
        self.path, self._format, self._is_lost = kept or self.path, FORMAT, kept is None

    def _write_all(self, path: Path) -> None:
        write_text(path, _HEADERS[FORMAT].decode() * self._is_csv + "".join(map(self._text, self._runs)))

    def _text(self, run: Run) -> str:
        row = {"format": FORMAT, **run.to_row()}
        if not self._is_csv:
            return json.dumps(row) + "\n"
        return table_text([[json.dumps(cell) if isinstance(cell, tuple) else cell for cell in row.values()]])


def _typed(cell: str, kind: str) -> object:
    if cell == "" and "None" in kind:
        return None
    if kind.startswith("tuple"):
        return json.loads(cell)
    return int(cell) if kind.startswith("int") else float(cell) if kind.startswith("float") else unguarded(cell)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _fits(value: object, kind: str) -> bool:
    if value is None:
        return "None" in kind
    if kind.startswith("tuple[tuple"):
        return isinstance(value, list) and all(_fits(pair, "tuple[float") and len(pair) == 2 for pair in value)
    if kind.startswith("tuple"):
        return isinstance(value, list) and all(_fits(each, "str" if "str" in kind else "float") for each in value)
    return isinstance(value, str) == kind.startswith("str") and isinstance(value, str | int | float)
