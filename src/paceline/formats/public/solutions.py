"""The field's own solution files: ROADEF's `rank;Ident` lines, and CSPLib's class numbers."""

from __future__ import annotations

import re
from collections import defaultdict

from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule

SUFFIX = ".txt"
_RANKED = re.compile(r'"?([0-9]{1,9})"? *[;,\t] *"?([^;,\t"]*[^;,\s"])"?[;,\s]*')  # a spreadsheet may have saved it
Placed = list[tuple[str, str]]  # each piece of text after its place in the file


def solution_text(schedule: Schedule) -> str:
    origin = schedule.instance._origin
    if origin and origin.format == "ROADEF":
        return "".join(f"{rank};{job}\n" for rank, job in enumerate(schedule.sequence, 1))
    return "".join(f"{job.rpartition('-')[0]}\n" for job in schedule.sequence)


def solution_ids(lines: Placed, instance: Instance) -> Placed | None:
    """The ids that the lines stand for, or None if they are in neither format."""
    lines = [(place, line.strip()) for place, line in lines if not re.match(r"\s*(%|# |#$|[;,\s]*$)", line)]
    ids = set(instance.ids)
    if not lines or all(line in ids for _, line in lines):
        return None
    if all(re.fullmatch("[0-9]{1,18}-[0-9]+", job) for job in ids) and re.fullmatch(r"[0-9\s,]+", lines[0][1]):
        return _of_classes(lines, instance)
    is_ranked = 2 * sum(bool(_RANKED.fullmatch(line)) and line not in ids for _, line in lines) >= len(lines)
    return _ranked(lines) if is_ranked else None


def _ranked(lines: Placed) -> Placed:
    by_rank: dict[int, tuple[str, str]] = {}
    for place, line in lines:
        if not (found := _RANKED.fullmatch(line)):
            raise InputError(f"expected rank;Ident, as on other lines, not {brief(line)}", place)
        if (rank := int(found[1])) in by_rank:
            raise InputError(f"rank {rank} is on {by_rank[rank][0]} too", place)
        by_rank[rank] = place, found[2]
    return [by_rank[rank] for rank in sorted(by_rank)]


def _of_classes(lines: Placed, instance: Instance) -> Placed:
    """One class a line, all on one line, or each followed by its marks as CSPLib prints them."""
    jobs: dict[int, list[int]] = defaultdict(list)
    for number, name in reversed(list(enumerate(instance.ids))):
        jobs[int(name.partition("-")[0])].append(number)
    counts = {label: len(each) for label, each in jobs.items()}
    rows = [line.replace(",", " ").split() for _, line in lines]
    has_marks = len(rows) == len(instance.ids) and len(rows[0]) == 1 + len(instance.stations) > 1
    placed = []
    for (line_place, _), words in zip(lines, rows, strict=True):
        for number, word in enumerate(words[:1] if has_marks else words, 1):
            place = line_place if has_marks or len(words) == 1 else f"{line_place}, number {number}"
            if not re.fullmatch("[0-9]{1,18}", word) or int(word) not in counts:
                raise InputError(f"no job is of class {brief(word)}", place)
            if not jobs[int(word)]:
                raise InputError(f"class {word} has only {counts[int(word)]} jobs, and this is one more", place)
            job = jobs[int(word)].pop()
            if has_marks and words[1:] != [str(int(mark)) for mark in instance.has_option[job]]:
                raise InputError(f"these are not the marks of class {word}", place)
            placed.append((place, instance.ids[job]))
    return placed
