"""The simple bounds against the plain solver. They are exact, so no tolerance is allowed them."""

from dataclasses import replace

import pytest
from oracle import painters_instance, random_instance, repeated_instance
from plain_solver import least_cost

from paceline import BodyRule, Instance, Job, Station, lower_bounds, solve
from paceline.problem.instance import line_of


def awkward(seed):
    return painters_instance(seed) if seed % 3 == 0 else repeated_instance(seed, pools=seed % 3 == 1)


@pytest.mark.parametrize("seed", range(120))
def test_the_setup_bound(seed):
    instance = replace(awkward(seed), body_rules=())
    jobs, previous = ([Job(job.id, job.color) for job in some] for some in (instance.jobs, instance.previous))
    assert lower_bounds(instance).setups <= least_cost(replace(instance, stations=(), jobs=jobs, previous=previous))


@pytest.mark.parametrize("seed", range(60))
def test_each_stations_bounds(seed):
    instance = replace(awkward(seed), body_rules=(), setup_cost=0, setup_costs={}, max_run=None)
    bounds = lower_bounds(instance)
    assert set(bounds.capacity) == {station.name for station in instance.stations}
    for station in instance.stations:
        jobs, previous = ([at_one(station.name, job) for job in some] for some in (instance.jobs, instance.previous))
        least = least_cost(replace(instance, stations=[station], jobs=jobs, previous=previous))
        assert bounds.capacity[station.name] <= least
        two_times = not any(job.times for job in jobs)
        assert bounds.one_station[station.name] == least if two_times else bounds.one_station[station.name] <= least


def at_one(name, job):
    return Job(job.id, "red", job.options & {name}, {name: job.times[name]} if name in job.times else {})


@pytest.mark.parametrize("seed", range(80))
def test_a_lone_rule_is_called_impossible_only_and_always_if_it_is(seed):
    instance = random_instance(seed, most_jobs=9, pools=True)
    instance = replace(instance, body_rules=[BodyRule("van", 1 + seed % 2, 3 + seed % 3)])
    assert (line_of(instance).impossible is None) == (least_cost(instance) is not None)


def test_a_pool_needs_batches_even_if_no_color_must_run():
    """Five slots from colors of two jobs each take three colors."""
    jobs = [Job(f"{color}{n}", color) for color in "abcde" for n in range(2)]
    station = Station("s", spacing="1/2", utility_cost=1)
    result = solve(Instance(cycle_time=60, setup_cost=1, stations=[station], jobs=jobs, slots=5), "color-sort")
    assert (result.bound, result.cost) == (2, 2)
