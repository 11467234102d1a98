"""Read and write an instance in any format, chosen by the path, and read all those in a folder."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from paceline.problem import checks
from paceline.problem.errors import InputError, brief, in_file, note, some_of, unknown
from paceline.problem.instance import Instance
from paceline.problem.parts import Origin

from . import library
from .native.document import from_document, to_document
from .native.json_files import json_text, parse_json
from .public import mixed_models
from .public.csplib import is_csplib, listed_in, parse_csplib, picked
from .public.roadef import is_roadef, read_roadef
from .spreadsheets import delimited, orders
from .spreadsheets.sheets import WORKBOOKS, Sheets
from .spreadsheets.spellings import note_built_twice, note_lookalikes
from .spreadsheets.tables import header_match, likeliest_header
from .spreadsheets.workbook import read_workbook, write_workbook
from .storage.decoding import WE_READ, read_text
from .storage.files import PathLike, check_output, os_errors, write_text

SUFFIXES = (".json", ".xlsx", *delimited.SUFFIXES)
OBJECTIVES = ("utility", "violations")
_BY_NAME = (".json", *WORKBOOKS, mixed_models.SUFFIX)
_HEAD_BYTES, _NAMED = 8000, 10


def read_instance(
    path: PathLike,
    *,
    line: PathLike | None = None,
    first: int | None = None,
    encoding: str | None = None,
    objective: str = "utility",
    columns: Mapping[str, str] | None = None,
    pick: str | int | None = None,
) -> Instance:
    found, counts = locate(path), checks.choice(objective, "objective", OBJECTIVES) == "violations"
    columns = {} if columns is None else columns
    if not isinstance(columns, Mapping) or not all(isinstance(each, str) for pair in columns.items() for each in pair):
        raise InputError(f"must map names such as 'id' to headings, not {brief(columns)}", "columns")
    with in_file(path):
        if line is None:
            instance = _read_whole(found, encoding, counts, columns, None if pick is None else str(pick))
        else:
            instance = _read_orders(found, Path(line), encoding, columns)
        if pick is not None and instance._origin != Origin("CSPLib"):
            raise InputError("--pick is for a CSPLib file of several instances")
        if counts and not (instance._origin or any(station.is_counted for station in instance.stations)):
            raise InputError(
                "--objective violations is for ROADEF folders and CSPLib files; "
                "in any other instance, give a station spacing and violation_cost"
            )
    instance = instance if first is None else instance.first(first)
    note_built_twice(instance, path)
    return instance


def locate(path: PathLike) -> Path:
    """An existing path wins over an example of the same name."""
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"expected a file, a folder or an example's name, not {brief(path)}")
    with os_errors(path, "read"):
        if Path(path).exists():
            return Path(path)
    if str(path) in library.examples():
        return library.folder() / f"{path}.json"
    hint = unknown("example", str(path), library.examples()).partition(";")[2]
    raise InputError("no such file, folder or example" + (f";{hint}" if hint else ""), file=str(path))


def _read_whole(
    path: Path, encoding: str | None, counts: bool, columns: Mapping[str, str], pick: str | None
) -> Instance:
    suffix = path.suffix.lower()
    if suffix in WORKBOOKS:
        return read_workbook(path, columns)
    if suffix in (".xls", ".ods"):
        raise InputError(f"{suffix} workbooks are not read; save it as .xlsx")
    if suffix in delimited.SUFFIXES:
        raise InputError("a table of orders needs its line: give --line LINE.json")
    if columns:
        raise InputError("--column is for a workbook, or a table of orders with its --line")
    if path.is_dir():
        return read_roadef(path, encoding, counts)
    if path.name.lower() == "vehicles.txt":
        raise InputError("give the ROADEF folder, not a file in it")
    text = read_text(path, encoding)
    if suffix == mixed_models.SUFFIX:
        return from_document(mixed_models.parse_mix(text), path.stem)
    if suffix == ".json" or text.lstrip()[:1] in ("{", "[", ""):
        instance = from_document(parse_json(text), path.stem)
        note_lookalikes((job.color for job in (*instance.jobs, *instance.previous)), path)
        return instance
    chosen = picked(listed := listed_in(text), pick)
    name = path.stem if len(listed) == 1 else f"{path.stem} {chosen.name}"
    return from_document(parse_csplib(chosen, counts), name, Origin("CSPLib"))


def _read_orders(path: Path, line_path: Path, encoding: str | None, columns: Mapping[str, str]) -> Instance:
    if path.is_dir() or path.suffix.lower() == ".json":
        raise InputError("--line goes with a table of orders, and this is a whole instance")
    with in_file(line_path):
        line = parse_json(read_text(line_path))
        checked = orders.check_line(line, line_path.stem)
    if line.get("jobs"):
        note(f"{line_path}: its own jobs are ignored")
    if path.suffix.lower() in WORKBOOKS:
        book = Sheets(path)
        titles = [named] if (named := book.title("jobs")) else book.titles
        header = orders.header_of(
            lambda names: max((header_match(book.rows(t), names) for t in titles), default=0),
            columns,
            lambda: max((likeliest_header(book.rows(title)) for title in titles), key=len, default=[]),
        )
        title = book.title_with("jobs", header)
        table = book.table(title, header)
        book.note_unused([title])
    else:
        names = [*(station.name for station in checked.stations), *(c for pair in checked.setup_costs for c in pair)]
        text = read_text(path, encoding, names)
        match, likeliest = partial(delimited.headings_found, text), partial(delimited.likeliest_headings, text)
        table = delimited.parse_table(text, orders.header_of(match, columns, likeliest))
    orders.choose_columns(table, line["stations"], columns)
    try:
        return orders.read_orders(table, line, checked, path, path.stem)
    except InputError as error:
        is_of_line = error.place[:1] == ("pair_rules",)
        raise InputError(error.cause, error.place, str(line_path) if is_of_line else error.file) from None


def write_instance(instance: Instance, path: PathLike, *, line: PathLike | None = None) -> None:
    target = check_output(path, SUFFIXES)
    suffix = target.suffix.lower()
    if suffix == ".json":
        write_text(target, json_text(to_document(instance)))
    elif suffix == ".xlsx":
        write_workbook(instance, target)
    else:
        _write_orders(instance, target, Path(line or target.with_suffix(".line.json")))


def _write_orders(instance: Instance, path: Path, line_path: Path) -> None:
    if orders.needs_exact_names(instance):
        cause = "a plain table would not keep these names apart or unchanged (letter case, spaces or zeros); use .xlsx"
        raise InputError(cause, file=str(path))
    document = to_document(instance)
    line = {key: value for key, value in document.items() if key != "jobs"}
    if check_output(line_path).exists():
        with in_file(line_path):
            saved = parse_json(read_text(line_path))
            if (
                orders.check_line(saved, instance.name) != orders.check_line(line, "")
                or saved.get("slots") != instance.slots
            ):
                raise InputError("it holds another line, which would be lost; move it away first")
    else:
        write_text(line_path, json_text(line))
    delimited.write_table(path, orders.order_rows(document))
    note(f"{path} holds the orders; read it with --line {line_path}")


def read_many(
    paths: Iterable[PathLike],
    *,
    line: PathLike | None = None,
    skip: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    pick: str | int | None = None,
    **keywords: Any,
) -> list[Instance]:
    """Read each path, and every instance at any depth inside a folder that is not itself one."""
    skipped, instances = {Path(path).resolve() for path in (line, skip) if path}, []
    for path in [each for given in paths for each in files_in(locate(given), line is not None, skipped)]:
        if path.suffix.lower() in (*delimited.SUFFIXES, *WORKBOOKS):
            instances.append(read_instance(path, line=line, columns=columns, pick=pick, **keywords))
        else:
            picks = _picks(path, keywords.get("encoding")) if pick is None else [pick]
            instances += [read_instance(path, pick=each, **keywords) for each in picks]
    return instances


def _picks(path: Path, encoding: str | None) -> list[str | int | None]:
    """The instances in a CSPLib file of several. Any other file is read whole, which names any fault in it."""
    listed = []
    if not path.is_dir() and path.suffix.lower() not in _BY_NAME:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            listed = listed_in(read_text(path, encoding))
    if len(listed) < 2:
        return [None]
    lacking = [each.name for each in listed if each.lacks_ratios]
    if lacking and len(lacking) < len(listed):
        note(f"{path}: left out, as their two ratio lines are missing: {some_of(lacking, _NAMED)}")
        listed = [each for each in listed if not each.lacks_ratios]
    return [each.name for each in listed]


def _is_instance(path: Path, tables: bool) -> bool:
    if path.suffix.lower() in (*_BY_NAME, ".txt", *(delimited.SUFFIXES if tables else ())):
        return not path.stem.lower().startswith(("readme", "license", "licence"))
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    return is_csplib(head.decode("utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "ignore"))


def files_in(path: Path, tables: bool, skipped: set[Path]) -> list[Path]:
    if not path.is_dir() or is_roadef(path):
        return [] if path.resolve() in skipped else [path]
    found: list[Path] = []
    others: list[Path] = []
    for root, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        if is_roadef(Path(root)):
            found.append(Path(root))
            continue
        for file in (Path(root, name) for name in sorted(names) if not name.startswith((".", "~$"))):
            if file.resolve() not in skipped:
                (found if file.is_file() and _is_instance(file, tables) else others).append(file)
    left_out = some_of([str(file.relative_to(path)) for file in others], _NAMED)
    if not found:
        only = f", only {left_out}" if others else ""
        raise InputError(f"the folder holds no instances{only}. {WE_READ}", file=str(path))
    if others and path != library.folder():
        note(f"{path}: left out, as no instances: {left_out}")
    return found
