from dataclasses import replace

import pytest
from oracle import optimum, random_instance

from paceline import Instance, Job, Station, generate, lower_bounds, read, solve


def test_each_bound_by_hand():
    """Five cars need 350 s and have 4 x 60 + 100. Alternating them overruns by 0 + 0 + 10."""
    bounds = lower_bounds(read("five-cars"))
    assert bounds.setups == 4
    assert bounds.capacity == {"sunroof": 10 * 0.25}
    assert bounds.one_station == {"sunroof": 10 * 0.25}
    assert bounds.total == 6.5


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.long
def test_no_bound_exceeds_the_optimum(seed):
    instance = random_instance(seed, pools=seed % 3 == 0)
    best = optimum(instance)
    assert best is None or lower_bounds(instance, time_limit=0.6).total <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_one_station_is_exact(seed):
    instance = replace(generate("tight", jobs=6, stations=1, seed=seed), setup_cost=0)
    assert lower_bounds(instance).one_station["s1"] == pytest.approx(optimum(instance))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.long
def test_the_coupled_bound_on_colors_that_share_options(seed):
    """The case it is made for, at a size that dp still proves."""
    base = generate("correlated", jobs=24, stations=3, colors=3, seed=seed)
    stations = [replace(station, utility_cost=(200, 900)[seed % 2]) for station in base.stations]
    instance = replace(base, stations=stations, max_run=(None, 3, 5)[seed % 3], previous=base.jobs[: seed % 4])
    proof = solve(instance, "dp")
    assert proof.status == "optimal"
    assert lower_bounds(instance, time_limit=0.6).coupled <= proof.cost * (1 + 1e-9)


def test_coupling_sees_what_the_simple_bounds_cannot():
    """All 30 red cars have the option. In k runs they overrun 30 - k times at 0.5, and take 2k - 2 setups of 10."""
    jobs = [Job(f"r{n}", "red", ["s"]) for n in range(30)] + [Job(f"b{n}", "blue") for n in range(30)]
    instance = Instance(
        cycle_time=60, setup_cost=10, stations=[Station("s", spacing="1/2", utility_cost=60)], jobs=jobs
    )
    assert lower_bounds(instance).total == 10
    assert 23 <= lower_bounds(instance, time_limit=5).total <= 10 + 29 * 0.5
