from dataclasses import replace

import numpy as np
import pytest
from oracle import optimum, random_instance
from support import POOLED, SMALL, ctrl_c_when, ladder, small

import paceline
from paceline import solve
from paceline.heuristics.annealing import annealer as anneal
from paceline.heuristics.annealing.kernels import chain, state
from paceline.problem.instance import line_of
from paceline.problem.schedule import score


def wide(seed):
    """More stations than one SIMD value holds, and long enough for moves between distant slots."""
    return replace(paceline.generate("tight", jobs=150, stations=20, seed=seed), max_run=7, slots=150 - 10 * (seed % 2))


@pytest.mark.parametrize("seed", range(120))
def test_the_incremental_cost_is_evaluates(seed):
    instance = wide(seed) if seed < 6 else random_instance(seed, most_jobs=(8, 70)[seed % 2], pools=seed % 3 == 0)
    line = line_of(instance)
    problem, now = state.lay_out(line, anneal.typical_overrun(line)), state.empty_state(line)
    now.order[:] = range(line.jobs)
    running = anneal.new_chain(problem, seed, 0)
    for heat in (1e3, 1.0, 0.05):
        chain.advance(problem, now, running, 3000, heat, -1.0)
        assert sorted(now.order) == list(range(line.jobs))
        assert (now.where[now.order] == np.arange(line.jobs)).all()
        schedule = score(instance, now.order[: line.slots].tolist())
        assert running.totals[chain.COST] * problem.unit == pytest.approx(
            schedule.cost, rel=1e-6, abs=1e-6 * problem.unit
        )
        assert (running.totals[chain.EXCESS] > 0) == bool(schedule.broken_rules)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_small_optima_of_every_feature(seed):
    instance = random_instance(seed, pools=seed % 2)
    assert solve(instance, "anneal", iterations=30_000).cost == pytest.approx(optimum(instance))


@pytest.mark.parametrize("name", POOLED)
def test_reference_pools(name):
    assert solve(small(name), "anneal", iterations=100_000).cost == pytest.approx(SMALL[name]["optimum"])


def test_a_seed_and_iterations_repeat_exactly():
    runs = [solve(wide(0), "anneal", iterations=200_000, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].sequence == runs[1].sequence != runs[2].sequence
    assert runs[0].bound == runs[1].bound
    assert runs[0].cost < 0.9 * solve(wide(0), "ebyalg,batch=auto").cost


def test_never_worse_than_its_starts():
    instance = ladder("n20-m5-1")
    best = solve(instance, "dp")
    assert solve(instance, "anneal", iterations=50, start=best.sequence).cost == best.cost
    in_best_order = replace(instance, jobs=[instance.jobs[job] for job in best.schedule.order])
    assert solve(in_best_order, "anneal", iterations=50).cost == best.cost
    assert solve(instance, "anneal", iterations=0).cost == solve(instance, "ebyalg,batch=auto").cost


def test_it_stops_at_the_bound(data):
    result = solve(paceline.read(data / "csplib/sat200/90-05.txt"), "anneal", iterations=20_000_000)
    assert (result.cost, result.status, result.stopped_by) == (0, "optimal", "finished")
    assert result.details["moves"] < 40_000_000


def test_ctrl_c_keeps_the_best():
    result = solve(wide(0), "anneal", time_limit=600, progress=ctrl_c_when(lambda news: True))
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.cost <= solve(wide(0), "ebyalg").cost
