"""The flow bound against the plain solver and the checker, and its tables as the rule that prunes `dp`."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracle import Oracle, painters_instance, random_instance, repeated_instance, with_counting
from plain_solver import least_cost
from relaxations import WAYS, certificate_of, forced, relaxed

from paceline import Instance, Job, Station, generate, lower_bounds, read, verify
from paceline.models.state_space.dp.passes import Passes
from paceline.models.state_space.flow.beam import BeamSearch, lengthen_beam
from paceline.models.state_space.flow.graph import bare_graph, connect
from paceline.models.state_space.flow.loading import FLOW
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.flow.sinkhorn_kernel import balance
from paceline.models.state_space.flow.subproblem import bellman, follow, near_arcs
from paceline.problem.instance import line_of
from paceline.solving.loading import load
from paceline.solving.search import Search


def counted_draws(seed):
    for draw in range(seed, 1000, 12):
        base = repeated_instance(draw, pools=seed % 2) if seed % 3 else painters_instance(draw)
        yield with_counting(replace(base, body_rules=[]), draw, longest=5)


FAMILIES = {
    "repeated": lambda seed: repeated_instance(seed, pools=seed % 2),
    "painters": painters_instance,
    "awkward": lambda seed: random_instance(seed, most_jobs=8, least_jobs=5, pools=seed % 2),
    "counted": lambda seed: next(each for each in counted_draws(seed) if least_cost(each)),
}
each_case = pytest.mark.parametrize(("family", "seed"), [(family, seed) for family in FAMILIES for seed in range(12)])
each_way = pytest.mark.parametrize("way", WAYS)


@cache
def solved(family, seed):
    """Without body rules, which the flow leaves out: they would hide a bound that is a little too high."""
    instance = replace(FAMILIES[family](seed), body_rules=[])
    return instance, least_cost(instance)


@cache
def relaxation_of(family, seed, way):
    with forced(way):
        return relaxed(solved(family, seed)[0], way)


@each_case
@each_way
def test_the_bound_is_below_the_optimum_and_is_the_checkers(family, seed, way):
    (instance, optimum), relaxation = solved(family, seed), relaxation_of(family, seed, way)
    assert relaxation.rounded_bound <= optimum * (1 + 1e-12)
    with forced(way):
        verdict = verify(instance, certificate_of(instance, relaxation))
    assert (verdict.valid, verdict.bound) == (True, relaxation.rounded_bound)


def test_the_checker_forbids_the_repeat_that_the_search_only_makes_dear():
    """Two jobs, whose setup of 12 dwarfs all else. The search's walk takes one job twice, in spite of its mark."""
    instance = random_instance(1_000_643, most_jobs=8)
    with forced("tied"):
        relaxation = relaxed(instance, "tied")
        verdict = verify(instance, certificate_of(instance, relaxation))
    assert verdict.valid
    assert relaxation.rounded_bound < verdict.bound == least_cost(instance)


@each_case
@each_way
def test_the_guide_does_not_cut_off_the_optimum(family, seed, way):
    (instance, optimum), relaxation = solved(family, seed), relaxation_of(family, seed, way)
    line = line_of(instance)
    passes = Passes(line, Search(), 1e9, None, None)
    with forced(way):
        passes.guide(relaxation.dual, relaxation.scale, Search())
    assert passes._layers.problem.guide.unit
    order = passes.run(math.inf, optimum * (1 + 1e-8) + (float(line.grain.size) or 1), Search()).order
    assert order and Oracle(instance).cost(instance.ids[job] for job in order) == pytest.approx(optimum, rel=1e-9)


@pytest.mark.long
def test_the_guide_prunes():
    instance = generate("tight", jobs=14, stations=3, seed=3)
    line, optimum, labels = line_of(instance), least_cost(instance), []
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(1e6, Search(), 1e-3)
    for guided in (False, True):
        passes = Passes(line, Search(), 1e9, None, None)
        if guided:
            passes.guide(relaxation.dual, relaxation.scale, Search())
        assert passes.run(math.inf, optimum + 1, Search()).order
        labels.append(passes.labels)
    assert labels[1] < labels[0] / 2


