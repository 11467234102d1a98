"""A table of orders: one row a job, with a yes/no column for each station."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from paceline.problem.errors import InputError
from paceline.problem.instance import Instance

from .cells import as_text
from .document import FORMAT, Document, from_document, to_document
from .names import Mention, survive_a_table, unify
from .tables import FORMAT_COLUMN, Row, Table, heading_key

REQUIRED = ("id", "color")
_RESERVED = {heading_key(name) for name in ("id", "color", "body", "count", FORMAT_COLUMN)}


@dataclass
class Sources:
    """Where each part of a document came from, so that errors name cells and not keys."""

    cells: dict[tuple[str | int, ...], tuple[Row, int | None]] = field(default_factory=dict)
    colors: list[Mention] = field(default_factory=list)
    bodies: list[Mention] = field(default_factory=list)

    @contextmanager
    def naming_cells(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            path = error.place if isinstance(error.place, tuple) else ()
            for length in range(len(path), 0, -1):
                if source := self.cells.get(path[:length]):
                    raise InputError(error.cause, source[0].place(source[1])) from None
            raise


def option_heading(station: str) -> str:
    clashes = heading_key(station) in _RESERVED or heading_key(station).startswith(("option:", "time:"))
    return f"option:{station}" if clashes else station


def read_jobs(table: Table, stations: Sequence[str], key: str, sources: Sources) -> list[Document]:
    """The entries of `jobs` or `previous`."""
    plain = {name: table.column(name) for name in ("id", "color", "body", "count")}
    headings = [option_heading(name) for name in stations]
    marks = {name: table.required(heading, rivals=headings) for name, heading in zip(stations, headings, strict=True)}
    timed = [f"time:{name}" for name in stations]
    found = {name: table.column(f"time:{name}", f"time: {name}", rivals=timed) for name in stations}
    times = {name: column for name, column in found.items() if column is not None}
    entries = []
    for index, row in enumerate(table.rows):
        entry: Document = {"id": row.text(plain["id"]), "color": row.text(plain["color"])}
        entry["options"] = [name for name, column in marks.items() if row.mark(column)]
        entry["times"] = {name: row.amount(column) for name, column in times.items() if row.has(column)}
        if row.has(plain["count"]):
            entry["count"] = row.count(plain["count"])
        if row.has(plain["body"]):
            entry["body"] = row.text(plain["body"])
            sources.bodies.append((entry, "body", row, plain["body"]))
        sources.colors.append((entry, "color", row, plain["color"]))
        sources.cells[key, index] = row, None
        sources.cells.update({(key, index, name): (row, column) for name, column in plain.items()})
        sources.cells.update({(key, index, "times", name): (row, column) for name, column in times.items()})
        entries.append(entry)
    return entries


def check_line(line: object, name: str) -> Instance:
    """A line file as an instance with stand-in jobs, so that its faults are found and named on their own."""
    if isinstance(line, dict):
        line = {**line, "jobs": [{"id": "stand-in", "color": "none"}], "slots": None}
    return from_document(line, name)


def read_orders(table: Table, line: Document, checked: Instance, file: object, name: str) -> Instance:
    """The orders of `table` on a line that `check_line` has passed."""
    sources = Sources()
    jobs = read_jobs(table, [station.name for station in checked.stations], "jobs", sources)
    if checked.body_rules and not sources.bodies and "body" not in map(heading_key, table.headings):
        raise InputError("no column is headed 'body', which the line's body rules need", table.header_place)
    colors = [color for pair in checked.setup_costs for color in pair]
    unify(sources.colors, [*colors, *(job.color for job in checked.previous)])
    unify(sources.bodies, _bodies(checked))
    with sources.naming_cells():
        instance = from_document(line | {"jobs": jobs}, name)
    table.note_unused(file)
    return instance


def _bodies(instance: Instance) -> list[str]:
    of_jobs = [job.body for job in (*instance.jobs, *instance.previous) if job.body]
    return [rule.body for rule in instance.body_rules] + of_jobs


def job_rows(document: Document, key: str) -> list[list[object]]:
    jobs = document.get(key, [])
    stations = [station["name"] for station in document["stations"]]
    timed = [name for name in stations if any(name in job.get("times", ()) for job in jobs)]
    bodies = ["body"] if "body_rules" in document or any("body" in job for job in jobs) else []
    header: list[object] = ["id", "color", *bodies, *map(option_heading, stations), *(f"time:{name}" for name in timed)]
    return [header] + [
        [job["id"], job["color"], *(job.get(body) for body in bodies)]
        + [int(name in job["options"]) for name in stations]
        + [job.get("times", {}).get(name) for name in timed]
        for job in jobs
    ]


def order_rows(instance: Instance) -> list[list[object]]:
    header, *rows = job_rows(to_document(instance), "jobs")
    return [[*header, FORMAT_COLUMN], *([*row, FORMAT] for row in rows)]


def needs_exact_names(instance: Instance) -> bool:
    """Whether reading names tolerantly would change one, as it would "Red" beside "red"."""
    jobs = [*instance.jobs, *instance.previous]
    colors = [*(job.color for job in jobs), *(color for pair in instance.setup_costs for color in pair)]
    bodies = _bodies(instance)
    names = [instance.name, *colors, *bodies, *(job.id for job in jobs), *(s.name for s in instance.stations)]
    try:
        untouched = all(as_text(name) == name for name in set(names))
    except InputError:
        return True
    return not (untouched and survive_a_table(colors) and survive_a_table(bodies))
