"""The order of setup costs and of body rules means nothing, to today's hash or to a file saved with an older one."""

import json
import random
from dataclasses import replace
from hashlib import sha256
from itertools import permutations
from pathlib import Path

import pytest
from support import save

from paceline import BodyRule, Instance, Job, certify, solve, validate, verify
from paceline.formats.native.document import content_hash, to_document


def painted(colors, seed, dearer=0):
    """The same instance for each seed, with its rows in another order."""
    costs = [(pair, 1 + dearer + number % 5) for number, pair in enumerate(permutations(colors, 2))]
    rules = [BodyRule("van", 2, 3), BodyRule("van", 3, 5), BodyRule("cab", 1, 2)]
    for rows in (costs, rules):
        random.Random(seed).shuffle(rows)
    jobs = [Job(color, color, body=body) for color, body in zip(colors, ("van", "cab", None, None), strict=False)]
    return Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, setup_costs=dict(costs), body_rules=rules)


def released_hash(instance):
    return sha256(json.dumps(to_document(instance) | {"name": ""}).encode()).hexdigest()[:24]


def test_only_the_order_is_ignored():
    instance = painted("rgbw", 0)
    assert len({content_hash(painted("rgbw", seed)) for seed in range(10)}) == 1
    others = [painted("rgbw", 0, 1), replace(instance, body_rules=()), replace(instance, jobs=instance.jobs[::-1])]
    assert len({content_hash(each) for each in (instance, *others)}) == 4


@pytest.mark.parametrize("colors", ["rgb", "rgbw"], ids=["every order is tried", "too many orders"])
def test_certificates_old_and_new(colors):
    saved = painted(colors, 0)
    new = certify(solve(saved, "greedy"), time_limit=60)
    old = new | {"format": 1, "content": released_hash(saved)}
    sorted_rows = old | {"content": content_hash(saved), "sorted_rows": True}
    assert new["bound"] > 0
    for certificate in (old, sorted_rows, new):
        assert all(verify(painted(colors, seed), certificate).valid for seed in range(3))
        assert "another instance" in verify(painted(colors, 1, dearer=-1), certificate).reason
    for certificate in (sorted_rows, new):
        assert "another instance" in verify(painted(colors, 1, dearer=1), certificate).reason


@pytest.mark.parametrize(("colors", "seed"), [("rgb", 1), ("rgbw", 0)])
def test_an_older_results_file_keeps_its_optima(here, colors, seed):
    saved = painted(colors, 0)
    validate("greedy", saved, results="runs.jsonl", exact="enumerate")
    row = json.loads(Path("runs.jsonl").read_text()) | {"instance_key": released_hash(saved), "run_key": "0" * 24}
    assert row["instance_key"] != content_hash(saved)
    save("runs.jsonl", json.dumps(row) + "\n")
    assert validate("greedy", painted(colors, seed), results="runs.jsonl", exact="dp").runs[0].proved_by == "enumerate"
