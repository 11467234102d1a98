"""Any other Pyomo solver, by name. It shows no progress, and its answer is checked like HiGHS's."""

from __future__ import annotations

import logging
import math
import os
import re
import tempfile
import threading
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from paceline.problem.errors import InputError, ProofError, brief
from paceline.solving.search import Search, impatient

from .highs import Outcome, fresh_threads

# Each solver's names for the relative gap and the time limit. One that cannot be told gap 0 proves less.
_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),  # maxtime would run on until there is a solution
    "highs": ("mip_rel_gap", "time_limit"),
}
_ENDED = pyo.TerminationCondition
_AT_A_LIMIT = (_ENDED.maxTimeLimit, _ENDED.maxIterations, _ENDED.feasible, _ENDED.intermediateNonInteger)
_COPIED = 1e-5  # a bound within this share of the objective may be that very number, printed shorter
_GLPK_BOUND = re.compile(r"^\+ *\d+: (?:mip =|>>>>>) .* >= +(-?\d\S*)", re.MULTILINE)  # Pyomo does not read it

# Pyomo redirects the process's output while it works, so two solves in threads of one process hang.
_one_solve = threading.Lock()


def _unlock() -> None:
    global _one_solve
    _one_solve = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock)


def find_solver(name: object) -> Any:
    with LoggingIntercept(level=logging.WARNING, module="pyomo"):
        solver = pyo.SolverFactory(name) if isinstance(name, str) and name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            raise InputError(f"Pyomo finds no solver {brief(name)} on this machine; the default is highs", "solver")
    return solver


def _can_start_warm(solver: Any) -> bool:
    """Not every one of Pyomo's interfaces can be asked."""
    asked = getattr(solver, "warm_start_capable", None)
    return bool(asked and asked())


def run_model(model: Any, search: Search, name: str, warm: bool) -> Outcome:
    solver = find_solver(name)
    known = next((names for family, names in _OPTIONS.items() if family in name), None)
    options: dict[str, float] = {known[0]: 0} if known else {}
    arguments: dict[str, Any] = {"warmstart": True} if warm and _can_start_warm(solver) else {}
    if search.time_limit is not None:
        (options if known else arguments)[known[1] if known else "timelimit"] = max(1, int(search.remaining()))
    quiet = LoggingIntercept(level=logging.WARNING, module="pyomo")
    with _one_solve, quiet, fresh_threads(), tempfile.TemporaryDirectory(prefix="paceline-") as folder:
        log = Path(folder, "log")
        arguments |= {"logfile": str(log)} if name == "glpk" else {}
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
        logged = _GLPK_BOUND.findall(log.read_text(errors="replace")) if log.exists() else []
        bound = float(logged[-1]) if logged else results.problem.lower_bound
        bound = bound if isinstance(bound, int | float) and math.isfinite(bound) else None
        # An LP that was cut short has proved nothing.
        keeps_bound = ended in _AT_A_LIMIT and any(each.is_integer() for each in model.component_data_objects(pyo.Var))
        # Some solvers hand back a fractional point when they stop with no sequence.
        if not len(results.solution) or ended == _ENDED.intermediateNonInteger:
            return Outcome("stopped", None, bound if keeps_bound else None)
        model.solutions.load_from(results)
    objective = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)), exception=False)
    if ended == _ENDED.optimal:
        return Outcome("optimal", objective, objective if known else bound)
    # Where the solver gave no bound, an interface may fill in the objective.
    is_own = bound is not None and objective is not None and bound < objective * (1 - _COPIED)
    return Outcome("stopped", objective, bound if keeps_bound and is_own else None)
