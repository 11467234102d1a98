"""Sublimation, held to enumeration and the plain solver. It starts from a bad sequence, so it must find the best."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracle import counted_instance, optimum, painters_instance, random_instance
from plain_solver import least_cost
from support import tune

import paceline
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.sublimation import attempts, network, ssdp
from paceline.models.state_space.sublimation.attempts import Sublimation, can_sublimate
from paceline.problem.instance import line_of
from paceline.problem.schedule import score
from paceline.solving.search import Search
from paceline.strategies.proving import SETTINGS, Stage

FAMILIES = {
    "any": lambda seed: random_instance(seed, most_jobs=7, least_jobs=4),
    "counted": lambda seed: counted_instance(seed, least_jobs=4),
    "painters": lambda seed: painters_instance(seed).first(6),
    "tight": lambda seed: replace(
        paceline.generate("tight", jobs=11, stations=3, seed=seed), max_run=(None, 3)[seed % 2]
    ),
}


@cache
def solved(family, seed):
    instance = replace(FAMILIES[family](seed), body_rules=())
    best = least_cost(instance) if family == "tight" else optimum(instance)
    return instance, math.inf if best is None else float(best)


class Run:
    """Attempts on one instance, from a cost to beat that no sequence need have."""

    def __init__(self, instance, to_beat, flow_arcs=2000, memory=1e9):
        self.instance, self.cost, line = instance, to_beat, line_of(instance)
        relaxation = Relaxation(line, line.price)
        relaxation.solve_joint(flow_arcs, Search(), 0.2, 0.15)
        self.sublimation = Sublimation(relaxation, memory)

    def offer(self, order):
        if order:
            schedule = score(self.instance, order)
            assert not schedule.broken_rules
            self.cost = min(self.cost, schedule.cost)
        return self.cost

    def attempt(self, arcs=1e6, search=None):
        return self.sublimation.attempt(self.offer, arcs, search or Search())


def is_whole(instance):
    """Whether the flow's machines keep every lag, and its whole numbers can tell one grain."""
    line = line_of(instance)
    machines = Relaxation(line, line.price).machines
    return line.grain.size > 1e-4 * max(
        line.dearest_setup, line.price.max(initial=0) * line.work.max(initial=0)
    ) and all(machine.grid == 1 for machine in machines)


CASES = [
    (family, seed)
    for family, count in (("any", 40), ("counted", 20), ("painters", 12), ("tight", 6))
    for seed in range(count)
]


@pytest.mark.parametrize(("family", "seed"), CASES)
@pytest.mark.long
def test_the_optimum_is_found_and_no_bound_passes_it(family, seed):
    instance, best = solved(family, seed)
    if best == math.inf:
        assert Run(instance, 100.0).attempt() >= 0
        return
    grain = float(line_of(instance).grain.size)
    for to_beat in (best + grain, 1.3 * best + 2 * grain):
        run = Run(instance, to_beat, flow_arcs=(300, 5000)[seed % 2])
        bound = run.attempt()
        assert bound <= best
        if is_whole(instance) and run.sublimation.arcs:
            assert bound == run.cost == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_network_with_no_room_still_gives_a_bound(seed, monkeypatch):
    tune(monkeypatch, attempts.SETTINGS, color_miss=1.0 * (seed % 2), room=1)
    monkeypatch.setattr(network, "CHUNK", 7)
    instance, best = solved("tight", seed)
    run = Run(instance, 2 * best)
    bounds = [run.attempt(arcs) for arcs in (30, 100, 300, 1000, 1e6, 1e7, 1e8)]
    assert max(bounds) == best == run.cost and min(bounds) < best


@pytest.mark.parametrize("seed", range(6))
def test_a_retreat_past_the_optimum_proves_only_the_lower_limit(seed, monkeypatch):
    class Cramped(network.Subproblem):
        def within(self, limit, most_arcs):
            return super().within(limit, most_arcs) if limit < self.least + room else None

    instance, best = solved("tight", seed)
    monkeypatch.setattr(ssdp, "Subproblem", Cramped)
    for room in 2 ** np.arange(12, 26):  # noqa: B007
        assert Run(instance, 1.2 * best).attempt() <= best


@pytest.mark.parametrize("bits", [5, 7, 9])
@pytest.mark.parametrize("seed", range(6))
def test_coarse_units_round_the_safe_way(seed, bits, monkeypatch):
    monkeypatch.setattr(attempts, "COST_BITS", bits)
    instance, best = solved("tight", seed)
    assert max(Run(instance, to_beat).attempt() for to_beat in (best, best + 0.5, 1.2 * best)) <= best


def test_a_stop_at_any_moment_leaves_a_bound():
    class Impatient(Search):
        def stop_reason(self):
            looks[0] -= 1
            return "time_limit" if looks[0] < 0 else None

    instance, best = solved("tight", 0)
    run, bounds = Run(instance, best), []
    for allowed in range(0, 400, 3):
        looks = [allowed]
        bounds.append(run.attempt(search=Impatient()))
    assert bounds[0] == 0 and max(bounds) == best and any(0 < bound < best for bound in bounds)


def test_a_count_that_would_not_fit_the_memory_is_not_made(monkeypatch):
    sizes = []
    monkeypatch.setattr(ssdp, "BYTES_A_PLACE", 10**9)
    monkeypatch.setattr(ssdp, "Subproblem", lambda *given: sizes.append(given[3]) or network.Subproblem(*given))
    instance, best = solved("tight", 0)
    assert 0 < Run(instance, 1.5 * best).attempt() <= best and set(sizes) == {0}


def test_pools_and_body_rules_are_left_to_the_passes():
    instance = paceline.generate("tight", jobs=6)
    vans = [replace(job, body="van" if n < 2 else "car") for n, job in enumerate(instance.jobs)]
    others = replace(instance, slots=4), replace(instance, jobs=vans, body_rules=[paceline.BodyRule("van", 1, 2)])
    assert [can_sublimate(line_of(each)) for each in (instance, *others)] == [True, False, False]


@pytest.mark.parametrize("method", ["dp", "auto"])
@pytest.mark.long
def test_the_methods_prove_by_it(method, monkeypatch):
    instance = paceline.generate("tight", jobs=30, seed=4)
    by_passes = paceline.solve(instance, "dp")
    stages = Stage(1), Stage(1, 1e6, 0.01, 0.3, 1000, (1e5, 1e6, 1e7))
    tune(monkeypatch, SETTINGS, sublimating_stages=stages, subsets_an_arc=1)
    result = paceline.solve(instance, method)
    assert (result.status, result.cost) == ("optimal", by_passes.cost)
    assert result.details["labels"] < 100
