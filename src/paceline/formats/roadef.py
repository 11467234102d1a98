"""A Renault production day, as a folder of the ROADEF 2005 challenge."""

from __future__ import annotations

import re
from pathlib import Path

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, in_file
from paceline.problem.instance import Instance
from paceline.problem.parts import Station

from .delimited import parse_table
from .document import Document, from_document
from .files import os_errors
from .names import unify
from .orders import Sources
from .tables import Row, Table
from .text import read_text

CYCLE = 60
SETUP_COST = 10
UTILITY_COST = {True: 100, False: 25}  # by whether the ratio has priority


def _files(folder: Path) -> dict[str, Path]:
    with os_errors(folder, "read"):
        return {path.name.lower(): path for path in folder.iterdir()}


def is_roadef(folder: Path) -> bool:
    return folder.is_dir() and "vehicles.txt" in _files(folder)


def read_roadef(folder: Path, encoding: str | None) -> Instance:
    files = _files(folder)
    names = ("ratios.txt", "paint_batch_limit.txt", "vehicles.txt")
    if missing := [name for name in names if name not in files]:
        raise InputError(f"not a ROADEF 2005 folder: it has no {', '.join(missing)}", file=str(folder))
    ratios, limit, vehicles = (files[name] for name in names)
    with in_file(ratios):
        stations = _stations(parse_table(read_text(ratios, encoding), ("Ratio", "Prio", "Ident")))
    with in_file(limit):
        max_run = _max_run(parse_table(read_text(limit, encoding), ("limitation",)))
    with in_file(vehicles):
        sources = Sources()
        table = parse_table(read_text(vehicles, encoding), ("Date", "Ident", "Paint Color"))
        cars = _cars(table, [station["name"] for station in stations], sources)
        line = {"cycle_time": CYCLE, "setup_cost": SETUP_COST, "max_run": max_run, "stations": stations}
        with sources.naming_cells():
            instance = from_document(line | cars, folder.resolve().name)
    table.note_unused(vehicles)
    return instance


def _stations(table: Table) -> list[Document]:
    ratio, priority, ident = (table.required(name) for name in ("Ratio", "Prio", "Ident"))
    checks.at_most(len(table.rows), limits.STATIONS, "stations", "")
    stations: dict[str, Document] = {}
    for row in table.rows:
        name = row.text(ident)
        if name in stations:
            raise InputError(f"duplicate name {brief(name)}", row.place(ident))
        stations[name] = {"name": name, "spacing": row.text(ratio), "utility_cost": UTILITY_COST[row.mark(priority)]}
        try:
            Station(**stations[name])
        except InputError as error:
            raise InputError(error.cause, row.place(ident if error.place == ("name",) else ratio)) from None
    return list(stations.values())


def _max_run(table: Table) -> int:
    column = table.required("limitation")
    if len(table.rows) != 1:
        raise InputError(f"expected one limit, found {len(table.rows)}", table.header_place)
    return checks.whole(table.rows[0].count(column), table.rows[0].place(column), limits.SPAN)


def _cars(table: Table, stations: list[str], sources: Sources) -> Document:
    date, ident, color = (table.required(name) for name in ("Date", "Ident", "Paint Color"))
    table.column("SeqRank")
    marks = {name: table.required(name, rivals=stations) for name in stations}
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
    unify(sources.colors)
    return cars


def _day(row: Row, column: int) -> tuple[int, ...]:
    text = row.text(column)
    if not re.fullmatch(r"[0-9]{4}\s+[0-9]{1,2}\s+[0-9]", text):
        raise InputError(f"expected year, week and day, such as '2003 38 4', not {brief(text)}", row.place(column))
    return tuple(map(int, text.split()))
