"""Write the generated part of instances/, prove every instance there, and record the optima."""

from __future__ import annotations

import json
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import paceline
from paceline.formats.native.document import content_hash

from .common import HERE

FOLDER = HERE.parent / "instances"
# The most jobs at which each method is asked to join the proof.
PROVERS = {"dp": 30, "enumerate": 10, "mtz": 12, "slots": 9, "mtz-paper": 6}


def graded() -> Iterator[paceline.Instance]:
    sizes = [(jobs, 5, "abc") for jobs in (5, 6, 8, 10, 12, 15, 20, 25, 30)] + [
        (jobs, 14, "a") for jobs in (10, 15, 20)
    ]
    for jobs, stations, letters in sizes:
        for number, letter in enumerate(letters):
            instance = paceline.generate("tight", jobs=jobs, stations=stations, seed=100 * jobs + number)
            yield replace(instance, name=f"n{jobs:02}-m{stations}-{letter}")


def featured() -> Iterator[paceline.Instance]:
    rng, base = random.Random(0), paceline.generate("tight", jobs=9, stations=3, seed=1)
    rules = zip(base.stations, ("1/2", "2/5", "1/3"), strict=True)
    features = {
        "purge": {"max_run": 2},
        "previous": {"previous": [paceline.Job("P1", "white", ["s2"]), paceline.Job("P2", "red", ["s1", "s3"])]},
        "setup-costs": {"setup_costs": {pair: rng.choice((1, 2, 6, 9)) for pair in permutations(base.colors, 2)}},
        "own-times": {"jobs": [replace(job, times={"s1": rng.randrange(25, 95)}) for job in base.jobs]},
        "spacing": {"stations": [paceline.Station(s.name, spacing=rule, utility_cost=600) for s, rule in rules]},
    }
    features["mixed"] = {key: value for changes in features.values() for key, value in changes.items()}
    for name, changes in features.items():
        yield replace(base, name=name, **changes)


def main() -> bool:
    for instance in (*graded(), *featured()):
        paceline.write(instance, FOLDER / f"{instance.name}.json")
    lines = ["# Written by `python -m benchmarks library`.", "format = 1"]
    for path in sorted(FOLDER.glob("*.json")):
        instance = paceline.read(path)
        methods = [method for method, most in PROVERS.items() if len(instance.jobs) <= most]
        proofs = [paceline.solve(instance, method, time_limit=None if method == "dp" else 20) for method in methods]
        proofs = [proof for proof in proofs if proof.status == "optimal"]
        assert len({round(proof.cost, 9) for proof in proofs}) == 1, path.name
        entry = {
            "jobs": len(instance.jobs),
            "optimum": proofs[0].cost,
            "proved_by": [proof.method for proof in proofs],
            "sequence": proofs[0].sequence,
            "content": content_hash(instance),
        }
        lines += ["", f"[instances.{path.stem}]", *(f"{key} = {json.dumps(value)}" for key, value in entry.items())]
        print(path.stem, entry["optimum"], *entry["proved_by"], flush=True)
    (FOLDER / "optima.toml").write_text("\n".join(lines) + "\n")
    return True
