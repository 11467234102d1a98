"""Each rounding of the flow, sublimation, `dp` and the guards around a solver, against exact fractions.

A whole run hides a wrong rounding: the grain swallows it, or the optimum has been found before. So these make the
units coarse or the bound tight, and keep the best sequence from the method.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from oracle import Oracle, fraction

import paceline
from paceline import Instance, Job, Station
from paceline.models import slots
from paceline.models.solver import highs, other_solvers
from paceline.models.solver.highs import Outcome
from paceline.models.solver.mip import Solving
from paceline.models.state_space.dp import problem
from paceline.models.state_space.dp.kernels import dominance
from paceline.models.state_space.dp.passes import Passes
from paceline.models.state_space.dp.small import SmallSearch
from paceline.models.state_space.flow import machines
from paceline.models.state_space.flow.graph import bare_graph
from paceline.models.state_space.flow.guide import guide_of
from paceline.models.state_space.flow.paint import paint_of
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.flow.smoothing import SmoothedDual
from paceline.models.state_space.sublimation import attempts
from paceline.problem.instance import line_of
from paceline.solving.search import Search
from paceline.strategies.portfolio.lexicographic import fewest_of_first_rank, objectives_of


def painted(colors, setup_cost, stations=(), **more):
    jobs = [Job(f"J{n}", color) for n, color in enumerate(colors)]
    return Instance(cycle_time=60, setup_cost=setup_cost, stations=stations, jobs=jobs, **more)


@cache
def costs_of(instance):
    """The exact cost of each order."""
    return {
        tuple(map(instance.jobs.index, jobs)): setup + rest for jobs, _, setup, rest in Oracle(instance).sequences()
    }


def timed(seed):
    """A station that starts behind, and no price that a power of two makes whole."""
    rng = random.Random(seed)
    return Instance(
        cycle_time=60,
        setup_cost=0,
        stations=[Station("s", 0, 0, rng.randint(75, 90), utility_cost=36)],
        jobs=[Job(f"J{n}", "a", times={"s": rng.randint(50, 95)}) for n in range(2 + seed % 2)],
        previous=[Job("before", "a", times={"s": rng.randint(61, 75)})],
    )


def prepaying(price):
    """The two jobs before the day break the rule once, whatever the one job of the day does."""
    station, before = Station("s", spacing="1/3", violation_cost=price), [Job("before", "a", ["s"])] * 2
    return painted("a", 0, [station], previous=before, short_windows=True)


# The flow.


@pytest.mark.parametrize("states", [2, 4, 1024])
def test_no_order_costs_more_on_a_machine_than_at_its_station(monkeypatch, states):
    monkeypatch.setattr(machines, "MOST_STATES", states)
    costly = [each for each in map(timed, range(60)) if max(costs_of(each).values())]
    for instance, scale in product(costly, (Fraction(8), Fraction(2**20))):
        (machine,) = machines.machines_of(line_of(instance), scale)
        for order, cost in costs_of(instance).items():
            state, paid = machine.start, 0
            for level in machine.level[list(order)]:
                state, paid = machine.following[state, level], paid + int(machine.cost[state, level])
            assert paid <= cost * scale


@pytest.mark.parametrize("price", [0.1, 0.7, 2.5, 1e6 + 0.9])
def test_a_change_is_priced_at_no_more_than_it_costs(price):
    for scale in (Fraction(1, 4), Fraction(1), Fraction(2**10)):
        cost = paint_of(line_of(painted("aab", price, max_run=1)), scale, False).cost
        assert all(0 <= fraction(price) * scale - whole < 1 for whole in cost[:-1].ravel().tolist())


def test_the_groups_rounded_shares_add_up_to_a_changes_cost():
    """Three groups share 8, 16 and 32 less a reward, and thirds are not whole."""
    line = line_of(painted("abc", 1, setup_costs={("a", "b"): 2, ("b", "c"): 4}))
    paint = paint_of(line, Fraction(8), False)
    dual = SmoothedDual([bare_graph(line, [])] * 3, paint, line.slots).whole()
    assert (sum(group.changes for group in dual.groups) + dual.entry * paint.credit == paint.cost).all()


def test_what_previous_has_prepaid_is_not_raised_by_its_own_rounding():
    line = line_of(prepaying(0.1))
    assert Relaxation(line, line.price).rounded_bound == 0.1


def rewarding_each_color(line):
    """Multipliers whose bound is the optimum, where there are no stations and all changes cost the same."""
    scale = machines.scale_of(line)
    return SmoothedDual([bare_graph(line, [])], paint_of(line, scale, False), line.slots).whole(), scale


@pytest.mark.parametrize("rows", range(4, 10))
def test_a_short_guide_is_read_inside_its_table(rows):
    line = line_of(painted("a" * 20, 1))
    guide = guide_of(line, *rewarding_each_color(line), np.array([0]), Search(), memory=8 * rows)
    assert len(guide.to_go) == rows and 0 <= guide.row.min() <= guide.row.max() < rows


# Sublimation.


def sublimated(instance, to_beat):
    """The bound from one attempt, whose sequences are all turned down."""
    line = line_of(instance)
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(5000, Search(), 0.2, 0.15)
    return attempts.Sublimation(relaxation, 1e9).attempt(lambda _: to_beat, 1e5, Search())


@pytest.mark.parametrize(("flow_bits", "network_bits"), [(8, 27), (30, 7)])
@pytest.mark.parametrize("colors", ["ab", "aaa", "abcab"])
def test_sublimation_rounds_changes_and_purges_down(monkeypatch, colors, flow_bits, network_bits):
    monkeypatch.setattr(machines, "COST_BITS", flow_bits)
    monkeypatch.setattr(attempts, "COST_BITS", network_bits)
    instance = painted(colors, 0.1, max_run=2)
    least = float(min(costs_of(instance).values()))
    assert sublimated(instance, 3 * least) == least


def test_sublimations_bound_is_not_raised_by_its_own_rounding():
    assert sublimated(prepaying(0.1), 0.3) == 0.1


# dp.


def test_the_guide_keeps_an_optimum_that_it_bounds_exactly():
    """The guide's whole units become grains through a float, and 1 / price is seldom one."""
    for colors, price in product(("abcde", "abcdefg", "abcdefghi"), range(3, 100, 2)):
        line, least = line_of(painted(colors, price)), (len(colors) - 1) * price
        passes = Passes(line, Search(), 1e8, None, None)
        passes.guide(*rewarding_each_color(line), Search())
        found = passes.run(1, least + price, Search())
        assert found.order and found.bound <= least


