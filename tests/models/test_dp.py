import json
from collections import Counter
from dataclasses import replace

import pytest
from oracle import Oracle, optimum, random_instance
from support import ROOT, ctrl_c_when, ladder, tune

import paceline
from paceline import solve
from paceline.formats import library
from paceline.formats.native.document import content_hash
from paceline.models.state_space.dp import layers as dp_layers
from paceline.models.state_space.dp import problem as dp_problem
from paceline.strategies.proving import SETTINGS, Stage

LADDER = json.loads((ROOT / "benchmarks/reference/ladder.values.json").read_text())


@pytest.fixture
def every_path(monkeypatch, compiled_dp):
    """Make small instances take the paths of large ones: beams, prices, threads, full blocks, coarse tables."""
    stages = (Stage(1), Stage(4, 500, 0.3, 0.2), Stage(64, 5000, 0.02, 0.3))
    tune(monkeypatch, SETTINGS, tiny_stages=(*stages, Stage(float("inf"))))
    monkeypatch.setattr(dp_layers, "SHARE", 4)
    monkeypatch.setattr(dp_layers, "BLOCK", 2)
    monkeypatch.setattr(dp_problem, "FINEST_GRID", 5)


@pytest.mark.parametrize("seed", range(200))
def test_the_large_scale_machinery_against_enumeration(every_path, seed):
    instance = random_instance(seed, most_jobs=8, least_jobs=5, pools=seed % 4 == 0)
    truth, result = solve(instance, "enumerate"), solve(instance, "dp")
    assert (result.status, result.cost) == (truth.status, truth.cost and pytest.approx(truth.cost, rel=1e-9, abs=0))


@pytest.mark.parametrize("seed", range(25))
def test_the_flow_changes_no_optimum(monkeypatch, seed):
    instance = random_instance(seed, most_jobs=15, least_jobs=13)
    with_prices = solve(instance, "dp").cost
    tune(monkeypatch, SETTINGS, tiny_bits=20)
    assert solve(instance, "dp").cost == pytest.approx(with_prices, rel=1e-9, abs=0)


def proved_ladder():
    for name, known in LADDER.items():
        if "optimum" in known:
            yield pytest.param(name, marks=[pytest.mark.slow] * (name in ("n60-m5-2", "n60-m5-3")))


@pytest.mark.parametrize("name", list(proved_ladder()))
def test_ladder(name):
    result = solve(ladder(name), "dp")
    assert (result.status, result.cost) == ("optimal", pytest.approx(LADDER[name]["optimum"], abs=1e-6))


def in_batches(jobs, size, instance):
    left, owed, color = Counter(job.color for job in instance.jobs), 0, None
    for job in jobs:
        if owed and job.color != color:
            return False
        owed, color = (owed or min(size, left[job.color])) - 1, job.color
        left[color] -= 1
    return True


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.long
def test_restrictions_against_the_definition(every_path, seed):
    instance, number = random_instance(seed, least_jobs=4, pools=seed % 4 == 0), 1 + seed % 3
    everything = list(Oracle(instance).sequences())
    batched = [setup + utility for jobs, _, setup, utility in everything if in_batches(jobs, number, instance)]
    few_setups = [setup + utility for _, setups, setup, utility in everything if setups <= number]
    for option, costs in (("batch", batched), ("max_setups", few_setups)):
        result = solve(instance, "dp", **{option: number})
        assert result.cost == (pytest.approx(float(min(costs))) if costs else None)
        if everything:
            assert result.status == ("feasible" if costs else "unknown")
            assert result.bound <= optimum(instance) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"memory": 0.002}, "memory_limit"),
        ({"time_limit": 0.05}, "time_limit"),
        ({"progress": ctrl_c_when(lambda news: news.bound > 40)}, "interrupt"),
    ],
)
def test_a_stop_leaves_a_sequence_and_a_valid_bound(arguments, reason):
    result = solve(ladder("n60-m5-2"), "dp", **arguments)
    assert (result.status, result.stopped_by) == ("feasible", reason)
    assert 0 < result.bound <= LADDER["n60-m5-2"]["optimum"] <= result.cost + 1e-6


def test_too_many_types_to_index_still_gives_a_sequence():
    result = solve(paceline.generate("tight", jobs=200, stations=14), "dp")
    assert (result.status, result.stopped_by) == ("feasible", "memory_limit")


def test_the_start_is_never_lost():
    instance = ladder("n20-m5-1")
    best = solve(instance, "dp")
    assert solve(instance, "dp", start=best.sequence, time_limit=0).cost == best.cost


def test_a_pool_takes_only_the_slots_it_needs():
    instance = replace(paceline.generate("tight", jobs=30), slots=3)
    assert solve(instance, "dp").cost == solve(instance, "enumerate").cost


@pytest.mark.parametrize("name", paceline.examples())
@pytest.mark.long
def test_the_librarys_record(name):
    instance, record = paceline.read(name), library.optima()[name]
    assert record["content"] == content_hash(instance)
    assert float(Oracle(instance).cost(record["sequence"])) == pytest.approx(record["optimum"])
    if len(instance.jobs) <= 20:
        result = solve(instance, "dp")
        assert (result.status, result.cost) == ("optimal", pytest.approx(record["optimum"]))


@pytest.mark.parametrize("seed", range(25))
def test_a_color_that_may_only_come_first(every_path, seed):
    """Its way in costs 1e12, and must not blur the costs of 1e-4 that decide the rest."""
    base = paceline.generate("tight", jobs=7, colors=4, seed=seed)
    stations = [replace(station, utility_cost=0.06) for station in base.stations]
    forbidden = {(color, base.colors[-1]): 1e12 for color in base.colors[:-1]}
    instance = replace(base, stations=stations, setup_cost=0.0003, setup_costs=forbidden)
    assert solve(instance, "dp").cost == pytest.approx(solve(instance, "enumerate").cost, rel=1e-9, abs=0)
