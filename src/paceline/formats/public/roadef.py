"""A Renault production day, as a folder of the ROADEF 2005 challenge."""

from __future__ import annotations

import re
from pathlib import Path

from paceline.formats.native.document import Document, from_document
from paceline.formats.spreadsheets.delimited import parse_table
from paceline.formats.spreadsheets.orders import Sources, sort_rows
from paceline.formats.spreadsheets.spellings import unify
from paceline.formats.spreadsheets.tables import Row, Table, heading_key
from paceline.formats.storage.decoding import read_text
from paceline.formats.storage.files import os_errors
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, in_file
from paceline.problem.instance import Instance
from paceline.problem.parts import Origin, Station, parse_spacing

CYCLE = 60
SETUP_COST = 10
UTILITY_COST = {True: 100, False: 25}  # by whether the ratio has priority
WEIGHTS = (1_000_000, 1_000, 1)  # of the objectives in a mark, in their order
OBJECTIVES = ("high_priority", "low_priority", "paint")  # how their names begin


def _files(folder: Path) -> dict[str, Path]:
    with os_errors(folder, "read"):
        return {path.name.lower(): path for path in folder.iterdir()}


def is_roadef(folder: Path) -> bool:
    return folder.is_dir() and "vehicles.txt" in _files(folder)


def read_roadef(folder: Path, encoding: str | None, counts: bool) -> Instance:
    """With `counts`, the cost is the challenge's mark."""
    files = _files(folder)
    names = ["ratios.txt", "paint_batch_limit.txt", "vehicles.txt"]
    if counts:
        names.append("optimization_objectives.txt")
    if missing := [name for name in names if name not in files]:
        raise InputError(f"not a ROADEF 2005 folder: it has no {', '.join(missing)}", file=str(folder))
    ratios, limit, vehicles, *objectives = (files[name] for name in names)
    with in_file(ratios):
        rules = _rules(parse_table(read_text(ratios, encoding), ("Ratio", "Prio", "Ident")), counts)
    with in_file(limit):
        longest = _max_run(parse_table(read_text(limit, encoding), ("limitation",)))
    line: Document = {"setup_cost": SETUP_COST, "max_run": longest}
    key, price = "utility_cost", UTILITY_COST
    for path in objectives:
        with in_file(path):
            high, low, paint = _weights(parse_table(read_text(path, encoding), ("rank", "objective name")))
        line = {"setup_cost": paint, "run_limit": longest, "short_windows": True}
        key, price = "violation_cost", {True: high, False: low}
    stations = [{"name": name, "spacing": rule, key: price[is_high]} for name, (rule, is_high) in rules.items()]
    origin = Origin("ROADEF", frozenset(name for name, (_, is_high) in rules.items() if is_high))
    with in_file(vehicles):
        sources = Sources()
        table = parse_table(read_text(vehicles, encoding), ("Date", "Ident", "Paint Color"))
        document = line | {"cycle_time": CYCLE, "stations": stations} | _cars(table, list(rules), sources, vehicles)
        with sources.naming_cells():
            instance = from_document(document, folder.resolve().name, origin)
    table.note_unused(vehicles)
    return instance


def _rules(table: Table, counts: bool) -> dict[str, tuple[str, bool]]:
    """Each ratio by its name, and whether it has priority."""
    ratio, priority, ident = (table.required(name) for name in ("Ratio", "Prio", "Ident"))
    checks.at_most(len(table.rows), limits.STATIONS, "stations", "")
    rules = {}
    for row in table.rows:
        name = row.text(ident)
        if name in rules:
            raise InputError(f"duplicate name {brief(name)}", row.place(ident))
        rules[name] = row.text(ratio), row.mark(priority)
        try:
            span = parse_spacing(Station(name, spacing=rules[name][0], utility_cost=0).spacing)[1]
            if counts:
                checks.at_most(span, limits.COUNTED_SPAN, "jobs in a window", "")
        except InputError as error:
            raise InputError(error.cause, row.place(ident if error.place == ("name",) else ratio)) from None
    return rules


def _weights(table: Table) -> list[int]:
    """Of each of OBJECTIVES. One that is left out weighs nothing."""
    rank, name = table.required("rank"), table.required("objective name")
    ranks: dict[str, int] = {}
    for row in table.rows:
        text = row.text(name)
        objective = next((each for each in OBJECTIVES if heading_key(text).startswith(heading_key(each))), None)
        if objective is None:
            raise InputError(f"{brief(text)} begins with none of {', '.join(OBJECTIVES)}", row.place(name))
        number = checks.whole(row.count(rank), row.place(rank), len(WEIGHTS))
        if objective in ranks or number in ranks.values():
            column, what = (name, f"{objective} objective") if objective in ranks else (rank, f"rank {number}")
            raise InputError(f"this is a second {what}", row.place(column))
        ranks[objective] = number
    if not ranks:
        raise InputError("no objective is listed", table.header_place)
    weights = dict(zip(sorted(ranks, key=ranks.__getitem__), WEIGHTS, strict=False))
    return [weights.get(each, 0) for each in OBJECTIVES]


def _max_run(table: Table) -> int:
    column = table.required("limitation")
    if len(table.rows) != 1:
        raise InputError(f"expected one limit, found {len(table.rows)}", table.header_place)
    return checks.whole(table.rows[0].count(column), table.rows[0].place(column), limits.SPAN)


def _cars(table: Table, stations: list[str], sources: Sources, file: Path) -> Document:
    date, ident, color = (table.required(name) for name in ("Date", "Ident", "Paint Color"))
    marks = {name: table.required(name, rivals=stations) for name in stations}
    table.choose({"rank": "SeqRank" if table.has_column("SeqRank") else ""})
    sort_rows(table, file, lambda row: _day(row, date))
    days = [_day(row, date) for row in table.rows]
    last_day = max(days, default=None)
    cars: Document = {"jobs": [], "previous": []}
    for row, day in zip(table.rows, days, strict=True):
        # Every mark is written out in this format, so a blank one means a row was cut short.
        if blank := [column for column in marks.values() if not row.has(column)]:
            raise InputError("is empty; expected 0 or 1", row.place(blank[0]))
        key = "jobs" if day == last_day else "previous"
        car = {"id": row.text(ident), "color": row.text(color), "options": [n for n, c in marks.items() if row.mark(c)]}
        sources.cells[key, len(cars[key])] = row, ident
        sources.cells[key, len(cars[key]), "color"] = row, color
        sources.colors.append((car, "color", row, color))
        cars[key].append(car)
    unify(sources.colors, file)
    return cars


def _day(row: Row, column: int) -> tuple[int, ...]:
    text = row.text(column)
    if not re.fullmatch(r"[0-9]{4}\s+[0-9]{1,2}\s+[0-9]", text):
        raise InputError(f"expected year, week and day, such as '2003 38 4', not {brief(text)}", row.place(column))
    return tuple(map(int, text.split()))
