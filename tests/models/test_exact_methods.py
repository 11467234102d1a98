"""One set of tests for all five exact methods."""

import random
from dataclasses import replace
from unittest.mock import patch

import pytest
from oracle import counted_instance, optimum, random_instance
from support import COUNTED, PLAIN, POOLED, SMALL, counted, small

from paceline import BodyRule, InputError, Instance, Job, solve
from paceline.problem.instance import line_of

METHODS = ("mtz", "mtz-paper", "slots", "dp", "enumerate")
POOL_METHODS = METHODS[2:]


def assert_proves(instance, method, expected, tolerance=0.0):
    assert_result(solve(instance, method), expected, tolerance)
    if method == "dp":
        with patch(
            "paceline.models.state_space.dp.small.MOST_JOBS", 0
        ):  # the kernel, which small instances do not reach
            assert_result(solve(instance, method), expected, tolerance)


def assert_result(result, expected, tolerance):
    if expected is None:
        assert result.status == "infeasible" and ("body rule" in result.reason or "run limit" in result.reason)
    elif "too_coarse" in result.details and result.status == "feasible":
        assert line_of(result.schedule.instance).grain.size < 1e-6 * expected
        assert expected * (1 - 1e-6) < result.bound < expected <= result.cost * (1 + 1e-9)
    else:
        assert (result.status, result.stopped_by) == ("optimal", "finished")
        assert result.bound == result.cost == pytest.approx(expected, rel=1e-9, abs=tolerance)


def reference_cases():
    for name in SMALL:
        for method in METHODS if name in PLAIN else POOL_METHODS:
            slow = method == "mtz-paper" and len(SMALL[name]["sequence"]) > 6
            yield pytest.param(name, method, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize(("name", "method"), list(reference_cases()))
def test_reference_optima(name, method):
    assert_proves(small(name), method, SMALL[name]["optimum"], tolerance=1e-9)


@pytest.mark.parametrize("seed", range(70))
def test_all_agree_with_the_definition(seed):
    instance = random_instance(seed)
    expected = optimum(instance)
    for method in METHODS:
        if method != "mtz-paper" or len(instance.jobs) <= 5:
            assert_proves(instance, method, expected)


@pytest.mark.parametrize("seed", range(100, 190))
@pytest.mark.long
def test_body_rules_and_pools(seed):
    instance = random_instance(seed, pools=True)
    expected = optimum(instance)
    for method in POOL_METHODS:
        assert_proves(instance, method, expected)


@pytest.mark.parametrize("name", COUNTED)
@pytest.mark.parametrize("method", [*POOL_METHODS, "auto"])
def test_counted_reference_optima(name, method):
    assert_proves(counted(name), method, COUNTED[name]["optimum"])


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.long
def test_counting_among_the_old_features(seed):
    instance = counted_instance(seed, pools=seed % 2)
    expected = optimum(instance)
    for method in (*POOL_METHODS, "auto"):
        assert_proves(instance, method, expected)


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(("name", "feature"), [("whole", "violation_cost"), ("limit", "run_limit")])
def test_a_tour_refuses_what_it_cannot_count(method, name, feature):
    with pytest.raises(InputError, match=f"cannot honour .*{feature}.*use dp, slots"):
        solve(counted(name), method)


@pytest.mark.parametrize("method", POOL_METHODS)
def test_rules_that_fail_only_together(method):
    """Each body fits alone, but both need the first and the last of four slots."""
    jobs = [Job(str(n), "red", body=body) for n, body in enumerate(["van", "van", "wagon", "wagon"])]
    rules = [BodyRule("van", 1, 3), BodyRule("wagon", 1, 3)]
    result = solve(Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, body_rules=rules), method)
    assert result.status == "infeasible" and all(str(rule) in result.reason for rule in rules)


@pytest.mark.parametrize("name", POOLED[2:4])
def test_waiting_jobs_are_listed(name):
    instance = small(name)
    result = solve(instance, "dp")
    assert len(result.sequence) == instance.slots
    assert sorted(result.sequence + result.waiting) == sorted(instance.ids)


@pytest.mark.parametrize("method", ["mtz", "slots", "dp"])
def test_a_forbidden_change_does_not_drown_small_costs(method):
    base = small("tiny-costs-2")
    forbidden = {(a, b): 1e12 for a in base.colors for b in base.colors if a != b and (a, b) != ("black", "red")}
    instance = replace(base, jobs=[job for job in base.jobs if job.color != "white"], setup_costs=forbidden)
    assert_proves(instance, method, optimum(instance))


def renamed(instance, name):
    def jobs(some):
        return [replace(job, color=name(job.color)) for job in some]

    costs = {(name(a), name(b)): cost for (a, b), cost in instance.setup_costs.items()}
    return replace(instance, jobs=jobs(instance.jobs), previous=jobs(instance.previous), setup_costs=costs)


def scaled(instance, factor):
    stations = [replace(station, utility_cost=station.utility_cost * factor) for station in instance.stations]
    costs = {pair: cost * factor for pair, cost in instance.setup_costs.items()}
    return replace(instance, stations=stations, setup_cost=instance.setup_cost * factor, setup_costs=costs)


@pytest.mark.parametrize(
    ("method", "jobs", "seeds"),
    [("dp", 14, 25), ("mtz", 6, 5), ("slots", 6, 5), ("mtz-paper", 4, 3), ("enumerate", 7, 5)],
)
@pytest.mark.long
def test_shuffling_renaming_and_scaling(method, jobs, seeds):
    for seed in range(500, 500 + seeds):
        instance = random_instance(seed, most_jobs=jobs, least_jobs=jobs - 1)
        best = solve(instance, method).cost
        assert_proves(
            replace(instance, jobs=random.Random(seed).sample(instance.jobs, len(instance.jobs))), method, best
        )
        assert_proves(renamed(instance, lambda color: color[::-1]), method, best)
        for factor in (1e-5, 7.0):
            assert_proves(scaled(instance, factor), method, best * factor)
