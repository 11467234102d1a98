"""Prices so far apart that a relative tolerance would take two costs for one."""

import random
import shutil
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from oracle import Oracle, counted_instance, random_instance
from support import ROOT

import paceline
from paceline import Instance, Job, Station, evaluate, solve
from paceline.problem.grain import MOST_GRAINS, Grain
from paceline.problem.instance import line_of
from paceline.reports.views.dispatch import view_of
from paceline.reports.wording import money_down, percent_range

PROOFS = ROOT / "tests/reference/proofs"
TENTHS = Grain(Fraction(1, 10), 0.1, 20)


@cache
def wide(seed):
    """Setups of a few units beside stations at up to 1e12, and the exact optimum."""
    rng = random.Random(seed)
    instance = (counted_instance if seed % 2 else random_instance)(seed, least_jobs=5, pools=seed % 5 == 0)
    small, large = rng.choice((1, 1, 0.001)), 10 ** rng.randint(7, 12)
    stations = [
        replace(s, **{"violation_cost" if s.is_counted else "utility_cost": rng.choice((large, large, 3600 * small))})
        for s in instance.stations
    ]
    changes = {pair: small * rng.randint(1, 4) for pair in instance.setup_costs}
    instance = replace(instance, stations=stations, setup_cost=small, setup_costs=changes)
    return instance, min((setup + rest for _, _, setup, rest in Oracle(instance).sequences()), default=None)


def holds(result, instance, optimum):
    """No false proof and no false bound, with no tolerance at all."""
    if optimum is None:
        return result.sequence is None
    is_proved_rightly = result.status != "optimal" or Oracle(instance).cost(result.sequence) == optimum
    return is_proved_rightly and result.bound <= float(optimum)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("method", ["dp", "enumerate"])
def test_few_jobs_are_proved_exactly_at_any_prices(method, seed):
    instance, optimum = wide(seed)
    result = solve(instance, method)
    assert holds(result, instance, optimum) and result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(60))
def test_compiled_dp_is_exact_wherever_there_is_a_grain_to_use(compiled_dp, seed):
    instance, optimum = wide(seed)
    result = solve(instance, "dp")
    assert holds(result, instance, optimum)
    assert result.status == "optimal" or optimum is None or optimum / line_of(instance).grain.size > MOST_GRAINS


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", ["slots", "slots,relax=true", "anneal,iterations=200", "greedy"])
def test_no_method_claims_more_than_it_can_tell(method, seed):
    instance, optimum = wide(seed)
    shown = []
    assert holds(solve(instance, method, progress=lambda news: shown.append(news.bound or 0)), instance, optimum)
    assert optimum is None or max(shown, default=0) <= float(optimum)


@pytest.mark.parametrize("method", ["auto", "dp", "enumerate"])
def test_a_mark_of_three_billion(method):
    """Three violations at s, each in 1000 windows, and b a d c needs two setups."""
    result = solve(paceline.read(PROOFS / "large-mark.json"), method)
    assert (result.status, result.cost) == ("optimal", 3_000_000_002)


def test_one_grain_above_the_optimum_is_not_optimal_in_any_study():
    instance = paceline.read(PROOFS / "large-mark.json")
    near = ["b", "a", "c", "d"]
    assert evaluate(instance, near).cost == 3_000_000_003
    assert paceline.compare(instance, lambda _: near).heuristics[0].gap > 0
    scores = paceline.validate(lambda _: near, [instance], workers=1).to_dict()["methods"][0]
    assert (scores["runs"], scores["optimal"]) == (1, 0)


@pytest.mark.parametrize(("solver", "program"), [("glpk", "glpsol"), ("cbc", "cbc")])
def test_a_solver_coarser_than_the_grain_proves_nothing_and_says_so(solver, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    instance = paceline.read(PROOFS / "wide-prices.json")
    assert holds(solve(instance, "slots", solver=solver), instance, Fraction("34756234.8"))
    toy = paceline.read("five-cars")  # no simple bound settles it
    result = solve(replace(toy, setup_cost=toy.setup_cost + 1e-7), "slots", solver=solver)
    assert result.status == "feasible" and result.bound < result.cost
    assert f"The tolerances of {solver} are too coarse" in view_of(result).answer[0]


@pytest.mark.parametrize("method", ["dp", "mtz", "slots"])
def test_times_with_no_grain_to_use_are_still_proved(compiled_dp, method):
    rng, base = random.Random(1), paceline.read("toy").first(5)
    jobs = [replace(job, times={s.name: rng.uniform(30, 120) for s in base.stations}) for job in base.jobs]
    instance = replace(base, jobs=jobs, setup_cost=rng.uniform(1, 3))
    optimum = float(min(setup + rest for _, _, setup, rest in Oracle(instance).sequences()))
    assert not line_of(instance).grain.is_exact_at(optimum)
    result = solve(instance, method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-9))


