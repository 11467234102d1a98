"""`read`, `write`, `convert` and `export`: an instance from a file, and to one."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from paceline.formats.instances import SUFFIXES, locate, read_instance, write_instance
from paceline.formats.spreadsheets import delimited
from paceline.formats.storage.files import PathLike, check_output
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance


def read(
    path: PathLike,
    *,
    line: PathLike | None = None,
    first: int | None = None,
    encoding: str | None = None,
    objective: str = "utility",
    columns: Mapping[str, str] | None = None,
    pick: str | int | None = None,
) -> Instance:
    """Read an instance. Whatever the reader passes over is named in a warning.

    Args:
        path: A file, a ROADEF folder, or the name of a bundled example.
        line: For a table of orders, an instance file without jobs.
        first: Keep only so many jobs.
        encoding: The code page of a text file that is not Unicode. By default it is guessed, with a warning.
        objective: "utility", or "violations" to read a ROADEF folder or a CSPLib file by its own rules.
        columns: The heading of any column that is not named as usual, as in `{"id": "VIN"}`.
        pick: The name or number of one instance in a CSPLib file of several.

    Returns:
        The instance.

    Raises:
        InputError: The file is bad. The error names the place and the cause.
    """
    return read_instance(
        path, line=line, first=first, encoding=encoding, objective=objective, columns=columns, pick=pick
    )


def write(instance: Instance, path: PathLike, *, line: PathLike | None = None) -> None:
    """Save an instance. An old file is replaced only once the new one is whole.

    Args:
        instance: The problem.
        path: A .json, .xlsx, .csv or .tsv file. The last two hold the orders alone.
        line: Where the rest then goes. The default is NAME.line.json beside the table.
    """
    write_instance(instance, path, line=line)


def convert(
    source: PathLike | Instance,
    output: PathLike,
    *,
    line: PathLike | None = None,
    first: int | None = None,
    encoding: str | None = None,
    objective: str = "utility",
    columns: Mapping[str, str] | None = None,
    pick: str | int | None = None,
) -> Instance:
    """Write an instance in another format.

    Args:
        source: An instance, or anything that `read` takes.
        output: A .json, .xlsx, .csv or .tsv file.
        line: The instance file without jobs. It is read where the source is a table of orders, and written where only
            the output is one.
        first: Keep only so many jobs.
        encoding: The code page of a text file that is not Unicode. By default it is guessed, with a warning.
        objective: "utility", or "violations" to read a ROADEF folder or a CSPLib file by its own rules.
        columns: The heading of any column that is not named as usual, as in `{"id": "VIN"}`.
        pick: The name or number of one instance in a CSPLib file of several.

    Returns:
        The instance.
    """
    writes_orders = check_output(output, SUFFIXES).suffix.lower() in delimited.SUFFIXES
    if isinstance(source, Instance):
        instance, reads_line = source if first is None else source.first(first), False
    else:
        is_table = locate(source).suffix.lower() in (*delimited.SUFFIXES, ".txt", ".xlsx")
        reads_line = line is not None and (not writes_orders or (is_table and Path(line).exists()))
        instance = read(
            source,
            line=line if reads_line else None,
            first=first,
            encoding=encoding,
            objective=objective,
            columns=columns,
            pick=pick,
        )
    if reads_line and line is not None and Path(line).resolve() == Path(output).resolve():
        raise InputError("the output would replace the line file", file=str(output))
    write(instance, output, line=None if reads_line else line)
    return instance


def export(instance: Instance, output: PathLike, method: str | None = None) -> None:
    """Write a model for any solver to read. Its objective is the cost.

    Args:
        instance: The problem.
        output: An .lp or .mps file.
        method: "mtz", "mtz-paper" or "slots", with ",relax=true" for the linear relaxation. The default is "mtz", or
            "slots" for an instance with a feature that `mtz` refuses.
    """
    from paceline.formats.model_files import write_model  # it imports Pyomo

    write_model(instance, output, method)


def schema() -> dict[str, Any]:
    """Describe the instance format, for an editor to check and complete files with.

    Returns:
        Its JSON Schema.
    """
    from paceline.formats.native.schema import json_schema  # it imports pydantic

    return json_schema()