@pytest.mark.parametrize("cells", [2, 5])
def test_a_coarse_table_of_lags_keeps_the_optimum(monkeypatch, cells):
    monkeypatch.setattr(problem, "FINEST_GRID", cells)
    for instance in map(timed, range(60)):
        costs = costs_of(instance)
        least = min(costs.values())
        found = Passes(line_of(instance), Search(), 1e8, None, None).run(math.inf, float(least) + 0.01, Search())
        assert found.order and costs[tuple(found.order)] == least


def test_with_no_grain_to_use_dominance_rounds_the_price_of_lags_up():
    """One label is cheaper by just the float sum of the prices of its longer lags, which may be below the true sum."""
    stations = [Station(f"s{j}", 61, 61, 61, utility_cost=1) for j in range(20)]
    laid_out, rng = problem.lay_out(line_of(painted("aa", 0, stations))), np.random.default_rng(0)
    displaces = getattr(dominance._displaces, "py_func", dominance._displaces)
    layer, space = problem.empty_layer(laid_out, 2), problem.scratch(laid_out, 2)
    layer.labels[:], layer.lags[:] = 0, [[1], [0]]
    for prices in rng.random((20, len(stations))):
        priced, true_sum = laid_out._replace(exact=0.0, held_price=prices), sum(map(Fraction, prices))
        for lead in (prices.cumsum()[-1], prices.sum() * (1 + 1e-12)):
            layer.labels["cost"][1], space.conceded[:] = lead, 0
            is_displaced = displaces(priced, space, layer, 0, 1, 0.0)
            assert not is_displaced or true_sum <= Fraction(lead)
        assert is_displaced


def two_orders_with_one_float():
    """Both jobs overrun by 3600 s at 1e12 an hour. The file's order has a setup of 2e-5, and the other one of 1e-5."""
    station = Station("s", 3660, 3660, 60, utility_cost=1e12)
    return painted("ab", 2e-5, [station], setup_costs={("b", "a"): 1e-5})


def test_the_search_in_whole_numbers_looks_below_a_cost_that_its_float_understates():
    instance = two_orders_with_one_float()
    search, costs = SmallSearch(line_of(instance), in_floats=False), costs_of(instance)
    assert float(costs[0, 1]) < costs[1, 0] < costs[0, 1]
    assert search.run(float(costs[0, 1]), Search(), 1e9) and search.order == [1, 0]


def test_where_floats_cannot_decide_few_jobs_are_searched_again():
    assert list(paceline.solve(two_orders_with_one_float(), "dp").sequence) == ["J1", "J0"]


def test_where_floats_cannot_decide_a_pass_proves_nothing(compiled_dp):
    """Whichever job comes first overruns by a second, though neither station need overrun on its own."""
    stations = [Station(name, 60, 61, 61, utility_cost=1e12) for name in "st"]
    jobs = [Job("x", "a", times={"s": 61, "t": 0}), Job("y", "b", times={"s": 0, "t": 61})]
    instance = Instance(
        cycle_time=60, setup_cost=1e-6, stations=stations, jobs=jobs, previous=[Job("before", "a", ["s", "t"])]
    )
    result = paceline.solve(instance, "dp")
    assert result.status == "feasible" and result.bound < min(costs_of(instance).values())


