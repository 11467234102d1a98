"""A sequence in a file: a result, a table with an `id` column, ids one a line, or a solution file of the field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from paceline.problem.errors import InputError, brief, in_file, note
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule, checked_ids, evaluate
from paceline.solving.result import FORMAT, Result

from .native.document import check_format
from .native.json_files import json_text, parse_json
from .public import solutions
from .spreadsheets import delimited
from .spreadsheets.cells import as_text, code_number, trimmed
from .spreadsheets.orders import SLOT_RULES, rank_column
from .spreadsheets.sheets import WORKBOOKS, Sheets, write_sheets
from .spreadsheets.tables import FORMAT_COLUMN, Table
from .spreadsheets.unread import with_carried
from .storage.decoding import read_text
from .storage.files import PathLike, check_output, write_text

SUFFIXES = (".json", ".xlsx", *delimited.SUFFIXES, solutions.SUFFIX)
Placed = list[tuple[str, object]]  # each id as the file has it, after its place in the file


def read_sequence(
    path: PathLike, instance: Instance, encoding: str | None = None, keep_rules: bool = False, is_old: bool = False
) -> list[str]:
    """The ids in a file, checked to be a sequence of the instance's jobs unless it `is_old`, and may have others."""
    with in_file(path):
        placed = _placed_ids(Path(path), instance, encoding)
        sequence = _matched(placed, instance, path)
        try:
            if is_old:
                checked_ids(sequence)
            else:
                evaluate(instance, sequence, strict=keep_rules)
        except InputError as error:
            position = str(error.place).removeprefix("position ")
            raise InputError(error.cause, placed[int(position) - 1][0] if position else "") from None
    return sequence


def _placed_ids(path: Path, instance: Instance, encoding: str | None) -> Placed:
    if path.suffix.lower() in WORKBOOKS:
        book = Sheets(path)
        title = book.title_with("sequence", ["id"])
        return _from_table(book.table(title, ["id"], exact=True))
    text = read_text(path, encoding, instance.ids)
    lines = [(f"line {number}", line) for number, line in enumerate(text.split("\n"), 1) if trimmed(line)]
    ids = {trimmed(job) for job in instance.ids}
    is_json = path.suffix.lower() == ".json"
    if not is_json and len(lines) <= len(ids) and all(trimmed(line) in ids for _, line in lines):
        return list(lines)
    if is_json or text.lstrip()[:1] in ("{", "["):
        return _from_json(parse_json(text))
    if delimited.headings_found(text, ["id"]):
        return _from_table(delimited.parse_table(text, ["id"]))
    if solved := solutions.solution_ids(lines, instance):
        return list(solved)
    return [(place, line if line in ids else delimited.unguarded(line)) for place, line in lines]


def _from_json(document: object) -> Placed:
    if isinstance(document, dict):
        check_format(document.get("format", FORMAT), newest=FORMAT)
        document = document.get("sequence")
    if not isinstance(document, list):
        raise InputError("expected a result with a 'sequence', or a list of ids")
    for index, job in enumerate(document):
        if not isinstance(job, str):
            raise InputError(f"job ids are text, not {brief(job)}", f"sequence[{index}]")
    return [(f"sequence[{index}]", job) for index, job in enumerate(document)]


def _from_table(table: Table) -> Placed:
    ident, slot = table.required("id"), table.column("slot")
    slot = rank_column(table) if slot is None else slot
    numbered = [(row.count(slot), row) for row in table.rows if row.has(slot)]
    for (before, _), (number, row) in pairwise(numbered):
        if number <= before:
            name = table.headings[slot or 0]
            cause = (
                f"{name} {number} comes after {name} {before}; sort the rows by "
                f"{name}, or delete the column to use their order"
            )
            raise InputError(cause, row.place(slot))
    return [(row.place(ident), row.cell(ident)) for row in table.rows]


