"""Every input within the stated limits gets an answer: each number at either end of its range, and all mixed."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from oracle import Oracle, optimum
from support import tune

import paceline
from paceline import BodyRule, Instance, Job, Station
from paceline.models.state_space.sublimation.attempts import Sublimation
from paceline.problem import limits
from paceline.problem.errors import Refusal
from paceline.solving.search import Search
from paceline.strategies import proving
from paceline.strategies.flow import flow_subsolvers
from paceline.strategies.incumbent import Incumbent
from paceline.strategies.proving import Stage
from paceline.strategies.starts import warm_start

LEAST = math.ulp(0.0)
PRICES = (0, LEAST, 1e-300, 1e-30, 1e-9, 1 / 3, 1e9, limits.COST - 0.001, limits.COST, limits.COST)
TIMES = (0, LEAST, 1e-300, 1e-9, limits.LEAST_CYCLE, math.pi, limits.SECONDS - 1e-9, limits.SECONDS, limits.SECONDS)
CYCLES = (limits.LEAST_CYCLE, math.pi, limits.SECONDS - 1e-9, limits.SECONDS)
SPANS = (1, 63, limits.SPAN - 1, limits.SPAN)
METHODS = [info.name for info in paceline.methods()]
SUBLIMATING = (Stage(1, 5000, 0.015, 0.3, 0, (1e4,)), Stage(math.inf))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def extreme(seed, jobs, counted_span=limits.COUNTED_SPAN):
    """An ordinary line, in which a few or all of the prices, the times and the spans have gone to an end."""
    rng = random.Random(f"{seed} {jobs}")
    shares = {ends: rng.choice((0, 0.2, 0.5, 1)) for ends in (TIMES, CYCLES, SPANS)} | {PRICES: rng.uniform(0.1, 1)}

    def draw(ends, usual):
        return rng.choice(ends) if rng.random() < shares[ends] else usual

    is_plain, short_windows = rng.random() < 0.5, rng.random() < 0.2

    def station(name):
        kind = rng.choice(("times", "times", "times", "spacing", "times" if is_plain else "counted"))
        if kind == "times":
            times = [draw(TIMES, rng.randint(*usual)) for usual in ((20, 50), (70, 100), (100, 110))]
            return Station(name, *times[:2], times[2] or LEAST, utility_cost=draw(PRICES, 600))
        span = min(draw(SPANS, rng.randint(2, 5)), counted_span if kind == "counted" or short_windows else limits.SPAN)
        price = {"violation_cost" if kind == "counted" else "utility_cost": draw(PRICES, 6)}
        return Station(name, spacing=f"{draw(SPANS, 1) if rng.random() < 0.3 else span // 2}/{span}", **price)

    stations, colors = [station(f"s{n}") for n in range(rng.randint(1, 5))], "RGBW"[: rng.randint(1, 4)]

    def job(name):
        times = {s.name: draw(TIMES, 60) for s in stations if not s.is_counted and rng.random() < 0.02}
        options = [s.name for s in stations if rng.random() < 0.5]
        return Job(name, rng.choice(colors), options, times, rng.choice(("van", None, None, None)))

    run = {rng.choice(("max_run", "max_run" if is_plain else "run_limit")): rng.choice((None, draw(SPANS, 4)))}
    has_rule, has_pool, has_pairs = (rng.random() < share for share in (0.3, 0.3, 0.5))
    return Instance(
        name=f"extreme-{seed}-{jobs}",
        cycle_time=draw(CYCLES, 60),
        setup_cost=draw(PRICES, 3),
        stations=stations,
        jobs=[job(f"J{n}") for n in range(jobs)],
        previous=[job("P") for _ in range(rng.choice((0, 0, 2)))],
        setup_costs={pair: draw(PRICES, 5) for pair in permutations(colors, 2) if has_pairs and rng.random() < 0.7},
        body_rules=[BodyRule("van", draw(SPANS, 1), draw(SPANS, 2))] * (has_rule and not is_plain),
        slots=rng.randint(1, jobs) if has_pool and not is_plain else None,
        short_windows=short_windows,
        **run,
    )


def check(instance, method, time_limit, least=None, certifies=False):
    """`least` is the optimum, where it is known. Past 2**50 grains, costs are compared with a tolerance."""
    try:
        result = paceline.solve(instance, method, time_limit=time_limit, seed=limits.SEED)
    except Refusal:
        assert method in ("mtz", "mtz-paper", "slots", "enumerate")
        return None
    if result.sequence is None:
        assert instance.body_rules or instance.run_limit
        assert result.status == "unknown" or least is None
        return result
    cost = float(Oracle(instance).cost(result.sequence))
    # Where no tick measures all of a station's times, they keep 12 digits of the longest.
    usual = [max(s.basic or 0, s.optional or 0, instance.cycle_time) for s in instance.stations]
    longest = np.max([*instance.times, instance.windows, usual], axis=0)
    blur = len(instance.jobs) ** 2 * (1e-12 * float(longest @ instance.utility_costs) / 3600 + LEAST)
    assert result.cost == pytest.approx(cost, rel=1e-12, abs=blur)
    bounds = [result.bound]
    if certifies:
        verified = paceline.verify(instance, paceline.certify(result, time_limit=min(time_limit, 1)))
        assert verified.valid, verified.reason
        bounds.append(verified.bound)
    assert 0 <= min(bounds) <= max(bounds) <= (cost if least is None else least) * (1 + 1e-9) + blur
    return result


def check_small(seed, method):
    instance = extreme(seed, 2 + seed % 4, counted_span=63)
    check(instance, method, 0.05 if method in ("anneal", "flow") else 20, optimum(instance), method in ("flow", "dp"))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_on_small_lines(method):
    is_slow = method in ("anneal", "flow", "mtz", "mtz-paper", "slots")
    for seed in (1, 9, 13, 42, 45, 97) if is_slow else range(14):
        check_small(seed, method)


def test_every_stage_of_dp_on_small_lines(monkeypatch, compiled_dp):
    """A pass of width 1 proves little, which leaves the work to the flow and to sublimation."""
    attempts, attempt = [], Sublimation.attempt
    monkeypatch.setattr(Sublimation, "attempt", lambda *given: attempts.append(1) or attempt(*given))
    tune(
        monkeypatch,
        proving.SETTINGS,
        few_bits=0,
        subsets_an_arc=1e-9,
        tiny_stages=(Stage(1), Stage(2, 2000, 0.25, 0.15, 100), Stage(math.inf)),
        sublimating_stages=SUBLIMATING,
    )
    for seed in (*range(14), 36, 81, 130):
        check_small(seed, "dp")
    assert attempts


@pytest.mark.long
@pytest.mark.parametrize(("seed", "jobs"), [(0, 14), (44, 14), (29, 45), (49, 45), (31, 160), (87, 160), (103, 160)])
def test_longer_days(monkeypatch, seed, jobs):
    monkeypatch.setattr(paceline.checker, "MOST_LABELS", 200_000)  # else one takes a minute to settle for a bound
    for method in ("flow", "auto", "dp"):
        check(extreme(seed, jobs), method, 0.25, certifies=method == "flow")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
def test_a_long_sweep(seed):
    for method in METHODS:
        check_small(seed, method)
    for method in ("flow", "auto", "dp", "anneal"):
        check(extreme(seed, (14, 45, 45, 160)[seed % 4]), method, 0.4, certifies=method == "flow")


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_of_the_flow_each_in_turn(seed):
    """Whether a time limit reaches replanning depends on the machine, so here the steps are taken by hand."""
    instance, search = extreme(seed, 12), Search(threads=1)
    incumbent = Incumbent(instance, warm_start(instance, search))
    incumbent.relaxation.solve_joint(3000, search, 0.1, 0.2)
    incumbent.take_flow_bound()
    for subsolver in flow_subsolvers(incumbent, search)[1:]:
        assert subsolver.is_ready()
        subsolver.step(search)
    assert incumbent.bound <= incumbent.cost * (1 + 1e-9)


def test_setups_too_dear_for_sublimation(monkeypatch, compiled_dp):
    tune(monkeypatch, proving.SETTINGS, few_bits=0, subsets_an_arc=1e-9, sublimating_stages=SUBLIMATING)
    instance = replace(paceline.read("five-cars"), setup_cost=limits.COST)
    assert check(instance, "dp", None, least := optimum(instance)).cost == least


@pytest.mark.parametrize("price", [1e9, limits.COST])
def test_a_dear_change_on_a_line_that_never_lags(price):
    """With no work above the cycle, the flow takes its heat from the setups, and that once left 64 bits."""
    stations = [Station("s", 20, 50, 45, utility_cost=6)]
    jobs = [Job(str(n), "RGB"[n % 3], ["s"] * (n % 2)) for n in range(5)]
    instance = Instance(cycle_time=60, setup_cost=3, stations=stations, jobs=jobs, setup_costs={("R", "G"): price})
    assert check(instance, "dp", 20, optimum(instance), certifies=True).status == "optimal"


@pytest.mark.parametrize(
    ("jobs", "stations", "colors", "rules"),
    [
        pytest.param(4, limits.STATIONS, 2, 0, marks=pytest.mark.slow),
        pytest.param(4, 1, 2, limits.RULES, marks=pytest.mark.long),
        pytest.param(limits.COLORS, 1, limits.COLORS, 0, marks=pytest.mark.slow),
        pytest.param(limits.JOBS, 1, 2, 0, marks=pytest.mark.slow),
    ],
)
def test_the_most_of_each_thing(jobs, stations, colors, rules):
    rng, names = random.Random(1), [f"s{n}" for n in range(stations)]
    instance = Instance(
        cycle_time=0.4 * limits.SECONDS,
        setup_cost=limits.COST,
        stations=[Station(name, 0, limits.SECONDS, 0.9 * limits.SECONDS, utility_cost=limits.COST) for name in names],
        jobs=[Job(str(n), str(n % colors), [s for s in names if rng.random() < 0.5], body=str(n)) for n in range(jobs)],
        body_rules=[BodyRule(str(n), 1, 2) for n in range(rules)],
    )
    for method in METHODS:
        with suppress(Refusal):
            is_timed = jobs > 4 or method in ("anneal", "flow")
            assert len(paceline.solve(instance, method, time_limit=0.1 if is_timed else None).sequence) == jobs
