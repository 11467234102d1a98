"""Solving a Pyomo model as ground truth: start it warm, watch it, and believe nothing that fails a check."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.repn import generate_standard_repn

from paceline.problem import checks
from paceline.problem.bounds import impossible_rule, quick_bound
from paceline.problem.errors import ProofError, Refusal
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import cheaper
from paceline.solving.result import Answer
from paceline.solving.search import Search
from paceline.strategies.starts import cheapest, polished, warm_start

from . import highs, other_solvers
from .outcome import Outcome

MOST_ROWS = 100_000
MOST_ROWS_TO_EXPORT = 500_000
SECONDS_PER_ROW = 2e-4  # to build a model and hand it over, during which nothing can stop it
MOST_CYCLES = 1e4  # a time longer than this would swamp the solver's tolerances
TARGET = 1e4  # the objective is scaled to about this, far above the solver's absolute tolerances
FEASIBILITY = (1e-6, 1e-9)  # HiGHS's own, then the one for a second try
# From a good start, HiGHS's searches for sequences and its strong branching cost more than they save.
WITH_A_START = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Formulation:
    """A model, about how many rows it has, and how a sequence goes into and comes out of its variables."""

    name: str
    build: Callable[[Instance], Any]
    rows: Callable[[Line], int]
    set_start: Callable[[Any, Schedule], None]
    read_order: Callable[[Any, Line, highs.Value], list[int]]

    def check_size(self, line: Line, most_rows: int) -> None:
        if self.rows(line) > most_rows:
            raise Refusal(
                f"{line.jobs:,} jobs are too many for {self.name}: the model would have about {self.rows(line):,} "
                f"rows, and the limit is {most_rows:,}; use anneal or ebyalg, or keep fewer jobs with --first"
            )
        if ((line.most_lag + line.work.max(axis=0)) / line.cycle > MOST_CYCLES).any():
            raise Refusal(f"{self.name} cannot be trusted with times of over {MOST_CYCLES:,.0f} cycles; use dp")

    def run(self, instance: Instance, search: Search, *, solver: str = "highs", relax: bool = False) -> Answer:
        line = line_of(instance)
        checks.flag(relax, "relax")
        self.check_size(line, MOST_ROWS)
        if solver != "highs":
            other_solvers.find_solver(solver)
        if impossible_rule(line):
            return Answer(None, math.inf)
        start = warm_start(instance, search)
        if start and cheaper(quick_bound(line), start.cost) and not relax:
            start = polished(start, search.share(0.2))
        if search.stop_reason() or search.remaining() < SECONDS_PER_ROW * self.rows(line):
            return Answer(start.order if start else None, stopped_by=search.stop_reason() or "time_limit")
        solving = _Solving(self, instance, search, solver, start)
        return solving.relaxation() if relax else solving.proof()


class _Solving:
    """One model on its way to an answer. `best` is the cheapest sequence known, as `evaluate` scores it."""

    def __init__(
        self, formulation: Formulation, instance: Instance, search: Search, solver: str, start: Schedule | None
    ) -> None:
        self.formulation, self.instance, self.search, self.solver = formulation, instance, search, solver
        self.line, self.best = line_of(instance), start
        self.model = formulation.build(instance)
        self.terms = generate_standard_repn(self.model.cost.expr)
        self.model.cost.deactivate()
        self.model.scaled_cost = pyo.Objective(expr=0)
        self.scale, self.shown_bound = 1.0, 0.0

    def proof(self) -> Answer:
        bound, nodes, stopped = 0.0, 0, False
        tolerances = list(FEASIBILITY)
        while tolerances and not stopped:
            size = self._rescale(fix_dear=True)
            outcome = self._solve({"mip_feasibility_tolerance": tolerances[0]}, warm=self.best is not None)
            nodes += outcome.nodes or 0
            stopped = outcome.status == "stopped"
            if outcome.status == "infeasible":
                return self._infeasible()
            self._accept(outcome, tolerances[0])
            if self.best and 0 < self.best.cost < size / 100:
                continue  # the scale suited a far dearer sequence, so small differences may have been missed
            bound = max(bound, self._proved(outcome))
            del tolerances[0]
            if self.best and not cheaper(bound, self.best.cost):
                stopped = False
                break
        stopped_by = (self.search.stop_reason() or "time_limit") if stopped else "finished"
        return Answer(self.best.order if self.best else None, bound, stopped_by, {"nodes": nodes})

    def relaxation(self) -> Answer:
        self._rescale(fix_dear=False)
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(self.model)
        outcome = self._solve({}, warm=False)
        if outcome.status == "infeasible":
            return self._infeasible()
        order = self.best.order if self.best else None
        if outcome.bound is None:
            return Answer(order, stopped_by=self.search.stop_reason() or "time_limit")
        bound = self._not_above_best(max(outcome.bound, 0.0))
        return Answer(order, bound, details={"lp_bound": bound})

    def _rescale(self, fix_dear: bool) -> float:
        """Scale the objective to the best cost known, which is returned."""
        pairs = list(zip(self.terms.linear_coefs, self.terms.linear_vars, strict=True))
        size = (self.best and self.best.cost) or max((cost for cost, _ in pairs), default=0.0) or 1.0
        self.scale = 2.0 ** round(math.log2(TARGET / size))  # a power of two rounds no coefficient
        terms = []
        for cost, variable in pairs:
            if fix_dear and self.best and variable.is_binary() and cost > 2 * size:
                variable.setub(0)  # no better sequence can afford it
            else:
                # A cap only lowers the objective, so its bound stays a bound. Far larger numbers mislead HiGHS.
                terms.append(min(cost * self.scale, 1e9) * variable)
        self.model.scaled_cost.set_value(sum(terms))
        return size

    def _solve(self, options: dict[str, Any], warm: bool) -> Outcome:
        if warm and self.best:
            self.formulation.set_start(self.model, self.best)
            self.search.report(self.instance, self.best.order)
            options = options | WITH_A_START
        if self.solver == "highs":
            watch_bound = self._on_bound if self.search.listener else None
            outcome = highs.run_model(self.model, self.search, options, warm, self._on_solution, watch_bound)
        else:
            outcome = other_solvers.run_model(self.model, self.search, self.solver, warm)
        objective, bound = (None if each is None else each / self.scale for each in (outcome.objective, outcome.bound))
        return replace(outcome, objective=objective, bound=bound)

    def _on_solution(self, value: highs.Value) -> Schedule:
        found = score(self.instance, self.formulation.read_order(self.model, self.line, value))
        self.best = cheapest(self.instance, [self.best, found])
        self.search.report(self.instance, self.best.order if self.best else None, self.shown_bound)
        return found

    def _on_bound(self, scaled: float) -> None:
        if self.best and self.shown_bound + 1e-3 * self.best.cost < scaled / self.scale <= self.best.cost:
            self.shown_bound = scaled / self.scale
            self.search.report(self.instance, self.best.order, self.shown_bound)

    def _noise(self, feasibility: float) -> float:
        """How far the solver's tolerance on each row can move the objective."""
        rates = float((self.line.price * self.line.cycle).sum())
        return feasibility * self.line.slots * (self.line.slots * rates + TARGET / self.scale)

    def _accept(self, outcome: Outcome, feasibility: float) -> None:
        """Re-score the solver's order. An incumbent's objective may carry slack; an optimum's may not."""
        if outcome.objective is None:
            return
        found = self._on_solution(lambda variable: variable.value or 0.0)
        excess = found.cost - outcome.objective
        noise = self._noise(feasibility if self.solver == "highs" else 1e-5)
        if found.broken_rules or excess > noise or (outcome.status == "optimal" and -excess > noise):
            raise ProofError(
                f"{self.instance.name}: {self.solver} gave {self.formulation.name} the objective "
                f"{outcome.objective!r}, but its order costs {found.cost!r}"
            )

    def _proved(self, outcome: Outcome) -> float:
        if outcome.bound is None:
            return 0.0
        bound = self._not_above_best(outcome.bound)
        # The solver's bound is good to its tolerance only, and rounding up must not magnify that.
        shaved = bound - 1e-6 * TARGET / self.scale
        return max(self.line.round_up(shaved), bound if outcome.status == "optimal" else shaved)

    def _not_above_best(self, bound: float) -> float:
        if self.best and bound > self.best.cost + 1e-6 * TARGET / self.scale:
            raise ProofError(
                f"{self.instance.name}: {self.solver} gave {self.formulation.name} the lower bound {bound!r}, "
                f"but a sequence costs {self.best.cost!r}"
            )
        return min(bound, self.best.cost) if self.best else bound

    def _infeasible(self) -> Answer:
        if self.best:
            raise ProofError(
                f"{self.instance.name}: {self.solver} called {self.formulation.name} infeasible, but a sequence exists"
            )
        return Answer(None, math.inf)


def write(formulation: Formulation, instance: Instance, path: Path, relax: object) -> None:
    formulation.check_size(line_of(instance), MOST_ROWS_TO_EXPORT)
    model = formulation.build(instance)
    if checks.flag(relax, "relax"):
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    with LoggingIntercept(level=logging.WARNING, module="pyomo"):  # it warns of an objective that is always 0
        model.write(str(path), io_options={"symbolic_solver_labels": True})
