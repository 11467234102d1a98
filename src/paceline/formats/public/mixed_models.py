"""Mixed-model files: the number of models, their demands, the number of stations, their lengths, the cycle, and
then a line of times for each station. The cost is seconds of work overload."""

from __future__ import annotations

import re
from collections.abc import Iterator

from paceline.formats.native.document import Document
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief

SUFFIX = ".mix"
UTILITY_COST = 3600


class _Lines:
    def __init__(self, text: str) -> None:
        split = ((number, re.split("[%#]", line)[0].split()) for number, line in enumerate(text.split("\n"), 1))
        self.rest: Iterator[tuple[int, list[str]]] = ((number, words) for number, words in split if words)
        self.place = "line 1"

    def numbers(self, count: int, meaning: str, low: float = 0.0) -> list[float]:
        number, words = next(self.rest, (0, []))
        if not words:
            raise InputError(f"the file ends before {meaning}", self.place)
        self.place = f"line {number}"
        if len(words) != count:
            noun = "number" if count == 1 else "numbers"
            raise InputError(f"expected {count} {noun} ({meaning}), found {len(words)}", self.place)
        for word in words:
            if not re.fullmatch(r"[0-9]{1,18}(\.[0-9]{0,18})?", word):
                raise InputError(f"expected a number ({meaning}), not {brief(word)}", self.place)
        return [checks.number(float(word), self.place, limits.SECONDS, low) for word in words]

    def wholes(self, count: int, meaning: str, high: int, low: int = 1) -> list[int]:
        return [checks.whole(value, self.place, high, low) for value in self.numbers(count, meaning)]


def parse_mix(text: str) -> Document:
    lines = _Lines(text)
    (models,) = lines.wholes(1, "the number of models", limits.JOBS)
    demands = lines.wholes(models, "the demand for each model", limits.JOBS, low=0)
    checks.at_most(sum(demands), limits.JOBS, "jobs", lines.place)
    if not any(demands):
        raise InputError("no model has any demand", lines.place)
    (stations,) = lines.wholes(1, "the number of stations", limits.STATIONS)
    names = [f"station{number}" for number in range(1, stations + 1)]
    windows = lines.numbers(stations, "the length of each station", limits.LEAST_CYCLE)
    (cycle,) = lines.numbers(1, "the cycle", limits.LEAST_CYCLE)
    times = {name: lines.numbers(models, f"each model's time at {name}") for name in names}
    for number, _ in lines.rest:
        raise InputError(f"it promises {stations} stations, but more lines of times follow", f"line {number}")
    jobs = []
    for m, count in enumerate(demands):
        job = f"{m + 1}-1" if count == 1 else str(m + 1)
        jobs.append({"id": job, "count": count, "times": {name: times[name][m] for name in names}})
    entries = [{"name": n, "window": w, "utility_cost": UTILITY_COST} for n, w in zip(names, windows, strict=True)]
    return {"cycle_time": cycle, "setup_cost": 0, "stations": entries, "jobs": jobs}
