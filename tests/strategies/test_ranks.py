"""Prices of a million beside 1."""

import random
from dataclasses import replace

import pytest
from plain_solver import least_cost
from support import ROOT

from paceline import Instance, Job, Station, generate, read, solve
from paceline.heuristics.annealing.lexicographic import objectives_of
from paceline.problem.instance import line_of

ORDERS = [(10**6, 1000, 1), (10**6, 1, 1000), (1000, 1, 10**6)]


def day(seed, prices, jobs=14, kinds=5):
    """`prices` are those of the high rules, the low rules and a setup."""
    rng, rules = random.Random(seed), {"a": ("1/3", 0), "b": ("2/3", 0), "c": ("2/5", 1), "d": ("1/2", 1)}
    stations = [Station(name, spacing=rule, violation_cost=prices[rank]) for name, (rule, rank) in rules.items()]
    drawn = [("RBW"[k % 3], [name for name in rules if rng.random() < 0.45]) for k in range(kinds)]
    cars = [Job(str(n), *drawn[n % kinds]) for n in range(jobs)]
    return Instance(cycle_time=60, setup_cost=prices[2], stations=stations, jobs=cars, short_windows=True, run_limit=4)


def test_ranks_are_prices_far_apart():
    ranks = objectives_of(line_of(day(1, (10**6, 1, 1000), jobs=60, kinds=30)))
    assert [(rank.price, rank.parts.nonzero()[0].tolist()) for rank in ranks] == [
        (1e6, [0, 1]),
        (1e3, [4]),
        (1, [2, 3]),
    ]
    assert len(objectives_of(line_of(day(1, (50, 1, 10))))) == 1 and not objectives_of(line_of(generate("random")))


@pytest.mark.parametrize("prices", ORDERS)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_the_last_rank_is_not_lost(seed, prices):
    instance = day(seed, prices)
    assert solve(instance, "anneal", iterations=600_000, seed=seed).cost == least_cost(instance)


@pytest.mark.parametrize("prices", ORDERS)
@pytest.mark.parametrize("method", ["anneal", "flow"])
@pytest.mark.long
def test_the_bounds_of_the_ranks_add_up_safely(method, prices):
    instance = day(7, prices)
    result = solve(instance, method, time_limit=0.7)
    assert result.bound <= least_cost(instance) <= result.cost


def test_a_seed_and_iterations_repeat_exactly():
    instance = day(0, ORDERS[1], jobs=120, kinds=40)
    runs = [solve(instance, "anneal", iterations=150_000, seed=seed).sequence for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize("seed", range(8))
def test_the_first_ranks_bound_is_one_on_its_count(seed):
    """The two first-ranked rules have different prices, and the lower ranks cannot be kept either."""
    instance = day(seed, (9000, 1, 1), kinds=3 + seed % 3)
    stations = [instance.stations[0], replace(instance.stations[1], violation_cost=1000), *instance.stations[2:]]
    counts = [replace(s, violation_cost=int(s.name in "ab")) for s in stations]
    fewest = least_cost(replace(instance, stations=counts, setup_cost=0))
    result = solve(replace(instance, stations=stations), "anneal", iterations=1000)
    assert result.details.get("first_rank_bound", 0) <= fewest


def test_the_first_ranks_bound_by_hand():
    """Three roofs in a row are two violations in any order, and a c b has no more. Its two setups are a lower rank."""
    instance = read(ROOT / "tests/reference/proofs/first-rank.json")
    assert solve(instance, "anneal", iterations=1000).details["first_rank_bound"] == 2


def test_a_first_rank_that_nothing_can_break_has_the_bound_0():
    instance = read(ROOT / "tests/reference/proofs/first-rank.json")
    instance = replace(instance, stations=[*instance.stations, Station("rare", spacing="1/2", violation_cost=10**7)])
    assert solve(instance, "anneal", iterations=1000).details["first_rank_bound"] == 0
