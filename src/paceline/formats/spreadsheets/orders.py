"""A table of orders: one row a job, with a column of marks or of times for each station."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise

from paceline.formats.native.document import Document, from_document, times_in_seconds
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, note, unknown
from paceline.problem.instance import Instance
from paceline.problem.parts import set_fields

from .cells import as_text, code_number, is_error_value
from .spellings import Mention, matched_pairs, survive_a_table, unify
from .tables import FORMAT, FORMAT_COLUMN, Row, Table, heading_key, is_total_label
from .unread import carried, flag, missing_columns, note_slot_rules, quantity_heading

# What marks the row of headings, the surest first.
_HEADERS = (("id", "color"), ("model", "color"), ("id",), ("model",))
SLOT_RULES = ("earliest", "latest")
_RESERVED = {heading_key(name) for name in ("id", "color", "body", "count", FORMAT_COLUMN)}
_RANK = re.compile(
    r"(seq(uence)? ?)?(rank|rang|position|pos|slot)|(s[eé]q(uence|uenz)?|reihenfolge)\.?( ?(no|nr|number|#)\.?)?"
)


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


def _rule_headings(stations: Sequence[Document]) -> dict[str, str]:
    """A station that is called `latest` keeps its heading, as in the files from before slot rules."""
    taken = {heading_key(station["name"]) for station in stations}
    return {key: f"slot:{key}" if key in taken else key for key in SLOT_RULES}


def header_of(
    match: Callable[[Sequence[str]], int], columns: Mapping[str, str], likeliest: Callable[[], Sequence[str]]
) -> Sequence[str]:
    """The headings to look for. `match` tells how many of some a row of the table holds."""
    chosen = {heading_key(name): heading for name, heading in columns.items()}
    headers = [[heading for name in names if (heading := chosen.get(name, name))] or ["model"] for names in _HEADERS]
    return next((names for names in headers if match(names) == len(names)), None) or likeliest() or headers[0]


def choose_columns(table: Table, stations: Sequence[Document], columns: Mapping[str, str]) -> None:
    names = [each["name"] for each in stations]
    known = ["id", "color", "body", "count", "rank", *_rule_headings(stations).values()]
    known += [*map(option_heading, names), *(f"time:{name}" for name in names)]
    for name in columns:
        if heading_key(name) not in map(heading_key, known):
            raise InputError(unknown("name", name, known), "--column")
    table.choose(columns)


def _is_untimed(station: object) -> bool:
    return isinstance(station, dict) and station.get("basic") is None and station.get("spacing") is None


def _station_columns(table: Table, stations: Sequence[Document]) -> tuple[dict[str, int], dict[str, int], list[str]]:
    """Those of marks, those of times, and the missing headings. Where every job has its time, no marks are needed."""
    untimed = {station["name"]: _is_untimed(station) for station in stations}
    headings, timed = [option_heading(name) for name in untimed], [f"time:{name}" for name in untimed]
    marks, times, missing = {}, {}, []
    for name, heading in zip(untimed, headings, strict=True):
        labelled = [] if untimed[name] and table.is_chosen(heading) else [heading]
        column = table.measured(f"time:{name}", f"time: {name}", rivals=[*timed, *headings], labelled=labelled)
        if column is not None:
            times[name] = column
        if column is None and untimed[name]:
            if (column := table.measured(heading, rivals=headings)) is None:
                missing.append(heading)
            else:
                times[name] = column
        elif (marked := table.column(heading, rivals=headings)) is not None:
            marks[name] = marked
        elif column is None or not (untimed[name] or all(row.has(column) for row in table.rows)):
            missing.append(heading)
    return marks, times, missing


def _slot(row: Row, column: int | None, name: str) -> float:
    try:
        return row.count(column)
    except InputError:
        cause = f"must be a slot's number, not {brief(str(row.cell(column)))}; or give --column {name}= to ignore it"
        raise InputError(cause, row.place(column)) from None


def _paints(line: Document) -> bool:
    return any(line.get(key) for key in ("setup_cost", "setup_costs", "run_limit"))


def read_jobs(table: Table, line: Document, key: str, sources: Sources, file: object) -> list[Document]:
    """The entries of `jobs` or `previous`, with their times in seconds."""
    table.time_unit, rules = line.get("time_unit", "s"), _rule_headings(line["stations"]) if key == "jobs" else {}
    plain = {name: table.column(rules.get(name, name)) for name in ("id", "color", "body", "count", *rules)}
    (marks, times, missing), demand = _station_columns(table, line["stations"]), None
    if plain["id"] is None:
        plain["id"] = table.column("model")
    if plain["count"] is None:
        plain["count"] = demand = None if table.is_chosen("count") else table.column("demand")
    like_rules = note_slot_rules(table, rules, file)
    if missing or plain["id"] is None:
        wanted = {"color": _paints(line), "body": line.get("body_rules") and key == "jobs"}
        lacking = [name for name, is_wanted in wanted.items() if is_wanted and not table.has_column(name)]
        raise missing_columns(table, ["id"] * (plain["id"] is None) + lacking + missing, like_rules)
    if plain["count"] is None and (heading := quantity_heading(table)):
        cause = (
            f"column {brief(heading)} looks like a quantity, but each row would be read as one job; "
            f"give {flag('count', heading)} to use it, or --column count= to ignore it"
        )
        raise InputError(cause, table.header_place)
    sort_rows(table, file)
    entries = []
    for index, row in enumerate(table.rows):
        entry: Document = {"id": row.text(plain["id"])}
        if is_total_label(entry["id"]) and not row.has(plain["color"]):
            raise InputError(f"{brief(entry['id'])} looks like a total row; delete it", row.place())
        if plain["color"] is not None:
            entry["color"] = row.text(plain["color"])
            sources.colors.append((entry, "color", row, plain["color"]))
        entry["options"] = [name for name, column in marks.items() if row.mark(column)]
        entry["times"] = {name: row.measure(column) for name, column in times.items() if row.has(column)}
        if demand is not None or row.has(plain["count"]):
            entry["count"] = row.count(plain["count"])
        entry |= {name: _slot(row, plain[name], rules[name]) for name in rules if row.has(plain[name])}
        if row.has(plain["body"]):
            entry["body"] = row.text(plain["body"])
            sources.bodies.append((entry, "body", row, plain["body"]))
        sources.cells[key, index] = row, None
        sources.cells.update({(key, index, name): (row, column) for name, column in plain.items()})
        sources.cells.update({(key, index, "times", name): (row, column) for name, column in times.items()})
        entries.append(entry)
    return entries


def instance_of(document: Document, table: Table, sources: Sources, file: object, name: str) -> Instance:
    """`table` gave the document's jobs. Where paint matters and it has no colors, they may have another heading."""
    is_colorless = _paints(document) and not table.has_column("color")
    lacking = ["color"] if is_colorless and table.unused else []
    lacking += ["body"] if document.get("body_rules") and not table.has_column("body") else []
    if lacking:
        raise missing_columns(table, lacking)
    if is_colorless:
        note(f"{file}: no column is headed 'color', so all the jobs are of one color")
    if not table.exact:
        document = document | {"pair_rules": matched_pairs(document.get("pair_rules", []), document["jobs"], file)}
    with sources.naming_cells():
        instance = from_document(document, name, given_in="s")
    set_fields(instance, _carried=carried(table, document["jobs"]))
    return instance


