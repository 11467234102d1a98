"""Each rounding behind the grain, the simple bounds and the checker, against exact fractions.

The cases leave a bound no slack, so one that is rounded the wrong way passes the true cost.
"""

import math
import random
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from oracle import Oracle, fraction

import paceline
from paceline import Instance, Job, Station
from paceline.formats.native.certificates import document_of
from paceline.problem.grain import MOST_GRAINS, Grain
from paceline.problem.instance import line_of
from paceline.problem.rest_of_day import Rest

SIZES = Fraction(1, 10), Fraction(1, 3), Fraction(7, 3600), Fraction(49)
COUNTS = [*range(1, 60), *(MOST_GRAINS - n for n in range(1, 60))]
ROUNDING = Fraction(1, 2**53)  # the most that one operation on floats changes its result by, as a share


def painted(colors, setup_cost, stations=(), **more):
    jobs = [Job(f"J{n}", color) for n, color in enumerate(colors)]
    return Instance(cycle_time=60, setup_cost=setup_cost, stations=stations, jobs=jobs, **more)


def each_exact_cost():
    return ((Grain(size, float(size), 20), n, float(n * size)) for size, n in product(SIZES, COUNTS))


def test_a_bound_is_raised_to_the_next_grain_and_no_further():
    for grain, n, cost in each_exact_cost():
        assert grain.round_up(n * grain.size) == grain.round_up((n - Fraction(9, 10)) * grain.size) == cost
        assert grain.searched_bound(float(n)) == cost


def test_a_cost_one_grain_lower_is_cheaper_and_below_the_cutoff():
    for grain, n, cost in each_exact_cost():
        assert grain.cheaper(float((n - 1) * grain.size), cost)
        assert n - 1 < grain.cutoff(cost) <= n


def test_prices_are_counted_in_whole_grains():
    prices = np.array([n / 10 for n in range(100)])
    assert Grain(Fraction(1, 10), 0.1, 20).in_units(prices).tolist() == list(range(100))


@pytest.mark.parametrize("cost", [0.3, 7.0, 1e3, 1e6, 1e12])
def test_with_no_grain_to_use_all_that_a_search_may_lose_is_allowed_for(cost):
    """It loses the cutoff's gap, what dominance concedes, and a rounding for each term of a sum."""
    grain = Grain(Fraction(1, 10**30), 1e-3, 1000)
    allowed = min(Fraction(cost) / 10**9, Fraction(1, 2000))
    kept = (1 - Fraction(grain.slack(cost))) * (1 - ROUNDING) ** grain.terms
    least = Fraction(grain.cutoff(cost)) * grain.unit * kept
    assert grain.floats_decide(cost) == (cost < 1e12)
    assert Fraction(grain.proved(cost)) - (allowed if grain.floats_decide(cost) else 0) <= least
    summed = float(Fraction(cost) / grain.unit)
    assert grain.searched_bound(summed) <= Fraction(summed) * grain.unit * kept


def test_a_long_days_sum_is_allowed_a_rounding_for_each_job():
    """Each of the 9999 setups at 0.1 is rounded as it is added. One odd price leaves no grain."""
    grain = line_of(painted("ab" * 5000, 0.1, setup_costs={("b", "a"): 0.12345678912345677})).grain
    assert not grain.is_exact_at(999.9) and grain.terms >= 9999


def test_the_simple_bound_is_rounded_once():
    """A setup at 0.1, and two jobs that each overrun by a second at 0.1. As floats these add up to more than 0.3."""
    instance = painted("ab", 0.1, [Station("s", 61, 61, 60, utility_cost=360)])
    assert paceline.lower_bounds(instance).total == 0.3


@pytest.mark.parametrize(("jobs", "purges"), [(2, 0), (3, 0), (4, 1), (6, 1), (7, 2)])
def test_a_full_batch_needs_no_purge(jobs, purges):
    assert paceline.lower_bounds(painted("a" * jobs, 1, max_run=3)).setups == purges


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_a_color_may_come_next_just_if_the_run_limit_can_then_be_kept(limit):
    [rule] = line_of(painted("aaaabb", 1, run_limit=limit)).rules
    for left, slots in product(product(range(5), range(3)), range(1, 7)):
        rows = {"".join(row) for row in permutations("a" * left[0] + "b" * left[1], slots)}
        first = {row[0] for row in rows if "a" * (limit + 1) not in row and "b" * (limit + 1) not in row}
        assert rule.open_marks([rule.start], np.array([left]), 6 - slots).tolist() == [[c in first for c in "ab"]]


