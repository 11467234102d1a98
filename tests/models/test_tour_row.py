"""`mtz`'s tour row: no potentials may make a tour longer than its utility cost, and good ones come close."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, random_instance
from plain_solver import least_cost

from paceline import Instance, Job, Station, generate, models, solve
from paceline.models.solver.tour_lengths import Potentials, tour_lengths
from paceline.problem.instance import line_of


def any_potentials(line, seed):
    rng, nodes = np.random.default_rng(seed), 1 + seed % 40
    size = float(line.price @ line.work.max(axis=0)) * (seed % 3) / 10
    slopes = line.price * rng.choice([-1, 0, 0.3, 1, 1, 5, np.nan], (nodes, line.stations))
    return Potentials(
        rng.integers(nodes, size=(nodes, line.jobs)), size * rng.normal(size=(line.jobs + 1, nodes)), slopes
    )


def tours(instance, lengths):
    """Each order's length and its utility cost, by the oracle."""
    oracle = Oracle(replace(instance, setup_cost=0, setup_costs={}))
    for order in itertools.permutations(range(len(instance.jobs))):
        path = [0, *(job + 1 for job in order), len(order) + 1]
        yield sum(lengths[arc] for arc in itertools.pairwise(path)), float(oracle.cost(instance.ids[k] for k in order))


def small(seed):
    plain = generate("tight", jobs=2 + seed % 4, stations=1 + seed % 3, seed=seed)
    return replace(random_instance(seed, most_jobs=5), body_rules=[]) if seed % 4 == 0 else plain


@pytest.mark.parametrize("seed", range(120))
def test_no_potentials_make_a_tour_too_long(seed):
    instance = small(seed)
    lengths = tour_lengths(line := line_of(instance), any_potentials(line, seed))
    noise = 1e-12 * abs(lengths[lengths < lengths.max()]).max(initial=0)
    assert all(length <= cost + noise for length, cost in tours(instance, lengths))


@pytest.mark.parametrize("seed", range(40))
def test_no_step_of_a_sequence_has_a_reduced_cost_below_its_length(seed):
    """Sharper than the test above, where one slack arc hides another that is too long."""
    instance = generate("tight", jobs=5, stations=1, seed=seed)
    jobs = [replace(job, times={"s1": 35 + (17 * k + 7 * seed) % 50}) for k, job in enumerate(instance.jobs)]
    line, rng = line_of(replace(instance, jobs=jobs)), np.random.default_rng(seed)
    slopes = line.price * rng.choice([-1, 0, 0.4, 0.6, 1], (3, 1))
    potentials = Potentials(rng.integers(3, size=(3, 5)), np.zeros((6, 3)), slopes)
    lengths, slope = tour_lengths(line, potentials), slopes[:, 0].clip(min=0)
    for order in itertools.permutations(range(5)):
        node = last = lag = before = 0
        for job in order:
            reach, node = lag + line.gain[job, 0], potentials.following[node, job]
            lag = min(max(reach, 0), line.room[0])
            cost = line.price[0] * max(reach - line.room[0], 0)
            assert lengths[last, job + 1] <= cost + slope[node] * lag - before + 1e-6
            last, before = job + 1, slope[node] * lag
        assert lengths[last, -1] <= -before + 1e-6


def test_with_no_potentials_a_length_is_the_overrun_that_the_arc_forces():
    """Each option gains 30 s, and the window has room for 30: a second in a row costs 0.5."""
    jobs = [Job("a", "red", ["s"]), Job("b", "red", ["s"]), Job("c", "red")]
    line = line_of(
        Instance(cycle_time=60, setup_cost=0, stations=[Station("s", spacing="1/2", utility_cost=60)], jobs=jobs)
    )
    lengths = tour_lengths(line, Potentials(np.zeros((1, 3), int), np.zeros((4, 1)), np.zeros((1, 1))))
    assert [lengths[arc] for arc in ((0, 1), (1, 2), (2, 1), (1, 3), (3, 1), (2, 4))] == [0, 0.5, 0.5, 0, 0, 0]


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_the_model_keeps_its_optimum_under_any_potentials(seed):
    instance = small(seed)
    model = models.mtz.with_tour_row(instance, any_potentials(line_of(instance), seed))
    assert models.solve_model(model).objective == pytest.approx(least_cost(instance), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_flows_potentials_bring_the_lp_bound_to_the_optimum(seed):
    instance = generate("tight", jobs=9, seed=seed)
    instance = replace(instance, jobs=instance.jobs[1:], previous=instance.jobs[:1]) if seed % 2 else instance
    without, with_row = (solve(instance, "mtz", relax=True, tour_row=each).bound for each in (False, True))
    assert without <= with_row + 1e-4 and with_row == pytest.approx(least_cost(instance), abs=1 / 6)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(12))
def test_mtz_with_the_row_is_exact_on_awkward_lines(seed):
    instance = replace(random_instance(seed, most_jobs=7, least_jobs=4), body_rules=[])
    result = solve(instance, "mtz", tour_row=True)
    assert result.bound <= least_cost(instance) * (1 + 1e-12) and result.cost == pytest.approx(least_cost(instance))


@pytest.mark.long
def test_twelve_jobs_wait_for_no_compiler():
    code = "import sys, paceline as p; p.solve(p.generate('tight', jobs=12), 'mtz', time_limit=1); "
    subprocess.run([sys.executable, "-c", code + "assert 'numba' not in sys.modules"], check=True)