def check_line(line: object, name: str) -> Instance:
    """A line file as an instance with stand-in jobs, so that its faults are found and named on their own."""
    if isinstance(line, dict):
        lists = (line.get(key) for key in ("stations", "previous", "pair_rules"))
        stations, previous, pairs = (each if isinstance(each, list) else [] for each in lists)
        named = (pair.get(key) for pair in pairs if isinstance(pair, dict) for key in ("first", "second"))
        ids = {each for each in named if isinstance(each, str) and each.strip() and len(each) <= limits.TEXT}
        job: Document = {"times": {str(s.get("name")): 0 for s in stations if _is_untimed(s)}}
        if any(isinstance(each, dict) and "color" in each for each in previous):
            job["color"] = "none"
        jobs = [job | {"id": each} for each in sorted({"stand-in", *map(checks.printable, ids)})]
        line = {**line, "jobs": jobs, "slots": None}
    return from_document(line, name)


def read_orders(table: Table, line: Document, checked: Instance, file: object, name: str) -> Instance:
    """The orders of `table` on a line that `check_line` has passed."""
    sources = Sources()
    jobs = read_jobs(table, line, "jobs", sources, file)
    colors = [color for pair in checked.setup_costs for color in pair]
    unify(sources.colors, file, [*colors, *(job.color for job in checked.previous)])
    unify(sources.bodies, file, _bodies(checked))
    instance = instance_of(times_in_seconds(line | {"jobs": []}) | {"jobs": jobs}, table, sources, file, name)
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
    rules = _rule_headings(document["stations"]) if any(name in job for job in jobs for name in SLOT_RULES) else {}
    header: list[object] = ["id", "color", *bodies, *rules.values(), *map(option_heading, stations)]
    header += [f"time:{name}" for name in timed]
    return [header] + [
        [job["id"], job["color"], *(job.get(name) for name in (*bodies, *rules))]
        + [int(name in job["options"]) for name in stations]
        + [job.get("times", {}).get(name) for name in timed]
        for job in jobs
    ]


