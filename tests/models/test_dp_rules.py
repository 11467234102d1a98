"""Each rule of `dp` on its own, against the plain solver.

A whole run hides a wrong rule whenever an earlier pass has found the optimum. So these run one pass: with no cutoff,
only dominance drops a label, and with a cutoff just above the optimum, any bound that is too high loses it.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest
from oracle import Oracle, painters_instance, random_instance, repeated_instance, with_counting
from plain_solver import least_cost
from support import tune

from paceline import Instance, Job, Station, generate, solve
from paceline.models.state_space.dp import problem, small
from paceline.models.state_space.dp.kernels.bounds import _bound_stations, pass_job
from paceline.models.state_space.dp.kernels.labels import LABEL, NO_KEY
from paceline.models.state_space.dp.kernels.merging import extend
from paceline.models.state_space.dp.layers import Layers
from paceline.problem.instance import line_of
from paceline.solving.search import Search
from paceline.strategies.proving import SETTINGS, Stage

FAMILIES = {
    "repeated": (repeated_instance, 15),
    "pooled": (lambda seed: repeated_instance(seed, pools=True), 20),
    "painters": (painters_instance, 40),
    "awkward": (lambda seed: random_instance(seed, most_jobs=9, least_jobs=7, pools=seed % 2), 40),
    "counted": (lambda seed: with_counting(random_instance(seed, most_jobs=9, least_jobs=7, pools=seed % 2), seed), 40),
    "limited": (lambda seed: with_counting(painters_instance(seed), seed), 30),
}
each_case = pytest.mark.parametrize(
    ("family", "seed"), [(family, seed) for family, (_, seeds) in FAMILIES.items() for seed in range(seeds)]
)


@cache
def solved(family, seed):
    instance = FAMILIES[family][0](seed)
    return instance, least_cost(instance)


def layers_of(instance, search=None, **restrictions):
    line = line_of(instance)
    return Layers(line, problem.lay_out(line, **restrictions), search or Search(), 1e9)


def cost_of_one_pass(instance, to_beat=math.inf, **restrictions):
    order = layers_of(instance, **restrictions).run(math.inf, to_beat).order
    return order and float(Oracle(instance).cost(instance.ids[job] for job in order))


def exactly(cost):
    return None if cost is None else pytest.approx(cost, rel=1e-9, abs=0)


@each_case
def test_a_whole_run(compiled_dp, family, seed):
    instance, optimum = solved(family, seed)
    result = solve(instance, "dp")
    assert (result.status, result.cost) == ("infeasible" if optimum is None else "optimal", exactly(optimum))


@each_case
def test_dominance_alone_keeps_the_optimum(family, seed):
    instance, optimum = solved(family, seed)
    assert cost_of_one_pass(instance) == exactly(optimum)


@pytest.mark.parametrize("seed", range(30))
def test_dominance_keeps_a_setup_in_hand(seed):
    instance, most = replace(painters_instance(seed), setup_cost=0, setup_costs={}), 3 + seed % 3
    assert cost_of_one_pass(instance, max_setups=most) == exactly(least_cost(instance, most))


def cost_without_a_compiler(instance, **restrictions):
    search = small.SmallSearch(line_of(instance), **restrictions)
    assert search.run(math.inf, Search(), 1e9)
    return search.order and float(Oracle(instance).cost(instance.ids[job] for job in search.order))


@each_case
def test_the_small_search_keeps_the_optimum(family, seed):
    instance = solved(family, seed)[0].first(small.MOST_JOBS - 2)
    assert cost_without_a_compiler(instance) == exactly(least_cost(instance))


@pytest.mark.parametrize("seed", range(30))
def test_the_small_search_under_restrictions(seed):
    instance, most = replace(painters_instance(seed), setup_cost=0, setup_costs={}).first(9), 3 + seed % 3
    assert cost_without_a_compiler(instance, max_setups=most) == exactly(least_cost(instance, most))
    assert cost_without_a_compiler(instance, batch=most - 1) == exactly(cost_of_one_pass(instance, batch=most - 1))


def test_dominance_prices_a_lag_in_full():
    """Idle first saves 99.9 s now, but leaves the last job a lag of 100 s, all of which it overruns.

    The other order leaves a lag at station t that costs nothing, so cost plus all lags does not tell them apart.
    """
    instance = Instance(
        cycle_time=100,
        setup_cost=0,
        stations=[Station(name, 0, 200, 200, utility_cost=3600) for name in "st"],
        jobs=[Job("idle", "red", ["t"]), Job("busy", "red", ["s"]), Job("last", "blue", ["s"])],
        previous=[Job("before", "red", times={"s": 199.9})],
        setup_costs={("blue", "red"): 1000},
    )
    assert cost_of_one_pass(instance) == exactly(99.9)


def test_slack_does_not_add_up_along_a_chain_of_labels():
    """Each label has a shorter lag than the last and costs 0.9% more, so at a slack of 1% it can stand for that one."""
    size, slack = 15, 0.01
    station = Station("s", 60, 1000, 1000, utility_cost=36_000)
    jobs = [Job("even", "red"), Job("long", "red", ["s"]), Job("longer", "red", ["s"])]
    line = line_of(Instance(cycle_time=60, setup_cost=0, stations=[station], jobs=jobs))
    laid_out = problem.lay_out(line)._replace(exact=0.0)
    old, new = problem.empty_layer(laid_out, size), problem.empty_layer(laid_out, size)
    old.labels[:] = np.zeros(size, dtype=LABEL)
    old.labels["key"], old.labels["cost"] = 2 << laid_out.shift[1], 100 * 1.009 ** np.arange(size)
    old.lags[:, 0], old.moves[:] = 3 * np.arange(size, 0, -1), 1
    space, stop = problem.scratch(laid_out, size), np.zeros(1, dtype=np.bool_)
    kept, _ = extend(laid_out, space, old, new, line.slots, 0, NO_KEY, math.inf, slack, stop)
    assert kept < size and new.labels["cost"][:kept].min() <= 100 * (1 + slack)


@each_case
@pytest.mark.parametrize("grid", [3, problem.FINEST_GRID])
def test_no_bound_cuts_off_the_optimum(monkeypatch, family, seed, grid):
    monkeypatch.setattr(problem, "FINEST_GRID", grid)
    instance, optimum = solved(family, seed)
    next_cost = math.inf if optimum is None else optimum * (1 + 1e-8) + (float(line_of(instance).grain.size) or 1)
    assert cost_of_one_pass(instance, next_cost) == exactly(optimum)


def stopping_after(layers):
    looks = count(1)

    class Stopping(Search):
        def stop_reason(self):
            return "time_limit" if next(looks) > layers else None

    return Stopping()


@pytest.mark.parametrize("seed", range(10))
def test_a_narrow_pass_bounds_what_it_dropped_wherever_it_stops(seed):
    instance, optimum = solved("painters", seed)
    for layers in range(len(instance.jobs) + 1):
        found = layers_of(instance, stopping_after(layers)).run(1, math.inf)
        assert (found.stopped_by == "finished") == (layers == len(instance.jobs))
        ids = found.order and [instance.ids[job] for job in found.order]
        assert min(found.bound, Oracle(instance).cost(ids) if ids else math.inf) <= optimum * (1 + 1e-9)


def test_a_time_that_no_job_left_has_stays_inside_the_table(monkeypatch):
    """The one long job has run and left the longest lag, 40 s. Another would leave 70. Python checks each index."""
    jobs = [Job("long", "red", ["s"]), Job("a", "red"), Job("b", "red")]
    station = Station("s", 59, 100, 130, utility_cost=3600)
    line = line_of(Instance(cycle_time=60, setup_cost=0, stations=[station], jobs=jobs))
    laid_out = problem.lay_out(line)
    layer, space = problem.root(laid_out, line), problem.scratch(laid_out, 1)
    layer.lags[0], space.heavy_left[:], space.gain_left[:] = 40, 0, -2
    monkeypatch.setitem(_bound_stations.py_func.__globals__, "pass_job", pass_job.py_func)
    _bound_stations.py_func(laid_out, space, layer, 0, 1)
    assert space.level_cost.tolist() == [0, 10]


@pytest.mark.parametrize("restriction", [{"max_setups": 2}, {"batch": 20}])
def test_a_restricted_run_shows_only_true_bounds(monkeypatch, restriction):
    """Many passes, so that the last few reports come close to the restricted optimum."""
    tune(monkeypatch, SETTINGS, stages=[Stage(4**power) for power in range(15)])
    instance, news = generate("tight", jobs=20, seed=0), []
    restricted = solve(instance, "dp", progress=news.append, **restriction)
    a_free_cost = Oracle(instance).cost(solve(instance, "anneal,iterations=500000,bound=false").sequence)
    assert max(each.bound for each in news if not each.note) <= a_free_cost < restricted.cost
    assert restricted.bound <= a_free_cost
