"""How the suite v1 was drawn. Its design and seeds were fixed before anything was solved, and nothing was dropped.

`python -m benchmarks.suite_design` wrote instances/v1.jsonl. That file is the suite, whatever later generators do.
"""

from __future__ import annotations

import json
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, permutations, product

import paceline
from paceline import BodyRule, Instance, Job, PairRule, Station
from paceline.formats import library
from paceline.formats.native.document import to_document

FIRST_SEED = 100_000
LOADS, SETUP_COSTS = (0.9, 1.0, 1.1), (1, 3, 10)
GRID = [  # stations, jobs, colors
    *product([5], (10, 15, 20, 25, 30), (3, 5)),
    *product([5], (35, 40), [3]),
    *product([14], (10, 15, 20), (3, 5)),
    *product([14], (25, 30), [3]),
]
OPEN = list(product((5, 14), (60, 100, 200)))
FEATURE_JOBS = (10, 15, 20)


def counted(day: Instance, rng: random.Random, **prices: float) -> list[Station]:
    return [Station(s.name, spacing=rng.choice(("1/2", "1/3", "2/5", "2/3")), **prices) for s in day.stations]


def slot_rules(day: Instance, rng: random.Random) -> list[Job]:
    jobs, n = list(day.jobs), len(day.jobs)
    early, due, fixed = rng.sample(range(n), 3)
    jobs[early], jobs[due] = replace(jobs[early], earliest=2 * n // 3), replace(jobs[due], latest=n // 3)
    jobs[fixed] = replace(jobs[fixed], earliest=n // 2, latest=n // 2)
    return jobs


def pair_rules(day: Instance, rng: random.Random) -> list[PairRule]:
    a, b, c, d, e, f = rng.sample(day.ids, 6)
    return [PairRule(a, b), PairRule(c, d, at_most=2), PairRule(e, f, at_least=4, either_order=True)]


FEATURES = {
    "max_run": lambda day, rng: {"max_run": 3},
    "previous": lambda day, rng: {"previous": [replace(job, id=f"P{job.id}") for job in rng.sample(day.jobs, 3)]},
    "setup_costs": lambda day, rng: {"setup_costs": {pair: rng.randint(1, 6) for pair in permutations(day.colors, 2)}},
    "times": lambda day, rng: {"jobs": [replace(job, times={"s1": rng.randint(30, 90)}) for job in day.jobs]},
    "spacing": lambda day, rng: {"stations": counted(day, rng, utility_cost=600)},
    "violation_cost": lambda day, rng: {"stations": counted(day, rng, violation_cost=2)},
    "short_windows": lambda day, rng: {"stations": counted(day, rng, violation_cost=2), "short_windows": True},
    "run_limit": lambda day, rng: {"run_limit": 3},
    "body_rules": lambda day, rng: {
        "jobs": [replace(job, body="van" if n % 4 == 0 else "sedan") for n, job in enumerate(day.jobs)],
        "body_rules": [BodyRule("van", 1, 3)],
    },
    "slots": lambda day, rng: {"slots": len(day.jobs) - 3},
    "earliest latest": lambda day, rng: {"jobs": slot_rules(day, rng)},
    "pair_rules": lambda day, rng: {"pair_rules": pair_rules(day, rng)},
}


def drawn() -> Iterator[dict]:
    plain = [(*size, *prices, "") for size in GRID for prices in product(LOADS, SETUP_COSTS)]
    featured = [(5, jobs, 3, 1.0, 3, feature) for feature in FEATURES for jobs in FEATURE_JOBS]
    large = [(*size, 5, 1.0, 3, "") for size in OPEN]
    for seed, (stations, jobs, colors, load, setup, feature) in zip(count(FIRST_SEED), [*plain, *featured, *large]):
        sizes = {"jobs": jobs, "stations": stations, "colors": colors}
        day = paceline.generate("tight", **sizes, seed=seed, load=load, setup_cost=setup)
        changes = FEATURES[feature](day, random.Random(seed)) if feature else {}
        day = replace(day, name=f"v1-{seed - FIRST_SEED + 1:03}-n{jobs}-m{stations}", **changes)
        yield {"format": 1, "load": load, "features": feature, "instance": to_document(day)}


if __name__ == "__main__":
    lines = (json.dumps(each, separators=(",", ":")) + "\n" for each in drawn())
    (library.folder() / "v1.jsonl").write_text("".join(lines), "utf-8")