def order_rows(document: Document) -> list[list[object]]:
    """In the oldest format that holds the table."""
    header, *rows = job_rows(document, "jobs")
    new = {*SLOT_RULES, "times"} if "time_unit" in document else set(SLOT_RULES)
    number = FORMAT if any(new & job.keys() for job in document["jobs"]) else 1
    return [[*header, FORMAT_COLUMN], *([*row, number] for row in rows)]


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


def rank_column(table: Table) -> int | None:
    """The one that the user chose, or else the first that is so headed and holds whole numbers, or errors for them."""
    if table.is_chosen("rank"):
        return table.column("rank")
    for column in table.spare(_RANK):
        cells = [row.cell(column) for row in table.rows if row.has(column)]
        if cells and all(code_number(str(cell).strip()) is not None or is_error_value(cell) for cell in cells):
            return table.column(table.headings[column])
    return None


def sort_rows(table: Table, file: object, day: Callable[[Row], tuple[int, ...]] = lambda row: ()) -> None:
    """Put the rows in the order of their days and ranks. Rows that do not contradict their ranks stay as they are."""
    column = rank_column(table)
    if column is None:
        ranked: list[tuple[tuple[int, ...], float, Row]] = [(day(row), row.number, row) for row in table.rows]
    else:
        ranked = [(day(row), row.count(column), row) for row in table.rows if row.has(column)]
    if all(one[:2] <= other[:2] for one, other in pairwise(ranked)):
        return
    if len(ranked) < len(table.rows):
        blank = next(row for row in table.rows if not row.has(column))
        raise InputError("is empty, and the rows are not in this column's order; fill it in", blank.place(column))
    ranked.sort(key=lambda each: each[:2])
    for one, other in pairwise(ranked):
        if one[:2] == other[:2]:
            cause = f"row {one[2].number} has this rank too, and the rows are not in this column's order"
            raise InputError(f"{cause}; number them apart, or delete the column", other[2].place(column))
    table.rows = [row for _, _, row in ranked]
    by = "their dates" if column is None else f"column {table.headings[column]!r}"
    note(f"{file}: {table.prefix}the rows are read in the order of {by}, which is not theirs in the file")
