"""Solving a Pyomo model as ground truth: watch it, and believe nothing that fails a check."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from paceline.problem.errors import ProofError
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search, cheapest

from . import highs, other_solvers
from .formulation import Formulation, Value
from .highs import Outcome

TARGET = 1e4  # the objective is scaled to about this, far above the solver's absolute tolerances
FEASIBILITY = (1e-6, 1e-9)  # HiGHS's own, then the one for a second try
OTHERS_FEASIBILITY = 1e-5  # what any other solver is taken to allow
# How far a solver's bound may be too high, as a share of the cost: in general, and after a finished search of HiGHS.
# GLPK prunes at 1e-7, and HiGHS has been seen to miss by 6e-10 whatever the scale.
NOISE, FINISHED_NOISE = 1e-6, 1e-7
NEGLIGIBLE = 1e-9  # in cycles: a solver takes a shorter time for none
MOST_COEFFICIENT = 1e9  # far larger ones mislead HiGHS
GAP = 0.9  # in grains
OUTGROWN = 100  # a scale that suited a sequence this many times dearer may have hidden small differences
SHOWN_STEP = 1e-3  # the rise in the bound that is worth showing, as a share of the cost
# From a good start, HiGHS's searches for sequences and its strong branching cost more than they save.
WITH_A_START = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
NODES_NOTE = (
    "not comparable with solve_model's: here the solver starts from a good sequence, stops within a grain of it, "
    "and skips its own heuristics and strong branching"
)


class Solving:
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
        self.size, self.scale, self.shown_bound, self.nodes = 1.0, 1.0, 0.0, 0

    @property
    def gap(self) -> float:
        """HiGHS may drop what promises no more than this. No cost lies within a grain of another."""
        grain = float(self.line.grain.size)
        return GAP * grain if self.solver == "highs" and (1 - GAP) * grain > 2 * NOISE * self.size else 0.0

    def proof(self) -> Answer:
        """Solve, and again with a tighter tolerance if the bound falls short of the cost."""
        bound, stopped_by = 0.0, None
        for feasibility in FEASIBILITY:
            outcome = self._solve_to_scale(feasibility)
            if outcome.status == "infeasible":
                return self._infeasible()
            bound = max(bound, self._proved(outcome))
            if self.best and not self.line.cheaper(bound, self.best.cost):
                break
            if outcome.status == "stopped":
                stopped_by = self._why_stopped(outcome)
                break
        details: dict[str, Any] = {"nodes": self.nodes, "nodes_note": NODES_NOTE}
        if self.best and not stopped_by and self.line.cheaper(bound, self.best.cost):
            details["too_coarse"] = self.solver
        return Answer(self.best.order if self.best else None, bound, stopped_by or "finished", details)

    def _why_stopped(self, outcome: Outcome) -> StoppedBy:
        return self.search.stop_reason() or ("memory_limit" if outcome.out_of_memory else "time_limit")

    def _solve_to_scale(self, feasibility: float) -> Outcome:
        """Solve until the objective's scale suits the sequence found. A bound at any other scale is dropped."""
        while True:
            size = self._rescale(fix_dear=True)
            options = {"mip_feasibility_tolerance": feasibility, "mip_abs_gap": self.gap * self.scale}
            outcome = self._solve(options, warm=self.best is not None)
            self.nodes += outcome.nodes or 0
            if outcome.status == "infeasible":
                return outcome
            self._accept(outcome, feasibility)
            if not (self.best and 0 < self.best.cost < size / OUTGROWN):
                return outcome
            if outcome.status == "stopped":
                return replace(outcome, bound=None)

    def relaxation(self) -> Answer:
        self._rescale(fix_dear=False)
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(self.model)
        outcome = self._solve({}, warm=False)
        if outcome.status == "infeasible":
            return self._infeasible()
        order = self.best.order if self.best else None
        if outcome.bound is None:
            return Answer(order, stopped_by=self._why_stopped(outcome))
        noise, said = self._bound_noise(outcome), self._not_above_best(outcome.bound)
        # The caller asked for this very bound, so it is raised to a cost only if it is that cost.
        raised = self.line.grain.round_up(said - noise)
        bound = raised if raised <= said + noise else max(said - noise, 0.0)
        return Answer(order, bound, details={"lp_bound": bound})

    def _rescale(self, fix_dear: bool) -> float:
        """Scale the objective to the best cost known, which is returned."""
        pairs = list(zip(self.terms.linear_coefs, self.terms.linear_vars, strict=True))
        size = (self.best and self.best.cost) or max((cost for cost, _ in pairs), default=0.0) or 1.0
        self.size, self.scale = size, 2.0 ** round(math.log2(TARGET / size))  # a power of two rounds no coefficient
        terms = []
        for cost, variable in pairs:
            if fix_dear and self.best and variable.is_binary() and cost > 2 * size:
                variable.setub(0)  # no better sequence can afford it
            else:
                # A cap only lowers the objective, so its bound stays a bound.
                terms.append(min(cost * self.scale, MOST_COEFFICIENT) * variable)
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

    def _on_solution(self, value: Value) -> Schedule:
        found = score(self.instance, self.formulation.read_order(self.model, self.line, value))
        self.search.found(found.order)
        self.best = cheapest(self.instance, [self.best, found])
        self.search.report(self.instance, self.best.order if self.best else None, self.shown_bound)
        return found

    def _on_bound(self, scaled: float) -> None:
        bound = scaled / self.scale - NOISE * self.size
        if self.best and self.shown_bound + SHOWN_STEP * self.best.cost < bound <= self.best.cost:
            self.shown_bound = bound
            self.search.report(self.instance, self.best.order, self.shown_bound)

    def _noise(self, feasibility: float) -> float:
        """How far the solver's tolerance on each row can move the objective."""
        rates = float((self.line.price * self.line.cycle).sum()) + sum(
            float(r.price) * r.span for r in self.line.counted
        )
        return feasibility * self.line.slots * (self.line.slots * rates + self.size)

    def _accept(self, outcome: Outcome, feasibility: float) -> None:
        """Re-score the solver's order. An incumbent's objective may carry slack; an optimum's may not."""
        if outcome.objective is None:
            return
        found = self._on_solution(lambda variable: variable.value or 0.0)
        excess = found.cost - outcome.objective
        noise = self._noise(feasibility if self.solver == "highs" else OTHERS_FEASIBILITY)
        if found.broken_rules or excess > noise or (outcome.status == "optimal" and -excess > noise + self.gap):
            raise ProofError(
                f"{self.instance.name}: {self.solver} gave {self.formulation.name} the objective "
                f"{outcome.objective!r}, but its order costs {found.cost!r}"
            )

    def _proved(self, outcome: Outcome) -> float:
        if outcome.bound is None:
            return 0.0
        grain, said, noise = self.line.grain, self._not_above_best(outcome.bound), self._bound_noise(outcome)
        if outcome.objective is not None:  # its bound leaves out what it has dropped
            said = min(said, outcome.objective - self.gap)
        # With no grain to use, the solver's own tolerance stands in, if it is finer than any price.
        is_believed = outcome.status == "optimal" and not grain.is_exact_at(said) and noise <= grain.least_price / 2
        return said if is_believed else grain.round_up(said - noise)

    def _bound_noise(self, outcome: Outcome) -> float:
        is_finished = self.solver == "highs" and outcome.status == "optimal"
        relative = FINISHED_NOISE * abs(outcome.bound or 0.0) if is_finished else NOISE * self.size
        rates = float((self.line.price * self.line.cycle)[self.line.costly].sum())
        return relative + NEGLIGIBLE * (self.size + self.line.slots * rates)

    def _not_above_best(self, bound: float) -> float:
        if self.best and bound > self.best.cost + NOISE * self.size:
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
