"""Any other Pyomo solver, by name. It shows no progress, and its answer is checked like HiGHS's."""

from __future__ import annotations

import logging
import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from paceline.problem.errors import InputError, ProofError, brief
from paceline.solving.search import Search, impatient

from .highs import ONE_SOLVE
from .outcome import Outcome

# Each solver's names for the relative gap and the time limit. One that cannot be told gap 0 proves less.
_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
    "highs": ("mip_rel_gap", "time_limit"),
}
_ENDED = pyo.TerminationCondition


def find_solver(name: object) -> Any:
    with LoggingIntercept(level=logging.WARNING, module="pyomo"):
        solver = pyo.SolverFactory(name) if isinstance(name, str) and name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {brief(name)} on this machine; the default is highs", "solver")
    return solver


def run_model(model: Any, search: Search, name: str, warm: bool) -> Outcome:
    solver = find_solver(name)
    known = next((names for family, names in _OPTIONS.items() if family in name), None)
    options: dict[str, float] = {known[0]: 0} if known else {}
    arguments: dict[str, Any] = {"warmstart": True} if warm and solver.warm_start_capable() else {}
    if search.time_limit is not None:
        (options if known else arguments)[known[1] if known else "timelimit"] = max(1, int(search.remaining()))
    with ONE_SOLVE, LoggingIntercept(level=logging.WARNING, module="pyomo"):
        try:
            with impatient():
                results = solver.solve(model, load_solutions=False, options=options, **arguments)
        except KeyboardInterrupt:
            return Outcome("stopped", None, None)
        except (ApplicationError, ValueError, RuntimeError) as error:
            raise ProofError(f"the solver {name} failed: {error}") from None
        ended = results.solver.termination_condition
        if ended == _ENDED.infeasible and not search.stop_reason():
            return Outcome("infeasible", None, None)
        # Some solvers hand back a fractional point when they stop with no sequence.
        if not len(results.solution) or ended == _ENDED.intermediateNonInteger:
            return Outcome("stopped", None, None)
        model.solutions.load_from(results)
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)), exception=False)
    if ended != _ENDED.optimal:
        return Outcome("stopped", objective, None)
    bound = objective if known else results.problem.lower_bound
    return Outcome("optimal", objective, bound if bound is not None and math.isfinite(bound) else None)