def _matched(placed: Placed, instance: Instance, path: PathLike) -> list[str]:
    """Each id as the instance spells it: spaces aside, and with the zeros back that a spreadsheet dropped."""
    ids = set(instance.ids)
    alike: dict[object, list[str]] = defaultdict(list)
    for job in instance.ids:
        alike[int(job) if code_number(job) is not None and job.isdigit() else trimmed(job)].append(job)
    sequence, restored = [], []
    for place, cell in placed:
        try:
            job = cell if isinstance(cell, str) and (cell in ids or trimmed(cell) in alike) else as_text(cell)
        except InputError as error:
            raise InputError(error.cause, place) from None
        if job not in ids or not isinstance(cell, str):
            number = code_number(job)
            choices = alike.get(trimmed(job) if number is None else number, [job])
            if len(choices) > 1:
                raise InputError(f"{brief(job)} could be {' or '.join(map(brief, choices))}", place)
            if number is not None and choices[0] != job:
                restored.append(f"{job} as {choices[0]!r}")
            job = choices[0]
        sequence.append(job)
    if restored:
        note(f"{path}: matched {len(restored)} ids by their number, such as {restored[0]}")
    return sequence


def sequence_rows(schedule: Schedule, start: Sequence[str] | None = None) -> list[list[object]]:
    instance = schedule.instance
    jobs, stations = [instance.jobs[job] for job in schedule.order], [station.name for station in instance.stations]
    header: list[object] = ["slot", "id", "color", "body", "options", "setup", "utility_seconds", FORMAT_COLUMN]
    rows = [header] + [
        [slot + 1, job.id, job.color, job.body, " ".join(name for name in stations if name in job.options),
         int(schedule.setup_before[slot]), round(float(schedule.utility[slot].sum()), 6), FORMAT]
        for slot, job in enumerate(jobs)
    ]  # fmt: skip
    return _with_details(rows, schedule.sequence, instance, start)


def _with_details(
    rows: list[list[object]], ids: Sequence[str], instance: Instance, start: Sequence[str] | None
) -> list[list[object]]:
    """Each job's slot rules, its slot in `start`, and the user's own columns."""
    columns = {key: {job.id: getattr(job, key) for job in instance.jobs if getattr(job, key)} for key in SLOT_RULES}
    kept = [job for job in start or () if job in instance._place_of]
    columns["old_slot"] = {job: slot for slot, job in enumerate(kept, 1)}
    columns = {key: slots for key, slots in columns.items() if slots}
    body = ([*row, *(slots.get(job) for slots in columns.values())] for row, job in zip(rows[1:], ids, strict=True))
    return with_carried([[*rows[0], *columns], *body], ids, instance._carried)


def check_sequence_output(path: PathLike, instance: Instance) -> Path:
    target = check_output(path, SUFFIXES)
    if target.suffix.lower() == solutions.SUFFIX and not instance._origin:
        cause = (
            f"only a ROADEF folder or a CSPLib file has a .txt solution; end the name in {' or '.join(SUFFIXES[:-1])}"
        )
        raise InputError(cause, file=str(path))
    return target


def write_sequence(result: Result, path: PathLike, start: Sequence[str] | None = None) -> None:
    """Write a result that has a sequence, in the format that `path` ends in. `start` is the plan that it replaces."""
    schedule = result.schedule
    assert schedule is not None
    target = check_sequence_output(path, schedule.instance)
    suffix = target.suffix.lower()
    if suffix == solutions.SUFFIX:
        write_text(target, solutions.solution_text(schedule))
    elif suffix == ".json":
        write_text(target, json_text(result.to_dict()))
    elif suffix == ".xlsx":
        facts = [[key, value] for key, value in result.to_dict().items() if not isinstance(value, list | dict)]
        facts += [[key, value] for key, value in (result.counts or {}).items()]
        if result.begins_with:
            facts.append(["begins_with", f"the first {len(result.begins_with)} jobs were fixed, for status and bound"])
        if result.max_shift is not None:
            facts.append(["moves", f"only moves of at most {result.max_shift} were allowed, for status and bound"])
        sheets = {"sequence": sequence_rows(schedule, start), "summary": [["key", "value"], *facts]}
        waiting: list[list[object]] = [[job] for job in ("waiting", *schedule.waiting)]
        waiting = _with_details(waiting, schedule.waiting, schedule.instance, start)
        write_sheets(target, sheets | ({"waiting": waiting} if schedule.waiting else {}))
    else:
        delimited.write_table(target, sequence_rows(schedule, start))
