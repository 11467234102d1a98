"""CSPLib prob001 files: a size line, each option's H, each option's N, then one line for each class of car.

A file may hold several instances, each named by a comment such as "# Problem 4/72".
"""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from paceline.formats.native.document import Document
from paceline.formats.storage.decoding import WE_READ, text_kind
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, some_of

CYCLE = 60
UTILITY_COST = 60
_NUMBER, _TITLE = re.compile("[0-9]{1,18}"), re.compile(r"\s*[%#]+\s*(?i:problem|instance)\s+(\S{1,100})")
NumberLine = tuple[str, list[int]]  # its place, and its numbers


class Listed(NamedTuple):
    """One instance of a file. It is named by its comment, or else by its number from 1."""

    name: str
    lines: list[NumberLine]

    @property
    def lacks_ratios(self) -> bool:
        (_, sizes), *rest = self.lines
        return len(sizes) == 3 and len(rest) == sizes[2] > 0 and all(len(each) == sizes[1] + 2 for _, each in rest)


def is_csplib(text: str) -> bool:
    """Whether the start of a file is in this format, whatever its name."""
    try:
        (_, sizes), (_, second), *_ = listed_in(text)[0].lines
    except ValueError:
        return False
    return len(sizes) == 3 and len(second) in (sizes[1], sizes[1] + 2)


def listed_in(text: str) -> list[Listed]:
    lines, titles = _number_lines(text)
    if not lines:
        kind = text_kind(text)
        raise InputError(f"it looks like {kind}. {WE_READ}" if kind else f"not an instance. {WE_READ}")
    found: list[Listed] = []
    first = 0
    while first < len(lines):
        end = _end_of(lines, first)
        found.append(Listed(titles.get(first, str(len(found) + 1)), lines[first:end]))
        first = end
    uses = Counter(each.name for each in found)
    return [each._replace(name=f"{each.name}#{n}") if uses[each.name] > 1 else each for n, each in enumerate(found, 1)]


def _end_of(lines: list[NumberLine], first: int) -> int:
    """Where the next instance begins. Lines that begin none stay with this one, whose checks then name them."""
    widths = [len(numbers) for _, numbers in lines[first : first + 2]]
    if widths[0] != 3 or len(widths) < 2:
        return len(lines)
    _, options, classes = lines[first][1]
    end = first + 1 + classes + (0 if widths[1] == options + 2 else 2)
    following = [numbers for _, numbers in lines[end : end + 2]]
    if len(following) < 2 or len(following[0]) != 3:
        return len(lines)
    # With one option, a class too has three numbers.
    return end if len(following[1]) == following[0][1] or options != 1 else len(lines)


def picked(listed: list[Listed], pick: str | None) -> Listed:
    """The instance of that name or number, or the only one."""
    choices = {str(number): each for number, each in enumerate(listed, 1)} | {each.name: each for each in listed}
    if pick in choices or (pick is None and len(listed) == 1):
        return choices[pick or "1"]
    names = some_of([each.name for each in listed], 12)
    asked = "" if pick is None else f"there is no {brief(pick)}; "
    raise InputError(
        f"{asked}it holds {len(listed)} instances: {names}. Choose one with --pick NAME or --pick NUMBER; "
        "validate takes them all"
    )


def parse_csplib(listed: Listed, counts: bool) -> Document:
    """With `counts`, each violation costs 1."""
    lines = listed.lines
    if listed.lacks_ratios:
        cause = "the two ratio lines are missing after this one: each option's H, and then each option's N"
        raise InputError(cause, lines[0][0])
    if len(lines) < 3 or len(lines[0][1]) != 3:
        raise InputError(
            f"it holds numbers, but not CSPLib's lines of sizes, H, N and car classes. {WE_READ}", lines[0][0]
        )
    cars, options, classes = _expect(lines[0], 3, "cars, options and classes")
    checks.at_most(cars, limits.JOBS, "jobs", lines[0][0])
    checks.at_most(options, limits.STATIONS, "stations", lines[0][0])
    most, span = (_expect(line, options, "one for each option") for line in lines[1:3])
    for value in span:
        checks.whole(value, lines[2][0], limits.COUNTED_SPAN if counts else limits.SPAN)
    if len(lines) - 3 != classes:
        raise InputError(f"it promises {classes} classes, but {len(lines) - 3} follow", lines[0][0])
    names = [f"option{number}" for number in range(1, options + 1)]

    rows: dict[int, tuple[int, list[str]]] = {}
    for line in lines[3:]:
        label, count, *marks = _expect(line, options + 2, "class, count and a mark for each option")
        if label in rows or max(marks, default=0) > 1:
            raise InputError(f"class {label} is listed twice" if label in rows else "a mark is 0 or 1", line[0])
        rows[label] = count, [name for name, mark in zip(names, marks, strict=True) if mark]
    if (total := sum(count for count, _ in rows.values())) != cars:
        raise InputError(f"it promises {cars} cars, but the classes hold {total}", lines[0][0])
    price = {"violation_cost": 1} if counts else {"utility_cost": UTILITY_COST}
    ratios = zip(names, most, span, strict=True)
    return {
        "cycle_time": CYCLE,
        "setup_cost": 0,
        "stations": [{"name": name, "spacing": f"{h}/{n}", **price} for name, h, n in ratios],
        "jobs": [
            {"id": f"{label}-{k}", "options": chosen}
            for label, (count, chosen) in rows.items()
            for k in range(1, count + 1)
        ],
    }


def _number_lines(text: str) -> tuple[list[NumberLine], dict[int, str]]:
    """The lines of numbers, and the title that comes before some of them. Prose before the first is passed over."""
    lines: list[NumberLine] = []
    titles = {}
    for number, line in enumerate(text.split("\n"), 1):
        if title := _TITLE.match(line):
            titles[len(lines)] = title[1]
        words = re.split("[%#]", line)[0].split()
        odd = [word for word in words if not _NUMBER.fullmatch(word)]
        if not words or (not lines and 2 * len(odd) > len(words)):
            continue
        if odd:
            kind = text_kind(text)
            cause = f"it looks like {kind}" if kind else f"a CSPLib file holds whole numbers, not {brief(odd[0])}"
            raise InputError(f"{cause}. {WE_READ}", "" if kind else f"line {number}")
        lines.append((f"line {number}", [int(word) for word in words]))
        checks.at_most(len(lines) - 3, limits.JOBS, "classes", f"line {number}")
    return lines, titles


def _expect(line: NumberLine, count: int, meaning: str) -> list[int]:
    place, numbers = line
    if len(numbers) != count:
        raise InputError(f"expected {count} numbers ({meaning}), found {len(numbers)}", place)
    return numbers
