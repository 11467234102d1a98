"""A user's model is solved as it is written, or refused."""

from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

from paceline import InputError, ProofError, models
from paceline.models.solver import other_solvers
from paceline.solving.search import Search


def model_of(row, goal=lambda m: m.x, **kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(**kind or {"bounds": (0, None)}), pyo.Var(bounds=(0, None))
    m.row, m.goal = pyo.Constraint(rule=row), pyo.Objective(rule=goal)
    return m


@pytest.mark.parametrize("values", [[0, 5, 10], [0, 1, 3], [0.5, 1.5, 2.5]])
def test_a_domain_with_gaps_is_refused(values):
    with pytest.raises(InputError, match="the domain of x"):
        models.solve_model(model_of(lambda m: m.x >= 2, domain=pyo.Set(initialize=values)))


def test_a_set_of_consecutive_integers_is_a_range():
    assert models.solve_model(model_of(lambda m: m.x >= 2.5, domain=pyo.Set(initialize=[2, 3, 4]))).objective == 3


@pytest.mark.parametrize("tiny", [1e-8, 1e-9, 1e-12])
def test_a_row_of_tiny_coefficients_holds(tiny):
    assert models.solve_model(model_of(lambda m: tiny * m.x >= 3 * tiny)).objective == pytest.approx(3)


def test_a_tiny_coefficient_is_refused_only_where_it_can_matter():
    with pytest.raises(InputError, match="the row row has a coefficient of 1e-09"):
        models.solve_model(model_of(lambda m: m.x + 1e-9 * m.y >= 1))
    round_off = model_of(lambda m: m.y + (0.1 + 0.2 - 0.3) * m.x >= 1, lambda m: m.y, domain=pyo.Binary)
    assert models.solve_model(round_off).objective == 1


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_tiny_costs_are_still_minimized(domain):
    m = model_of(lambda m: 2 * m.x + 3 * m.y <= 12, lambda m: -1e-9 * (m.x + m.y), domain=domain)
    outcome = models.solve_model(m)
    assert (m.x.value, outcome.objective * 1e9, outcome.bound * 1e9) == pytest.approx((6, -6, -6))


def test_a_cost_that_highs_takes_for_infinite_is_refused():
    with pytest.raises(InputError, match="too large"):
        models.solve_model(model_of(lambda m: m.x + m.y >= 1, lambda m: 1e20 * m.x + m.y))


def test_only_a_whole_solution_has_tours(toy):
    model = models.mtz.build(toy)
    models.solve_model(model, relax=True)
    with pytest.raises(InputError, match="arcs are fractional"):
        models.tours(model)
    for arc in model.arcs:
        model.Y[arc].value = int(arc[0] == 0)
    with pytest.raises(InputError, match="not entered once and left once"):
        models.tours(model)


def test_xpress_gets_the_limit_that_holds_without_a_solution(monkeypatch):
    def solve(model, options, **_):
        raise RuntimeError(" ".join(f"{name}:{value > 0}" for name, value in options.items()))

    monkeypatch.setattr(other_solvers, "find_solver", lambda name: SimpleNamespace(solve=solve))
    with pytest.raises(ProofError, match=r"failed: miprelstop:False timelimit:True$"):
        other_solvers.run_model(None, Search(60), "xpress", warm=False)