@pytest.mark.parametrize("price", [5e-324, 1e-200])
def test_a_price_near_the_least_float(price):
    instance = replace(paceline.read("toy").first(5), setup_cost=price)
    optimum = min(setup + rest for _, _, setup, rest in Oracle(instance).sequences())
    assert holds(solve(instance), instance, optimum)


@pytest.mark.parametrize("cost", [0.3, 1e6 + 0.3, 1e14 + 0.3])
def test_one_grain_is_cheaper_and_rounding_is_not(cost):
    assert TENTHS.cheaper(cost - 0.1, cost) and not TENTHS.cheaper(cost, cost * (1 + 2e-16))


def test_the_tolerance_never_passes_half_the_least_price():
    assert TENTHS.tolerance(1e17) == 0.05 and not TENTHS.floats_decide(1e17) and TENTHS.proved(1e17) < 1e17


@pytest.mark.parametrize(("bound", "raised"), [(0.25, 0.3), (0.3, 0.3), (0.3001, 0.4), (-1, 0)])
def test_a_bound_is_raised_to_the_next_cost(bound, raised):
    assert TENTHS.round_up(bound) == raised


def test_a_sum_of_bounds_is_not_raised_by_its_own_rounding():
    assert TENTHS.sum_of_bounds(0.1, 0.2) == 0.3


def test_with_no_grain_to_use_a_searched_bound_gives_up_its_rounding():
    """Three changes at 0.1 cost 0.3, but a search's sum of them may be more. A fourth price leaves no grain."""
    jobs, odd = [Job(color, color) for color in "abcd"], {("d", "a"): 0.12345678912345677}
    grain = line_of(Instance(cycle_time=60, setup_cost=0.1, stations=[], jobs=jobs, setup_costs=odd)).grain
    assert 0.3 * (1 - 1e-9) < grain.searched_bound(float(Fraction(3, 10) / grain.unit) * (1 + 1e-15)) <= 0.3


@pytest.mark.parametrize(
    ("bound", "shown"), [(2 / 3, "0.66"), (0.3, "0.30"), (0.0999999, "0.09999"), (19.999, "19.99"), (0, "0.00")]
)
def test_a_printed_bound_is_rounded_down(bound, shown):
    assert money_down(bound) == shown


def test_printed_claims_are_true():
    verdict = paceline.verify(paceline.read(PROOFS / "two-thirds.json"), PROOFS / "two-thirds.proof.json")
    assert view_of(verdict).answer == [
        "Valid: no sequence costs less than 0.66.",
        "That is rounded down, from 0.666667.",
        "It gives only this bound, and shows no sequence to be optimal.",
    ]
    assert percent_range((1.29, 2.31)) == "1.2% to 2.4%" and percent_range((1.2, 2.3)) == "1.2% to 2.3%"


@pytest.mark.parametrize("method", ["auto", "dp", "greedy", "ebyalg"])
@pytest.mark.parametrize(("colors", "work", "back"), [("ab", 3660, 1e-5), ("ab" * 6, 1e6, 2e-5)])
def test_a_saving_too_small_for_a_float_of_the_cost_is_never_proved_away(method, colors, work, back):
    """Utility work is the same in any order, so the best has one setup, and the cheapest."""
    instance = Instance(
        cycle_time=60,
        setup_cost=2e-5,
        setup_costs={("b", "a"): back},
        stations=[Station("s", work, work, 60, utility_cost=1e12)],
        jobs=[Job(str(n), color) for n, color in enumerate(colors)],
    )
    result = solve(instance, method)
    assert result.status == "feasible" or result.setup_cost == back
    assert (result.status == "optimal") == (len(colors) == 2 and method in ("auto", "dp"))