@pytest.mark.parametrize("price", [0.1, 0.3, 0.7])
@pytest.mark.parametrize("colors", ["aabb", "aabc", "abcdd"])
def test_ties_are_those_within_less_than_a_grain(colors, price):
    instance = painted(colors, price, setup_costs={("b", "a"): 2 * price})
    line, costs = line_of(instance), costs_of(instance)
    least = min(costs.values())
    ties = Passes(line, Search(), 1e8, None, None).ties(math.inf, float(least), Search())
    optima = {tuple(colors[job] for job in order) for order, cost in costs.items() if cost == least}
    assert ties.count(lambda _: 1) == len(optima)


def test_a_ranks_count_is_not_raised_by_the_rounding_of_its_bound():
    instance = replace(prepaying(0.1), jobs=[Job(name, "a", ["s"]) for name in "xyz"])
    (rank,) = objectives_of(line_of(instance))
    assert [fewest_of_first_rank(instance, rank, n / 10) for n in range(30)] == list(range(30))


# Around a solver.


def misled(monkeypatch, status, bound, setup_cost=1, back=2, listener=None):
    """A solver that finds nothing and reports this bound. We know b a, at `back`, and a b costs `setup_cost`."""
    instance = painted("ab", setup_cost, setup_costs={("b", "a"): back})
    known = paceline.evaluate(instance, ["J1", "J0"])
    solving = Solving(slots.FORMULATION, instance, Search(listener=listener), "highs", known)

    def run_model(model, search, options, warm, on_solution, on_bound):
        if on_bound:
            on_bound(bound * solving.scale)
        return Outcome(status, None, bound * solving.scale)

    monkeypatch.setattr(highs, "run_model", run_model)
    return solving


@pytest.mark.parametrize(("status", "excess"), [("optimal", 9e-8), ("stopped", 9e-7)])
def test_a_solvers_bound_may_be_too_high_by_its_tolerance(monkeypatch, status, excess):
    assert misled(monkeypatch, status, 1 + excess).proof().bound == 1
    assert misled(monkeypatch, status, 1 + excess).relaxation().bound == 1


@pytest.mark.parametrize("gap", [None, 1.5])
def test_what_a_solver_may_drop_is_not_in_its_bound(monkeypatch, gap):
    """The solver stops at our sequence, which costs 2, if the optimum of 1 is within the gap that it is allowed."""
    solving = misled(monkeypatch, "optimal", 2)

    def run_model(model, search, options, *_):
        objective = 2 * solving.scale
        is_near = options["mip_abs_gap"] >= solving.scale
        return Outcome("optimal", objective, objective) if is_near else Outcome("stopped", objective, solving.scale)

    monkeypatch.setattr(highs, "run_model", run_model)
    if gap:
        monkeypatch.setattr(Solving, "gap", gap)
    assert solving.proof().bound == 1


def test_a_solvers_bound_may_be_a_hair_above_an_optimum_of_0(monkeypatch):
    assert misled(monkeypatch, "optimal", 1e-9, setup_cost=0).proof().bound == 0


def test_a_bound_shown_on_the_way_allows_for_the_solvers_tolerance(monkeypatch):
    shown = []
    misled(monkeypatch, "stopped", 1 + 9e-7, listener=shown.append).proof()
    assert shown and max(news.bound or 0 for news in shown) <= 1


def test_with_no_grain_to_use_a_solver_coarser_than_a_price_is_not_believed(monkeypatch):
    """The grain is 1e-17. A setup at 1e-9 is the least price, and the solver is off by 9e-8."""
    instance = painted("abc", 1, setup_costs={("a", "b"): 1e-9, ("b", "a"): 0.12345678912345677})
    least = float(min(costs_of(instance).values()))
    solving = Solving(slots.FORMULATION, instance, Search(), "highs", paceline.evaluate(instance, ["J1", "J0", "J2"]))
    monkeypatch.setattr(highs, "run_model", lambda *_: Outcome("optimal", None, (least + 9e-8) * solving.scale))
    assert 0.99 < solving.proof().bound <= least


@pytest.mark.parametrize(("printed", "kept"), [(0.666666, None), (0.5, 0.5)])
def test_an_objective_printed_shorter_is_no_bound(monkeypatch, printed, kept):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary, initialize=1)
    model.cost = pyo.Objective(expr=2 / 3 * model.x)
    results = SimpleNamespace(
        solver=SimpleNamespace(termination_condition=pyo.TerminationCondition.maxTimeLimit),
        problem=SimpleNamespace(lower_bound=printed),
        solution=[None],
    )
    monkeypatch.setattr(model.solutions, "load_from", lambda _: None)
    monkeypatch.setattr(other_solvers, "find_solver", lambda _: SimpleNamespace(solve=lambda *_, **__: results))
    assert other_solvers.run_model(model, Search(), "cbc", False).bound == kept
