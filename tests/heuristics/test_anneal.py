from dataclasses import replace

import numba
import numpy as np
import pytest
from oracle import counted_instance, optimum, random_instance, with_counting
from support import POOLED, SMALL, ctrl_c_when, ladder, small

import paceline
from paceline import solve
from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.kernels import chain, counting
from paceline.heuristics.annealing.kernels.estimates import Move
from paceline.heuristics.annealing.kernels.moves import BORDER
from paceline.problem.instance import line_of
from paceline.problem.schedule import score
from paceline.solving.search import Search


def wide(seed):
    """More stations than one SIMD value holds, and long enough for moves between distant slots."""
    return replace(paceline.generate("tight", jobs=150, stations=20, seed=seed), max_run=7, slots=150 - 10 * (seed % 2))


def long_rules(seed):
    """Long enough for distant moves, with windows longer than the parts that move."""
    return with_counting(random_instance(seed, most_jobs=70, least_jobs=40, pools=seed % 3 == 0), seed, longest=30)


def every_style(instance, seed):
    annealer = Annealer(instance, Search(seed=seed))
    annealer._chain.neighbourhoods[:] = np.arange(256) % (BORDER + 1)
    annealer.begin_at(range(line_of(instance).slots))
    return annealer


def assert_in_step(annealer):
    line, now, totals = line_of(annealer.instance), annealer.layout.state, annealer._chain.totals
    assert sorted(now.order) == list(range(line.jobs))
    assert (now.where[now.order] == np.arange(line.jobs)).all()
    schedule, unit = score(annealer.instance, now.order[: line.slots].tolist()), annealer.layout.unit
    assert (totals[chain.EXCESS] > 0) == any("body rule" in text for text in schedule.broken_rules)
    if not any("run limit" in text for text in schedule.broken_rules):
        assert totals[chain.COST] * unit == pytest.approx(schedule.cost, rel=1e-5, abs=1e-5 * unit)


@pytest.mark.parametrize("seed", range(200))
def test_the_incremental_cost_is_evaluates(seed):
    instance = wide(seed) if seed < 6 else random_instance(seed, most_jobs=(8, 70)[seed % 2], pools=seed % 3 == 0)
    if seed >= 100:
        instance = with_counting(instance, seed) if seed % 4 else long_rules(seed)
    annealer = every_style(instance, seed)
    for temperature in (1e3, 1.0, 0.05):
        annealer.walk(3000, temperature)
        assert_in_step(annealer)


@pytest.mark.parametrize("seed", range(20))
def test_the_estimates_of_violations_are_exact(seed):
    base, rng = long_rules(seed), np.random.default_rng(seed)
    instance = replace(base, setup_cost=0, setup_costs={})
    annealer = every_style(instance, seed)
    annealer.walk(0, 1.0)
    layout, slots = annealer.layout, line_of(instance).slots
    p, s, w, before = layout.problem, layout.state, layout.counting, score(instance, range(slots)).violation_cost
    for _ in range(100 if w else 0):
        (a, b, c, d), (one, two) = sorted(rng.integers(slots + 1, size=4).tolist()), rng.choice((1, -1), 2).tolist()
        order = [*range(a), *range(c, d)[::two], *range(b, c), *range(a, b)[::one], *range(d, slots)]
        change = estimate(p, s, w, Move(a, b, c, d, one < 0, two < 0)) * layout.unit
        assert change == pytest.approx(score(instance, order).violation_cost - before, rel=1e-5, abs=1e-4 * layout.unit)


@numba.njit
def estimate(p, s, w, move):
    return counting.lanes_estimate(p, s, move) + counting.windows_estimate(p, s, w, move)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("family", [random_instance, counted_instance])
@pytest.mark.long
def test_it_finds_small_optima_of_every_feature(family, seed):
    instance = family(seed, pools=seed % 2)
    assert solve(instance, "anneal", iterations=30_000).cost == pytest.approx(optimum(instance))


@pytest.mark.parametrize("name", POOLED)
def test_reference_pools(name):
    assert solve(small(name), "anneal", iterations=100_000).cost == pytest.approx(SMALL[name]["optimum"])


@pytest.mark.long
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
