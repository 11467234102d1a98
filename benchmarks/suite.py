"""The suite's answers: `python -m benchmarks.suite solve` records them, and `check` has the checker confirm them again.

`solve` only ever narrows a range, and passes over what is checked. Names after either word choose instances by a part.
"""

from __future__ import annotations

import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import paceline
from paceline.formats import library
from paceline.formats.native.document import content_hash, from_document
from paceline.formats.storage.files import write_text
from paceline.solving.result import as_result

SECONDS = 60


def instances(parts: list[str]) -> list[paceline.Instance]:
    lines = (library.folder() / "v1.jsonl").read_text("utf-8").splitlines()
    days = [from_document(json.loads(line)["instance"], "v1") for line in lines]
    return [day for day in days if not parts or any(part in day.name for part in parts)]


def is_confirmed(day: paceline.Instance, known: dict) -> bool:
    """`certify` claims an optimum only once the checker has confirmed it, and raises if that refutes it."""
    schedule = paceline.evaluate(day, known["sequence"].split())
    assert schedule.cost == known["cost"] == known["bound"], day.name
    return paceline.certify(replace(as_result(schedule), status="optimal", bound=schedule.cost))["claim"] == "optimal"


def solved(day: paceline.Instance, known: dict | None) -> dict:
    began = time.perf_counter()
    if not known or known["bound"] < known["cost"]:
        result = paceline.solve(day, time_limit=SECONDS, start=known and known["sequence"].split())
        bound = max(result.bound, known["bound"] if known else 0)
        known = {
            "cost": result.cost,
            "bound": bound,
            "content": content_hash(day),
            "sequence": " ".join(result.sequence),
        }
    known |= {"checked": known["bound"] == known["cost"] and is_confirmed(day, known)}
    print(day.name, known["bound"], known["cost"], known["checked"], f"{time.perf_counter() - began:.1f} s", flush=True)
    return known


def save(record: dict[str, dict]) -> None:
    lines = ["# The best known cost and sequence of each instance of v1.jsonl, and a proved bound.", "[instances]"]
    for name, known in sorted(record.items()):
        lines.append(f"{name} = {{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in known.items())} }}")
    write_text(library.folder() / "v1.record.toml", "\n".join(lines) + "\n")


def main(action: str, *parts: str) -> bool:
    record, checks = library.records().get("v1", {}), {"solve": False, "check": True}[action]
    days = [day for day in instances([*parts]) if record.get(day.name, {}).get("checked", False) == checks]
    lost = []
    with ProcessPoolExecutor(2) as pool:
        for day, known in zip(days, pool.map(solved, days, [record.get(day.name) for day in days]), strict=True):
            lost += [day.name] if checks and not known["checked"] else []
            if not checks:
                save(record := record | {day.name: known})
    if checks:
        print(f"The checker confirmed {len(days) - len(lost)} of {len(days)} optima.", *lost)
    return not lost


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
