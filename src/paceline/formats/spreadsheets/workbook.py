"""A whole instance as a workbook: sheets jobs, stations and settings, and others as needed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from functools import partial
from pathlib import Path

from paceline.formats.native.document import UNIT_FORMAT, Document, check_format, to_document
from paceline.problem import limits
from paceline.problem.errors import InputError, unknown
from paceline.problem.instance import Instance
from paceline.problem.rules import KEYED
from paceline.problem.rules.rule import field_types
from paceline.problem.statement import checked_unit

from .orders import Sources, choose_columns, header_of, instance_of, job_rows, needs_exact_names, read_jobs
from .sheets import Sheets, write_sheets
from .spellings import unify
from .tables import Table, header_match, heading_key, likeliest_header
from .units import label_after, unit_of

_ENTRIES = {sort.feature: sort.entry for sort in KEYED if sort.entry}
_SETTINGS = (
    *("format", "name", "time_unit", "cycle_time", "setup_cost", "max_run"),
    *(sort.feature for sort in KEYED if not sort.entry),
    *("short_windows", "exact_names"),
)
_STATION_NUMBERS = ("basic", "optional", "window", "spacing", "utility_cost", "violation_cost")
_LISTS: dict[str, dict[str, type]] = {
    "stations": {"name": str, **dict.fromkeys(_STATION_NUMBERS, float), "spacing": str},
    "setup_costs": {"from": str, "to": str, "cost": float},
    **{key: field_types(entry) for key, entry in _ENTRIES.items()},
}
_OPTIONAL = {
    "stations": _STATION_NUMBERS,
    **{
        key: tuple(each.name for each in fields(entry) if each.default is not MISSING)
        for key, entry in _ENTRIES.items()
    },
}
_SINCE = {"short_windows": 2, "violation_cost": 2, "time_unit": UNIT_FORMAT}  # which format
_SINCE |= {sort.feature: sort.format for sort in KEYED}
_MEASURED = {"basic", "optional", "window", "utility_cost"}
_SHEETS = ("jobs", "stations", "settings", "previous", "setup_costs", *_ENTRIES)


def read_workbook(path: Path, columns: Mapping[str, str]) -> Instance:
    book, sources = Sheets(path), Sources()
    titles = {key: title for key in _SHEETS if (title := book.title(key))}
    for key in _SHEETS[:3]:
        if key not in titles:
            raise InputError(f"there is no sheet {key!r}; for a sheet of orders alone, give --line LINE.json")
    document = _settings(book, titles["settings"], sources)
    exact = document.pop("exact_names", False)
    tables = {}
    for key in (*_LISTS, "jobs", "previous"):
        if key not in titles or (key not in _SHEETS[:3] and not book.rows(titles[key])):
            continue
        chosen, rows = columns if key == "jobs" else {}, book.rows(titles[key])
        names = _LISTS.get(key) or header_of(partial(header_match, rows), chosen, partial(likeliest_header, rows))
        required = [name for name in names if name not in _OPTIONAL.get(key, ())]
        most = limits.STATIONS if key == "stations" else limits.JOBS
        tables[key] = table = book.table(titles[key], required, exact=exact, most=most)
        table.time_unit = document.get("time_unit", "s")
        if key in _LISTS:
            document[key] = _entries(table, key, sources)
        else:
            choose_columns(table, document["stations"], chosen)
            document[key] = read_jobs(table, document, key, sources, path)
    if not exact:
        unify(sources.colors, path)
        unify(sources.bodies, path)
    instance = instance_of(document, tables["jobs"], sources, path, path.stem)
    for table in tables.values():
        table.note_unused(path)
    book.note_unused(titles.values())
    return instance


def _settings(book: Sheets, title: str, sources: Sources) -> Document:
    rows = book.rows(title)
    heading = next((name for name in ("key", "name") if header_match(rows, (name, "value")) == 2), "setting")
    table = book.table(title, (heading, "value"))
    name_column, value = table.required(heading), table.required("value")
    keys = {heading_key(key): key for key in _SETTINGS}
    named = []
    for row in table.rows:
        name = heading_key(row.text(name_column))
        label = label_after("cycle time", name)
        named.append(("cycle_time" if label else keys.get(name), label, row))
    settings: Document = {}
    # The format comes first, since a newer one explains every other surprise. The cycle needs the unit.
    for key, label, row in sorted(named, key=lambda each: (each[0] != "format", each[0] != "time_unit")):
        if key is None:
            raise InputError(unknown("setting", row.text(name_column), _SETTINGS), row.place(name_column))
        if (key,) in sources.cells:
            raise InputError(f"{key} is given twice", row.place(name_column))
        sources.cells[(key,)] = row, value
        if row.has(value) and key == "time_unit":
            with sources.naming_cells():
                settings[key] = table.time_unit = checked_unit(unit_of(row.text(value)) or row.text(value))
        elif row.has(value):
            reader = {"name": row.text, "exact_names": row.mark, "short_windows": row.mark}.get(key, row.amount)
            settings[key] = row.measure(value, label) if key == "cycle_time" else reader(value)
        if key == "format" and key in settings:
            check_format(settings[key], row.place(value))
    for key in ("cycle_time", "setup_cost"):
        if key not in settings:
            raise InputError(f"{key} is missing", f"sheet {title!r}")
    return settings


def _entries(table: Table, key: str, sources: Sources) -> list[Document]:
    columns = {name: table.measured(name) if name in _MEASURED else table.column(name) for name in _LISTS[key]}
    entries = []
    for index, row in enumerate(table.rows):
        entry: Document = {}
        sources.cells[key, index] = row, None
        for name, column in columns.items():
            sources.cells[key, index, name] = row, column
            if row.has(column) and name in _MEASURED:
                entry[name] = row.measure(column, is_rate=name == "utility_cost")
            elif row.has(column):
                entry[name] = {str: row.text, bool: row.mark}.get(_LISTS[key][name], row.amount)(column)
                if name in ("from", "to", "body"):
                    (sources.bodies if name == "body" else sources.colors).append((entry, name, row, column))
            elif name not in _OPTIONAL.get(key, ()):
                raise InputError("is empty", row.place(column))
        entries.append(entry)
    return entries


def write_workbook(instance: Instance, path: Path) -> None:
    document = to_document(instance)

    def known(names: Iterable[str]) -> list[str]:
        return [name for name in names if _SINCE.get(name, 1) <= document["format"]]

    settings: list[list[object]] = [["setting", "value"], *([key, document.get(key)] for key in known(_SETTINGS[:-1]))]
    if needs_exact_names(instance):
        settings.append(["exact_names", "yes"])
    lists = {
        key: [list(known(names)), *([entry.get(name) for name in known(names)] for entry in document.get(key, []))]
        for key, names in _LISTS.items()
    }
    sheets = {"settings": settings, **lists, **{key: job_rows(document, key) for key in ("jobs", "previous")}}
    write_sheets(path, {key: sheets[key] for key in known(_SHEETS)})
