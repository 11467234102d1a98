"""CSPLib prob001 files: a size line, each option's H, each option's N, then one line for each class of car."""

from __future__ import annotations

import re

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief

from .document import Document

CYCLE = 60
UTILITY_COST = 60


def parse_csplib(text: str, counts: bool) -> Document:
    """With `counts`, each violation costs 1."""
    lines = _number_lines(text)
    if len(lines) < 3:
        raise InputError("not an instance: expected JSON, or CSPLib's lines of sizes, H, N and car classes")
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
    return {
        "cycle_time": CYCLE,
        "setup_cost": 0,
        "stations": [
            {
                "name": name,
                "spacing": f"{h}/{n}",
                **({"violation_cost": 1} if counts else {"utility_cost": UTILITY_COST}),
            }
            for name, h, n in zip(names, most, span, strict=True)
        ],
        "jobs": [
            {"id": f"{label}-{k}", "options": chosen}
            for label, (count, chosen) in rows.items()
            for k in range(1, count + 1)
        ],
    }


def _number_lines(text: str) -> list[tuple[str, list[int]]]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        words = re.split("[%#]", line)[0].split()
        for word in words:
            if not re.fullmatch("[0-9]{1,18}", word):
                cause = f"read as a CSPLib file, which holds whole numbers, not {brief(word)}"
                raise InputError(cause, f"line {number}")
        if words:
            lines.append((f"line {number}", [int(word) for word in words]))
        checks.at_most(len(lines) - 3, limits.JOBS, "classes", f"line {number}")
    return lines


def _expect(line: tuple[str, list[int]], count: int, meaning: str) -> list[int]:
    place, numbers = line
    if len(numbers) != count:
        raise InputError(f"expected {count} numbers ({meaning}), found {len(numbers)}", place)
    return numbers
