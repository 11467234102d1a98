"""`all`, held to enumeration and to counts by hand."""

import math
from dataclasses import replace

import pytest
from oracle import Oracle, counted_instance, painters_instance, random_instance
from support import run, run_json

import paceline
from paceline import InputError, Instance, Job, Station
from paceline.strategies import optima
from paceline.strategies.proving import Stage


def enumerated(instance, beginning=()):
    """The optimal sequences as what their jobs are, whatever their ids."""
    oracle = Oracle(instance)
    looks = {job.id: (job.color, job.body, frozenset(job.options), tuple(oracle.work[job])) for job in instance.jobs}
    costs = {
        tuple(looks[job.id] for job in order): setups + stations
        for order, _, setups, stations in oracle.sequences()
        if tuple(job.id for job in order[: len(beginning)]) == beginning
    }
    least = min(costs.values(), default=None)
    return {order for order, cost in costs.items() if cost == least}, looks


@pytest.mark.parametrize("seed", range(90))
@pytest.mark.long
def test_the_count_and_the_list_are_those_of_enumeration(seed):
    instance = (counted_instance if seed % 3 == 1 else random_instance)(seed, least_jobs=4, pools=seed % 2 == 0)
    if seed % 10 == 9:
        instance = painters_instance(seed).first(6)
    beginning = (paceline.solve(instance).sequence or ())[-1:] if seed % 5 == 0 and not instance.body_rules else ()
    expected, looks = enumerated(instance, beginning)
    result = paceline.solve(instance, all=1000, begin_with=beginning)
    assert (result.optima, result.optima_complete, len(result.sequences)) == (len(expected), True, len(expected))
    assert {tuple(map(looks.get, ids)) for ids in result.sequences} == expected
    assert all(len(set(ids)) == len(ids) for ids in result.sequences)
    assert not expected or result.sequences[0] == result.sequence


@pytest.mark.parametrize("max_run", [2, 3])
@pytest.mark.parametrize("colors", ["rrrrbb", "rrrrrb", "rrrrrbb", "rrrrbbb"])
def test_ties_that_differ_only_in_their_run_stay_apart(colors, max_run):
    jobs = [Job(f"J{i}", color) for i, color in enumerate(colors)]
    instance = Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, max_run=max_run)
    assert paceline.solve(instance, all=0).optima == len(enumerated(instance)[0])


def free_day(jobs):
    """Every job differs, and all orders cost nothing."""
    own = [Job(f"J{i}", "red", times={"s": 10 + i}) for i in range(jobs)]
    return Instance(cycle_time=60, setup_cost=1, stations=[Station("s", 1, 2, 99, utility_cost=60)], jobs=own)


def test_a_count_far_past_what_could_be_listed():
    result = paceline.solve(free_day(15), all=3)
    assert (result.optima, result.optima_complete, len(set(result.sequences))) == (math.factorial(15), True, 3)


def test_at_least_where_the_count_cannot_be_finished():
    result = paceline.solve(free_day(22), "dp", memory=0.002, all=2)
    assert (result.status, result.optima_complete, result.stopped_by) == ("optimal", False, "memory_limit")
    assert 1000 < result.optima < math.factorial(22) and "at least" in result._repr_html_()
    unindexed = paceline.solve(free_day(45).first(45), all=2, time_limit=0)
    assert (unindexed.optima, unindexed.optima_complete, unindexed.sequences) == (1, False, (unindexed.sequence,))


@pytest.mark.parametrize("seed", range(4))
def test_pruning_by_the_flow_loses_no_optimum(seed, monkeypatch):
    instance = replace(paceline.generate("tight", jobs=14, stations=3, seed=seed), max_run=(None, 3)[seed % 2])
    monkeypatch.setattr(optima, "stages_for", lambda *_: [Stage(math.inf)])
    unguided = paceline.solve(instance, all=50)
    monkeypatch.setattr(optima, "stages_for", lambda *_: [Stage(math.inf, 30_000, 0.02)])
    assert paceline.solve(instance, all=0).optima == unguided.optima > 1
    assert {paceline.evaluate(instance, ids).cost for ids in unguided.sequences} == {unguided.cost}


def test_nothing_is_counted_without_a_proof():
    result = paceline.solve(paceline.generate("tight", jobs=30), all=5, time_limit=0)
    assert (result.status, result.optima, result.sequences) == ("feasible", None, None)


@pytest.mark.parametrize(("method", "most"), [("ebyalg", 1), ("dp,batch=2", 1), ("dp", -1), ("dp", 10**7), ("dp", 1.5)])
def test_refusals(toy, method, most):
    with pytest.raises(InputError, match=r"^all: "):
        paceline.solve(toy, method, all=most)


@pytest.mark.long
def test_the_command():
    expected = len(enumerated(paceline.read("five-cars"))[0])
    document = run_json("solve", "five-cars", "--all", 1)
    assert (document["optima"], document["sequences"]) == (expected, [document["sequence"]])
    assert f"There are {expected} optimal sequences" in run("solve", "five-cars", "--all", 9).stdout
