import json
from collections import Counter
from dataclasses import replace
from itertools import cycle, groupby
from statistics import fmean

import pytest
from oracle import Oracle, random_instance
from support import ROOT

import paceline
from paceline import Instance, Job, solve


def painted(counts, **more):
    jobs = [Job(f"{color}{n}", color) for color, count in counts.items() for n in range(count)]
    return Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, **more)


def batches(instance, rule, size):
    return " ".join(f"{len(step.jobs)}{step.color}" for step in paceline.heuristics.trace(instance, rule, size).steps)


def test_the_reports_example():
    instance = painted({"R": 37, "W": 18, "B": 45})
    assert batches(instance, "fixdec", 10) == "10B 10R 10W 10B 10R 8W 10B 10R 10B 7R 5B"
    assert batches(instance, "fixinc", 10) == "10W 10R 10B 8W 10R 10B 10R 10B 7R 10B 5B"
    runs = groupby(job[0] for job in solve(instance, "ebyalg,rule=fixdec,batch=10").sequence)
    assert [len(list(run)) for _, run in runs] == [10, 10, 10, 10, 10, 8, 10, 10, 10, 7, 5]


class Plain:
    """BYALG and EBYALG written straight from their description, in exact fractions."""

    def __init__(self, instance):
        self.instance, self.oracle = instance, Oracle(instance)

    def bound(self, lags, rest):
        o = self.oracle
        room = [(len(rest) - 1) * o.cycle + window for window in o.windows]
        return (
            sum(
                rate * max(0, lags[j] + sum(o.work[job][j] for job in rest) - room[j]) for j, rate in enumerate(o.rates)
            )
            if rest
            else 0
        )

    def batch(self, state, left, color, size):
        o, spent, placed = self.oracle, 0, []

        def rank(job):
            following, _, _, utility = o.step(state, job)
            idle = sum(
                rate * max(0, o.cycle - z - p) for rate, z, p in zip(o.rates, state[2], o.work[job], strict=True)
            )
            return utility + self.bound(following[2], [other for other in left if other is not job]), idle

        while len(placed) < size and (offered := [job for job in left if color in (None, job.color)]):
            job = min(offered, key=rank)
            state, _, _, utility = o.step(state, job)
            spent, placed, left = spent + utility, [*placed, job], [other for other in left if other is not job]
        return (spent + self.bound(state[2], left)) / len(placed), placed, state, left

    def run(self, rule, size):
        state, left, order = self.oracle.start, list(self.instance.jobs), []
        counts = Counter(job.color for job in left)
        rotation = cycle(sorted(counts, key=lambda color: counts[color] * (-1 if rule == "fixdec" else 1)))
        while left:
            live = [color for color in counts if any(job.color == color for job in left)]
            colors = {"byalg": [None], "best": live}.get(rule) or [next(color for color in rotation if color in live)]
            _, placed, state, left = min((self.batch(state, left, color, size) for color in colors), key=lambda b: b[0])
            order += placed
        return tuple(job.id for job in order)


@pytest.mark.parametrize("seed", range(40))
def test_every_choice_and_tie_is_the_descriptions(seed):
    instance, size = random_instance(seed, most_jobs=14, least_jobs=6), 1 + seed % 4
    assert solve(instance, "byalg").sequence == Plain(instance).run("byalg", 1)
    for rule in ("best", "fixdec", "fixinc"):
        assert solve(instance, "ebyalg", rule=rule, batch=size).sequence == Plain(instance).run(rule, size)


def test_the_default_batch_is_20_or_max_run():
    sizes = [solve(painted({"R": 30}, max_run=limit), "ebyalg").details["batch"] for limit in (None, 7, 25)]
    assert sizes == [20, 7, 20]


def test_auto_keeps_the_cheapest_size(toy):
    assert solve(toy, "ebyalg,batch=auto").cost == min(solve(toy, "ebyalg", batch=size).cost for size in range(1, 9))


def test_fixran_follows_the_seed():
    instance = painted(dict.fromkeys("ABCDEF", 2))
    orders = [solve(instance, "ebyalg,rule=fixran", seed=seed).sequence for seed in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2]


def test_only_cheapest_heeds_setup_costs():
    instance = painted({"A": 2, "B": 2, "C": 2}, setup_costs={("A", "B"): 50})
    assert batches(instance, "best", 2) == "2A 2B 2C"
    assert batches(instance, "cheapest", 2) == "2A 2C 2B"
    assert (
        batches(replace(instance, max_run=2, setup_cost=9, setup_costs={("A", "C"): 1}), "cheapest", 1)
        == "1A 1A 1C 1C 1B 1B"
    )


def test_the_trace_is_of_the_same_run(toy):
    trace = paceline.heuristics.trace(toy, "best", 2)
    assert trace.sequence == solve(toy, "ebyalg,batch=2").sequence
    for step in trace.steps:
        assert step.color_scores[step.color] == pytest.approx(min(step.color_scores.values()))
        for job, scores in zip(step.jobs, step.candidates, strict=True):
            assert scores[job] == pytest.approx(min(scores.values()))


@pytest.mark.long
def test_renault_days_are_near_the_reference(data):
    known = json.loads((ROOT / "benchmarks/reference/days.values.json").read_text())
    ratios = [
        solve(paceline.read(data / "roadef/A" / day), "ebyalg").cost / each["ebyalg"] for day, each in known.items()
    ]
    assert fmean(ratios) == pytest.approx(1, abs=0.03)
