"""The columns of a table of orders that are not read: what they may stand for, and their way back into the output."""

from __future__ import annotations

import datetime
import re
import shlex
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from paceline.formats.native.document import Document
from paceline.problem.errors import InputError, brief, listing, note, some_of
from paceline.problem.parts import Carried

from .cells import ErrorValue, Shown, as_mark, code_number, is_blank, is_error_value
from .tables import Table, heading_key

_QUANTITY = re.compile(
    r"(.*\W)?(quantity|quantities|qty|quantit[eéà]|qt[eé]|cantidad|quantidade|menge|anzahl|stück(zahl)?|stk|aantal"
    r"|antal|count|demand|volume|units|pieces|pcs|amount|nb|nombre|cars|vehicles|number of \w+)(\W.*)?|n|num|number"
)
_SLOT_RULES = {
    "earliest": r"earliest|not before|release|ready|available|(from|first|min) (slot|pos)|frühest|au plus tôt",
    "latest": r"latest|not after|no later|deadline|due|(ship|deliver|finish|build|need|done|complete)\w* ?(by|before)"
    r"|(by|last|max|fixed) (slot|pos)|spätest|au plus tard",
}
_WORDS = {
    "id": r"\b(id|vin|order|job|car|serial|ref\w*|no|nr|number|auftrag\w*|commande)\b|#",
    "color": r"colou?r|paint|lack|farb|couleur|teinte|shade|finish|\bral\b",
    "body": r"body|style|type|model|karosserie|carrosserie",
}
_GUESSED, _SAMPLE = 40, 200  # missing names; columns, rows and letters that are looked at


def flag(name: str, heading: str) -> str:
    """To paste. Double quotes serve in every shell, unless the text holds what they do not protect."""
    pair = f"{name}={heading}"
    is_plain = not re.search(r'["$`\\!]', pair)
    return "--column " + (f'"{pair}"' if is_plain else shlex.quote(pair))


def quantity_heading(table: Table) -> str | None:
    """Without a count, a row is one job. That would be the wrong problem, and not just a smaller one."""
    for column in [] if table.is_chosen("count") else table.spare(_QUANTITY):
        numbers = [code_number(str(row.cell(column)).strip()) for row in table.rows if row.has(column)]
        counts_rows = len(numbers) > 2 and numbers == list(range(1, len(numbers) + 1))
        heading = table.headings[column]
        may_be_several = set(numbers) - {1, None} or any(is_error_value(row.cell(column)) for row in table.rows)
        if may_be_several and not (counts_rows and heading_key(heading) in ("n", "num", "number")):
            return heading
    return None


def note_slot_rules(table: Table, names: Mapping[str, str], file: object) -> list[str]:
    """Name the headings that look like a slot rule's, and return them. `names` are the rules' own headings."""
    found = []
    for key, name in names.items():
        for column in table.spare(re.compile(rf"(.*\W)?({_SLOT_RULES[key]}).*")):
            if not table.is_chosen(name) and any(row.has(column) for row in table.rows):
                found.append(heading := table.headings[column])
                note(
                    f"{file}: {table.prefix}column {brief(heading)} looks like a slot rule, but is not read, so the "
                    f"sequence may break it; if it holds slots, give {flag(name, heading)}"
                )
    return found


def _kind(table: Table, column: int) -> str:
    cells = [row.cell(column) for row in table.rows[:_SAMPLE]]
    filled = [str(cell) for cell in cells if not is_blank(cell)]
    try:
        return "marks" if [as_mark(cell) for cell in cells] and filled else "empty"
    except InputError:
        if all(re.fullmatch(r"\s*\d{0,4}([.,]\d+)?\s*", cell) for cell in filled):
            return "numbers"
        return "names" if len(set(filled)) == len(cells) else "groups"


def _likeness(name: str, heading: str, kind: str) -> float:
    """From the heading's words and from what the column holds. Below 0.5 it is no candidate."""
    fits = {"id": ("names",), "color": ("groups",), "body": ("groups",)}.get(name, ("marks", "numbers"))
    name, key = heading_key(name).removeprefix("option:"), heading_key(heading)[:_SAMPLE]
    is_named = re.search(_WORDS[name], key) if name in _WORDS else min(len(name), len(key)) > 2 and name in key
    ratio = SequenceMatcher(None, name, key).ratio()
    return (1 if is_named else ratio if ratio >= 0.6 else ratio / 10) + (0.5 if kind in fits else 0)


