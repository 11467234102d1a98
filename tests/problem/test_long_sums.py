"""Sums of ticks past 2^53, where a float drops whole ticks, and up to the limits, where 64 bits must hold them."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from oracle import Oracle, fraction
from plain_solver import least_cost

import paceline
from paceline import Instance, Job, Station, evaluate, lower_bounds, solve
from paceline.problem import limits
from paceline.problem.instance import line_of

TICK = Fraction(1, 10**11)
TICK_COST = TICK * 10**12 / 3600


def balanced(jobs):
    """A long and a short job fill two cycles to the tick, and one tick costs as much as three setups.

    In the order of their ids they alternate, with one setup and no utility work. The file's order has three setups.
    """
    station = Station("s", 1e-11, 339.99999999999, 339.99999999999, utility_cost=1e12)
    made = [Job(f"j{n}", "red" if n < 4 else "blue", ["s"] * (n % 2 == 0)) for n in range(jobs)]
    return Instance(cycle_time=170, setup_cost=0.001, stations=[station], jobs=[*made[2:-1], *made[:2], made[-1]])


@pytest.mark.parametrize("jobs", [1063, 1067, 1201, 3001])
def test_dps_capacity_bound_loses_no_tick(jobs):
    instance = balanced(jobs)
    assert Oracle(instance).cost(f"j{n}" for n in range(jobs)) == fraction(0.001)
    result = solve(instance, "dp")
    assert (result.status, result.cost) == ("optimal", 0.001)


@pytest.mark.parametrize("jobs", [1067, 1201])
def test_no_bound_gains_a_tick(jobs):
    assert lower_bounds(balanced(jobs), time_limit=1).total == 0.001


def a_tick_over(jobs):
    """One short job takes a tick longer, and there is no time to spare for it."""
    instance = balanced(jobs)
    return replace(instance, jobs=[instance.jobs[0], replace(instance.jobs[1], times={"s": 2e-11}), *instance.jobs[2:]])


@pytest.mark.parametrize("jobs", [1201, 3001, 9001])
def test_capacity_counts_a_single_tick(jobs):
    assert lower_bounds(a_tick_over(jobs)).capacity["s"] == float(TICK_COST)


def test_byalgs_scores_lose_no_tick():
    instance = a_tick_over(1201)
    oracle, by_id = Oracle(instance), {job.id: job for job in instance.jobs}
    state, work_left = oracle.start, sum(oracle.work[job][0] for job in instance.jobs)
    for placed, step in enumerate(paceline.heuristics.trace(instance, batch=1).steps[:-1], 1):
        job = by_id[step.jobs[0]]
        state, _, _, utility = oracle.step(state, job)
        work_left -= oracle.work[job][0]
        room = (len(instance.jobs) - placed - 1) * oracle.cycle + oracle.windows[0]
        score = utility + oracle.rates[0] * max(0, state[2][0] + work_left - room)
        assert step.candidates[0][job.id] == pytest.approx(float(score), rel=1e-12, abs=0)


@pytest.mark.long
def test_the_most_jobs_of_the_most_ticks_overflow_nothing():
    """Every job overruns a window of one tick by all its other ticks, in any order."""
    station = Station("s", 351.8, 351.8, 1e-11, utility_cost=1e12)
    jobs = [Job(str(n), "red") for n in range(limits.JOBS)]
    instance = Instance(cycle_time=351.8, setup_cost=1, stations=[station], jobs=jobs)
    assert line_of(instance).work.max() > 0.999 * 2**45
    cost = float(limits.JOBS * (fraction(351.8) / TICK - 1) * TICK_COST)
    bounds = lower_bounds(instance)
    assert evaluate(instance).cost == bounds.capacity["s"] == bounds.one_station["s"] == cost


def extreme(seed):
    """Times a few ticks of 1e-11 s from filling the window, and prices from both ends of their range."""
    rng = random.Random(seed)

    def near(seconds):
        return float(seconds + rng.randint(0, 3) * TICK)

    stations = [Station(s, near(0), near(200), near(200), utility_cost=rng.choice((1e12, 1e12, 0.36))) for s in "ab"]
    jobs = [Job(f"J{n}", rng.choice("xyz"), [s for s in "ab" if rng.random() < 0.4]) for n in range(8)]
    changes = {(a, b): rng.choice((1e12, 0.001, 0.0023)) for a in "xyz" for b in "xyz" if a != b and rng.random() < 0.4}
    return Instance(
        cycle_time=100, setup_cost=0.002, stations=stations, jobs=jobs, setup_costs=changes, max_run=rng.choice((2, 9))
    )


@pytest.mark.parametrize("seed", range(40))
def test_extreme_prices_and_ticks(seed):
    instance = extreme(seed)
    optimum, result = least_cost(instance), solve(instance, "dp")
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=0))
    assert lower_bounds(instance, time_limit=1).total <= optimum