def alternating(options, plain, **more):
    """Two options in a row overrun by 30 s, which costs 0.5."""
    jobs = [Job(f"j{n}", "red", ["s"] * (n < options)) for n in range(options + plain)]
    stations = [Station("s", spacing="1/2", utility_cost=60)]
    return Instance(cycle_time=60, setup_cost=10, stations=stations, jobs=jobs, **more)


@pytest.mark.parametrize("jobs", [30, 3000, 30_000])
def test_it_converges_at_any_length(jobs):
    """Two thirds have the option. The others cut them into a third plus one runs, and the rest overrun."""
    relaxation = Relaxation(line := line_of(alternating(2 * jobs // 3, jobs // 3)), line.price)
    while relaxation.improve(100, Search()):
        pass
    optimum = (jobs // 3 - 1) * 0.5
    assert optimum * 0.999 - 0.5 <= relaxation.rounded_bound <= optimum


@pytest.mark.parametrize(("previous", "optimum"), [(0, 10), (2, 10), (3, 20), (4, 20)])
def test_the_carried_run(previous, optimum):
    """Six jobs in runs of four need one purge, and a second where three or four have run already."""
    instance = alternating(0, 6, max_run=4, previous=[Job("p", "red")] * previous)
    assert lower_bounds(instance, time_limit=60).coupled == optimum
    with forced("groups"):
        assert relaxed(instance, "groups").rounded_bound == optimum


def test_a_pool_is_bounded_by_the_jobs_that_must_run():
    """All ten plain jobs run, and cut the 21 others into eleven runs."""
    assert relaxed(alternating(30, 10, slots=31), "whole").rounded_bound == 10 * 0.5


def test_stations_together_see_what_each_alone_cannot():
    """Each station alone can alternate. But any two of nine jobs share an option, and three plain jobs make 4 runs."""
    stations = [Station(name, spacing="1/2", utility_cost=60) for name in "stu"]
    jobs = [Job(str(n), "red", options) for n, options in enumerate([["s", "t"], ["t", "u"], ["s", "u"], []] * 3)]
    bounds = lower_bounds(Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=jobs), time_limit=60)
    assert (sum(bounds.one_station.values()), bounds.coupled) == (0, 5 * 0.5)


def test_listing_finds_each_joint_state_once():
    """Lags of 0 or 30 s at s, and of 0, 20 or 40 s at t, in any combination."""
    stations = [Station(name, spacing=rule, utility_cost=60) for name, rule in (("s", "1/2"), ("t", "1/3"))]
    jobs = [Job(str(n), "red", options) for n, options in enumerate([[], ["s"], ["t"], ["s", "t"]] * 3)]
    line = line_of(Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=jobs))
    machines = Relaxation(line, line.price).machines
    whole, some = (bare_graph(line, machines).listed(most) for most in (100, 4))
    assert (whole.size, whole.is_exact, some.size, some.is_exact) == (6, True, 4, False)
    assert len(np.unique(whole.nodes.states[:6], axis=0)) == 6


@each_case
def test_a_beam_too_wide_to_drop_anything_finds_the_optimum(family, seed):
    instance, optimum = solved(family, seed)
    if any(machine.grid > 1 for machine in relaxation_of(family, seed, "groups").machines):
        pytest.skip("the beam sees these lags on a grid")
    order = BeamSearch(relaxation_of(family, seed, "groups")).build(20_000, Search())
    assert Oracle(instance).cost(instance.ids[job] for job in order) == pytest.approx(optimum, rel=1e-6, abs=1e-9)


def test_every_instance_uses_the_kernels_that_were_loaded():
    """A second signature would be compiled on the clock."""
    load(Search(), [FLOW])
    for family in FAMILIES:
        for seed in range(6):
            BeamSearch(relaxation_of(family, seed, WAYS[seed])).build(3, Search())
    kernels = (connect, bellman, follow, near_arcs, balance, lengthen_beam)
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 6


@pytest.mark.long
def test_subgradient_steps_close_what_a_flow_leaves_open(data):
    """CSPLib gives this instance's optimum as 2."""
    instance = read(data / "csplib/classic100/36-92.txt", objective="violations")
    relaxation = Relaxation(line := line_of(instance), line.price)
    relaxation.solve_joint(1e6, Search(), 3e-4)
    assert relaxation.rounded_bound == 1
    relaxation.ascend(Search(), walks=300)
    assert verify(instance, certificate_of(instance, relaxation)).bound == relaxation.rounded_bound == 2