def missing_columns(table: Table, names: Sequence[str], taken: Sequence[str] = ()) -> InputError:
    """One error for all the `names` that no column has, with the likeliest columns that are not `taken`."""
    if {"slot", "setup", "utility_seconds"} <= set(table.headings):
        return InputError("this is a saved sequence, not a table of orders; give it to --start or to evaluate")
    spare = [(column, each) for column, each in table.unread.items() if each and each not in taken][:_SAMPLE]
    kinds = {heading: _kind(table, column) for column, heading in spare}
    scores = {(name, each): _likeness(name, each, kind) for name in names[:_GUESSED] for each, kind in kinds.items()}
    guesses: dict[str, str] = {}
    for name, heading in sorted(scores, key=lambda pair: -scores[pair]):
        if scores[name, heading] >= 0.5 and name not in guesses and heading not in guesses.values():
            guesses[name] = heading
    guesses = {name: guesses[name] for name in names if name in guesses}
    are_times = {name for name, heading in guesses.items() if name not in _WORDS and kinds[heading] == "numbers"}
    flags = [flag(f"time:{n.removeprefix('option:')}" if n in are_times else n, each) for n, each in guesses.items()]
    if not table.has_column("count") and (count := quantity_heading(table)) and count not in guesses.values():
        flags.append(flag("count", count))
    cause = f"no column is headed {listing([brief(name) for name in names], 'or')}"
    if len(guesses) < len(names):
        others = some_of([brief(each) for each in kinds if each not in guesses.values()], _GUESSED) or "none"
        cause += f" (to name another heading, give --column NAME=HEADING; columns left: {others})"
    for key, words in _SLOT_RULES.items() if guesses else ():  # or the pasted flags would leave the rule out
        free = [each for each, kind in kinds.items() if kind == "numbers" and each not in guesses.values()]
        heading = next((each for each in free if re.search(rf"\b({words})", heading_key(each))), "")
        if heading and key not in names and not table.has_column(key) and not table.is_chosen(key):
            guesses[key] = heading
            flags.append(flag(key, heading))
    if guesses:
        meant = listing([f"{brief(heading)} for {name}" for name, heading in guesses.items()])
        cause += f"; did you mean {meant}? If so, add: {' '.join(flags)}"
    return InputError(cause, table.header_place)


def carried(table: Table, jobs: Sequence[Document]) -> Carried:
    """`jobs` are the entries that were read from the table's rows, and have been checked."""
    unread = table.unread
    cells: dict[str, tuple[object, ...]] = {}
    columns = [_kept([row.cell(column) for row in table.rows], table.decimal_mark) for column in unread]
    for job, row in zip(jobs, zip(*columns, strict=True), strict=False):
        count = int(job.get("count", 1))
        cells |= dict.fromkeys([job["id"]] if count == 1 else (f"{job['id']}-{k + 1}" for k in range(count)), row)
    return Carried(tuple(heading or f"column {column + 1}" for column, heading in unread.items()), cells)


def _kept(cells: list[object], decimal_mark: str | None) -> list[object]:
    """A text file, which alone has a `decimal_mark`, has no types: a column of plain numbers is taken for numbers."""
    plain = re.compile(rf"(?!.{{16}})-?(?:0|[1-9][0-9]*)(?:[{decimal_mark}]([0-9]+))?")
    are_numbers = decimal_mark and all(is_blank(cell) or plain.fullmatch(str(cell)) for cell in cells)

    def kept(cell: object) -> object:
        if are_numbers and (found := plain.fullmatch(str(cell))):
            return Shown(cell).of(float(found[0].replace(",", ".")), f"0.{'0' * len(found[1] or '')}".rstrip("."))
        if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
            return cell.date()
        if isinstance(cell, float):
            return float(f"{cell:.16g}")  # as many digits as a cell is written with
        return str(cell) if isinstance(cell, ErrorValue) else None if is_blank(cell) else cell

    return [kept(cell) for cell in cells]


def with_carried(rows: list[list[object]], ids: Sequence[str], columns: Carried) -> list[list[object]]:
    """A header and a row for each of `ids`, with the user's columns after ours and under headings of their own."""
    header = list(rows[0])
    for heading in columns.headings:
        while heading_key(heading) in map(heading_key, rows[0]) or heading in header:
            heading += " (orders)"
        header.append(heading)
    blank = (None,) * len(columns.headings)
    return [header, *([*row, *columns.cells.get(job, blank)] for row, job in zip(rows[1:], ids, strict=True))]
