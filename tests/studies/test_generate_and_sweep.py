from dataclasses import replace

import pytest
from oracle import Oracle, random_instance

from paceline import InputError, generate, solve, sweep


def test_the_reports_random_family_loads_each_station_fully():
    instance = generate("random", jobs=20_000)
    assert (len(instance.stations), len(instance.colors)) == (14, 10)
    assert instance.times.mean(axis=0) == pytest.approx(60, rel=0.02)
    for s in instance.stations:
        assert 30 <= s.basic <= 54 and 75 <= s.optional <= min(149, s.window) and s.window in (120, 180, 240)


def test_correlated_has_two_types_a_color_and_the_nearest_share():
    instance = generate("correlated", seed=1)
    types = {(job.color, job.options) for job in instance.jobs}
    assert len(types) == 20 and instance.stations == generate("random", seed=1).stations
    for s in instance.stations:
        assert abs(sum(s.name in options for _, options in types) - 20 * (60 - s.basic) / (s.optional - s.basic)) <= 0.5


def test_seeds_and_limits():
    assert generate("tight", seed=3) == generate("tight", seed=3) != generate("tight", seed=4)
    with pytest.raises(InputError, match="100,000"):
        generate("random", jobs=10**9)


@pytest.mark.long
def test_each_point_is_ebyalgs_own_result_at_those_prices():
    instance = replace(generate("random", jobs=160, stations=4, colors=3), max_run=10)
    swept = sweep(instance, [2, 10, 40], setup_cost=[10, 1], utility_cost=[25, 2000], workers=2)
    assert swept == sweep(instance, [2, 10, 40], setup_cost=[10, 1], utility_cost=[25, 2000], workers=1)
    for scenario in swept.scenarios:
        stations = [replace(station, utility_cost=scenario.utility_cost) for station in instance.stations]
        priced = replace(instance, setup_cost=scenario.setup_cost, stations=stations)
        for point in scenario.points:
            kept, free = (solve(each, "ebyalg", batch=point.batch) for each in (priced, replace(priced, max_run=None)))
            assert (point.setups, point.cost_per_job) == (kept.setups, pytest.approx(kept.cost / 160))
            assert point.cost_per_job_unlimited == pytest.approx(free.cost / 160)
            assert point.report_cost_per_job == pytest.approx(
                scenario.setup_cost / point.batch + kept.utility_cost / 160
            )
    cheap_work, dear_work = swept.scenarios[0], swept.scenarios[-1]
    assert (cheap_work.best.batch, cheap_work.best_unlimited.batch) == (10, 40)
    assert dear_work.best.cost_per_job == min(point.cost_per_job for point in dear_work.points[:2])


@pytest.mark.parametrize("seed", range(15))
def test_the_frontier_against_the_definition(seed):
    instance = random_instance(seed, least_jobs=5)
    everything = [(setups, float(utility)) for _, setups, _, utility in Oracle(instance).sequences()]
    frontier = sweep(instance).frontier
    assert frontier[0].setups == min(everything)[0]
    assert frontier[-1].utility_cost == pytest.approx(min(utility for _, utility in everything))
    for point in frontier:
        assert point.utility_cost == pytest.approx(
            min(utility for setups, utility in everything if setups <= point.setups)
        )
