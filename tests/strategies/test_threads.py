"""Two threads on one core, so that each can stop the other anywhere."""

import os
import random
import sys
from types import SimpleNamespace

import pytest

from paceline import Instance, Job, Station, evaluate
from paceline.solving.registry import Method
from paceline.solving.running import run_method
from paceline.solving.search import Search
from paceline.strategies.portfolio.subsolvers import Subsolver, share_time


@pytest.fixture
def one_core():
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("this system cannot pin a process to a core")
    cores, interval = os.sched_getaffinity(0), sys.getswitchinterval()
    os.sched_setaffinity(0, {min(cores)})
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)
    os.sched_setaffinity(0, cores)


def satisfiable(seed, setup_cost):
    """Sixty cars that were dealt their options in an order that breaks no rule, and then shuffled."""
    rng, rules, jobs = random.Random(seed), {"a": (1, 2), "b": (2, 3), "c": (1, 3), "d": (2, 5), "e": (1, 5)}, []
    for n in range(60):
        free = [s for s, (h, span) in rules.items() if sum(s in job.options for job in jobs[1 - span :]) < h]
        jobs.append(Job(str(n), "RB"[n < 30], [s for s in free if rng.random() < 0.8]))
    stations = [Station(s, spacing=f"{h}/{span}", violation_cost=1000) for s, (h, span) in rules.items()]
    instance = Instance(cycle_time=60, setup_cost=setup_cost, stations=stations, jobs=rng.sample(jobs, len(jobs)))
    assert evaluate(instance, [job.id for job in jobs]).cost == setup_cost
    return instance


@pytest.mark.parametrize("method", ["anneal", "auto", "flow"])
@pytest.mark.long
def test_a_search_may_end_at_any_moment(one_core, method):
    """Some runs are settled by one thread during the other's step, and the rest meet limits of a few milliseconds."""
    for seed in range(24):
        setup_cost, limit = seed % 3 // 2, 0.4 if seed % 2 else 0.03 + 0.004 * seed
        result = run_method(satisfiable(seed, setup_cost), Method(method), Search(limit, seed, threads=2))
        assert result.bound <= setup_cost <= result.cost


def test_an_incumbent_that_is_settled_between_two_looks():
    class Idle(Subsolver):
        def is_ready(self):
            incumbent.cost = 0.0
            return True

        def step(self, search):
            raise AssertionError("there was no gap left to narrow")

    incumbent = SimpleNamespace(is_settled=False, bound=0.0, cost=5.0, used="anneal")
    share_time(incumbent, [Idle()], Search())
    assert incumbent.cost == 0
