"""`flow`, and how time is shared among the subsolvers."""

from dataclasses import replace

import pytest
from oracle import optimum, random_instance
from support import ctrl_c_when, tune

import paceline
from paceline import solve
from paceline.heuristics.annealing.annealer import Annealer
from paceline.problem.schedule import evaluate
from paceline.solving.registry import Method
from paceline.solving.running import run_method
from paceline.solving.search import Search
from paceline.strategies.flow import flow_subsolvers
from paceline.strategies.incumbent import Incumbent
from paceline.strategies.portfolio.chains import Chains
from paceline.strategies.portfolio.settings import SETTINGS
from paceline.strategies.portfolio.subsolvers import Subsolver, share_time


def after_steps(instance, steps):
    """The incumbent after so many steps of `flow`, which do not depend on the clock."""
    incumbent, search = Incumbent(instance, None), Search()
    bounding, building, polishing, _ = flow_subsolvers(incumbent, search)
    for subsolver in [bounding] * 2 + [building] * steps + [polishing]:
        subsolver.step(search)
    return incumbent


@pytest.mark.parametrize("seed", range(16))
def test_it_finds_small_optima_of_every_feature(seed):
    instance = random_instance(seed, pools=seed % 2, least_jobs=4)
    incumbent, best = after_steps(instance, 1), optimum(instance)
    assert (incumbent.best and incumbent.cost) == pytest.approx(best)
    assert best is None or incumbent.bound <= best * (1 + 1e-9)


def test_a_long_day_ends_near_its_bound():
    incumbent = after_steps(paceline.generate("tight", jobs=600, stations=3, colors=1, seed=2), 2)
    assert incumbent.used == "flow" and incumbent.bound <= incumbent.cost <= 1.03 * incumbent.bound


@pytest.mark.parametrize("slots", [None, 36])
@pytest.mark.long
def test_replanning_mends_a_bad_end(monkeypatch, slots):
    """It starts from the file's order, with no beam before it. Its own beam is wide enough to find the best end."""
    tune(monkeypatch, SETTINGS, tail_beam_seconds=1.5)
    instance = replace(paceline.generate("tight", jobs=40, stations=2, seed=4), slots=slots, max_run=9)
    incumbent, search = Incumbent(instance, start := evaluate(instance)), Search()
    bounding, _, polishing, replanning = flow_subsolvers(incumbent, search)
    polishing.polish = lambda *arguments: None
    while not replanning.is_ready():
        assert bounding.step(search)
    assert replanning.step(search)
    kept = len(start.order) - int(0.8 * len(start.order))
    waiting = [job for job in instance.jobs if job.id not in start.sequence[:kept]]
    end = replace(instance, previous=instance.jobs[:kept], jobs=waiting, slots=slots and slots - kept)
    assert incumbent.cost == evaluate(instance, [*start.sequence[:kept], *solve(end, "dp").sequence]).cost < start.cost


def test_replanning_follows_groups_where_the_joint_states_are_too_many():
    instance = replace(paceline.generate("tight", jobs=60, stations=6, seed=4), max_run=None)
    incumbent, search = Incumbent(instance, start := evaluate(instance)), Search()
    _, building, polishing, replanning = flow_subsolvers(incumbent, search)
    polishing.polish = lambda *arguments: None
    incumbent.relaxation.solve_grouped(2000, search, 0.02)
    assert len(incumbent.relaxation.guiding.groups) > 1 and not replanning.is_ready()
    building.cost = start.cost
    assert replanning.is_ready() and replanning.step(search)
    assert incumbent.best.order[:12] == start.order[:12] and incumbent.cost < 0.8 * start.cost


def test_a_chain_that_the_flow_has_beaten_polishes_the_flow_s_sequence(monkeypatch):
    instance = paceline.generate("tight", jobs=400, stations=3, colors=1, seed=2)
    incumbent, starts = after_steps(instance, 1), []
    best, chains = incumbent.best.order, Chains(Incumbent(instance, evaluate(instance)), Search())
    chains._incumbent, incumbent.bound = incumbent, 0.0

    def run(chain, order, cooling, search, goal, iterations=None, gives_up=None):
        starts.append(order)
        if gives_up:
            assert not gives_up(0.05) and gives_up(0.5)
        else:
            incumbent.bound = incumbent.cost

    monkeypatch.setattr(Annealer, "run", run)
    chains._anneal(0, Search(60))
    assert starts == [tuple(range(400)), best]


@pytest.mark.parametrize("method", ["flow", "auto", "anneal"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_proof_ends_the_run(method, threads):
    """Each of 30 red cars has the option. In one run they overrun 29 times, and more runs cost more in setups."""
    jobs = [paceline.Job(str(n), "red" if n % 2 else "blue", ["s"] * (n % 2)) for n in range(60)]
    station = paceline.Station("s", spacing="1/2", utility_cost=60)
    instance = paceline.Instance(cycle_time=60, setup_cost=10, stations=[station], jobs=jobs)
    result = run_method(instance, Method(method), Search(600, threads=threads))
    assert (result.status, result.stopped_by, result.cost) == ("optimal", "finished", 10 + 29 * 0.5)


@pytest.mark.parametrize("method", ["flow", "auto"])
@pytest.mark.long
def test_ctrl_c_keeps_the_best(method):
    instance = replace(paceline.generate("tight", jobs=150, stations=20), max_run=7)
    result = solve(instance, method, time_limit=600, progress=ctrl_c_when(lambda news: not news.note))
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.cost <= solve(instance, "ebyalg").cost


def test_time_goes_to_what_is_gaining(toy):
    incumbent, search, steps = Incumbent(toy, evaluate(toy)), Search(), []

    class Steady(Subsolver):
        def __init__(self, name, gain):
            self.name, self.gain = name, gain

        def step(self, search):
            steps.append(self.name)
            search.clock.set(search.clock.read() + 100)
            incumbent.bound += self.gain * (incumbent.cost - incumbent.bound)
            return steps.count(self.name) < 3

    share_time(
        incumbent, [Steady(name="idle", gain=0), Steady(name="quick", gain=0.5), Steady(name="slow", gain=0.1)], search
    )
    assert steps == ["idle", "quick", "slow", "quick", "quick", "slow", "slow", "idle", "idle"]