def test_the_bound_after_a_beginning_is_not_raised_by_its_own_rounding():
    """With all colors different, every order has a setup at 0.1 between each two jobs."""
    instance = painted("abcdefghijkl", 0.1)
    for begun in range(1, 12):
        assert Rest(instance, range(begun)).whole_bound((12 - begun) / 10) == 1.1


@pytest.mark.parametrize("seed", range(10))
def test_times_with_no_common_tick_go_to_the_nearest_of_one_that_fits(seed):
    rng = random.Random(seed)
    basic, optional, window, *own = (rng.uniform(1, 9) * 10 ** (seed % 5) for _ in range(8))
    jobs = [Job("basic", "a"), Job("optional", "a", ["s"]), *(Job(str(t), "a", times={"s": t}) for t in own)]
    station, cycle = Station("s", basic, optional, window, utility_cost=1), rng.uniform(1, 9)
    line = line_of(Instance(cycle_time=cycle, setup_cost=0, stations=[station], jobs=jobs))
    ticks, tick = [*line.cycle.tolist(), *line.window.tolist(), *line.work[:, 0].tolist()], line.exact_tick[0]
    assert 10**12 < max(ticks) <= 2**45
    for count, seconds in zip(ticks, (cycle, window, basic, optional, *own), strict=True):
        assert abs(count * tick - fraction(seconds)) <= tick / 2


def verified(instance, scale=0, entry=(0,), claimed=0.0, **group):
    """A certificate of one group, which unless told otherwise has no station and no price."""
    colors = len(instance.colors)
    bare = {"stations": [], "grids": [], "longest": [], "start": 0, "nodes": [[]], "fallback": [0]}
    bare |= {"changes": [[0] * colors] * (colors + 1), "jobs": [0] * len(instance.jobs)}
    fields = {"bound": claimed, "scale": scale, "counts_runs": True, "entry": list(entry), "groups": [bare | group]}
    return paceline.verify(instance, document_of(instance, fields))


def equal_jobs(time, window, lag, jobs):
    """Every order is the same, so a certificate needs no prices. A tick is a second, and costs 0.1."""
    return painted(
        "a" * jobs,
        0,
        [Station("s", time, 1, window, utility_cost=360)],
        previous=[Job("before", "a", times={"s": 60 + lag})],
    )


@pytest.mark.parametrize(("grid", "scale"), [(1, 0), (1, 20), (2, 20), (3, 20), (5, 20)])
def test_the_checker_rounds_times_and_costs_in_the_jobs_favour(grid, scale):
    """Whichever node a certificate starts from, it is refused or gives a true bound."""
    nodes = {"nodes": [[lag] for lag in range(9)], "fallback": [0] * 9, "longest": [8]}
    for time, window, lag, jobs in product((61, 66, 67), (66, 67), (0, 1, 6), (1, 3)):
        instance = equal_jobs(time, window, lag, jobs)
        cost = float(Oracle(instance).cost(instance.ids))
        for start in (lag // grid, lag // grid + 1):
            bound = verified(instance, scale, stations=[0], grids=[grid], start=start, **nodes).bound
            assert (bound is None) == (start * grid > lag) and (bound or 0) <= cost
            assert bound in (None, cost) or (grid, scale) != (1, 20)


def test_the_checker_allows_no_change_a_fraction_more_than_it_costs():
    """A setup at 0.1 is 1.6 whole units."""
    instance = painted("ab", 0.1)
    bounds = [verified(instance, 4, (n, n), changes=[[-n, 0], [0, -n], [-n, -n]]).bound for n in (1, 2)]
    assert bounds == [0.1, None]


@pytest.mark.parametrize(("jobs", "before", "purges"), [(3, 0, 0), (4, 0, 1), (6, 0, 1), (2, 1, 0), (3, 1, 1)])
def test_the_checker_rewards_only_the_batches_that_must_be(jobs, before, purges):
    """Each purge costs 1 and is rewarded in full. The day's first batch is free, whatever a certificate says."""
    instance = painted("a" * jobs, 1, max_run=3, previous=[Job("before", "a")] * before)
    bounds = [verified(instance, entry=[1], changes=[[0], [first]]).bound for first in (-1, 0, 1)]
    assert max(bound or 0 for bound in bounds) == purges


def test_a_claim_is_not_allowed_the_least_excess():
    instance, prices = painted("ab", 0.1), {"changes": [[-1, 0], [0, -1], [-1, -1]]}
    claims = 0.1, math.nextafter(0.1, 1)
    assert [verified(instance, 4, (1, 1), claimed, **prices).valid for claimed in claims] == [True, False]
