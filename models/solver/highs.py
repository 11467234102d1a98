"""The one file that talks to HiGHS."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import highspy

from paceline.problem import checks
from paceline.problem.errors import ProofError
from paceline.solving.search import Search, interruptible

from .formulation import Value
from .outcome import Outcome

# Pyomo redirects the process's output while it works, so two solves in threads of one process hang.
ONE_SOLVE = threading.Lock()

_STOPPED = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
_INFEASIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)


def solve_model(model: Any, *, time_limit: float | None = None, relax: bool = False) -> Outcome:
    """Solve a Pyomo model as it stands, to a gap of 0, and load the solution into its variables.

    This is the solver's word alone, for a model that you have changed; `paceline.solve` checks its answers.
    """
    with interruptible():
        return run_model(model, Search(checks.time_limit(time_limit)), {"solve_relaxation": relax})


def run_model(
    model: Any,
    search: Search,
    options: Mapping[str, Any],
    warm: bool = False,
    on_solution: Callable[[Value], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> Outcome:
    """`warm` starts from the values of the binary variables."""
    from pyomo.contrib.solver.solvers.highs import Highs

    began = time.perf_counter()
    with ONE_SOLVE:
        solver = Highs()  # a fresh one, because options persist
        solver.set_instance(model)
        highs, columns = solver._solver_model, solver._pyomo_var_to_solver_var_map
        _set_options(highs, {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options}, search)
        failures = _watch(highs, search, columns, on_solution, on_bound)
        if warm:
            solver._mipstart()
        # Run directly: Pyomo's `solve` knows no interrupt, and captures the output that shows progress.
        highs.run()
    if failures:
        raise failures[0]
    return _outcome(highs, model, columns, time.perf_counter() - began)


def _set_options(highs: Any, options: Mapping[str, Any], search: Search) -> None:
    for name, value in {"output_flag": False, "time_limit": search.remaining(), **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # HiGHS itself would only log it
            raise ProofError(f"HiGHS refused the option {name} = {value}")


def _watch(
    highs: Any,
    search: Search,
    columns: Mapping[int, int],
    on_solution: Callable[[Value], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> list[BaseException]:
    """Subscribe to the solver's events. Returns the list in which a callback's error will be kept."""
    failures: list[BaseException] = []

    def guarded(callback: Callable[[Any], object]) -> Callable[[Any], None]:
        def call(event: Any) -> None:
            try:
                callback(event)
            except BaseException as error:
                failures.append(error)

        return call

    def poll(event: Any) -> None:
        # HiGHS can overrun its own time limit, and knows nothing of Ctrl-C.
        if failures or search.stop_reason():
            event.interrupt()

    for events in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        events.subscribe(poll)
    if on_bound:
        highs.cbMipInterrupt.subscribe(guarded(lambda event: on_bound(event.data_out.mip_dual_bound)))
    if on_solution:
        highs.cbMipImprovingSolution.subscribe(
            guarded(lambda event: on_solution(_values(event.data_out.mip_solution, columns)))
        )
    return failures


def _values(solution: Any, columns: Mapping[int, int]) -> Value:
    values = list(solution)
    return lambda variable: float(values[columns[id(variable)]] if id(variable) in columns else variable.value or 0)


def _outcome(highs: Any, model: Any, columns: Mapping[int, int], seconds: float) -> Outcome:
    from pyomo.environ import Var

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Outcome("infeasible", None, None, seconds=seconds)
    optimal = status == highspy.HighsModelStatus.kOptimal
    if not optimal and status not in _STOPPED:
        raise ProofError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    objective = None
    if optimal or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        objective, value = info.objective_function_value, _values(highs.getSolution().col_value, columns)
        for variable in model.component_data_objects(Var):
            if id(variable) in columns:
                variable.set_value(value(variable), skip_validation=True)
    is_mip = info.mip_node_count >= 0 and not highs.getOptions().solve_relaxation
    bound = info.mip_dual_bound if is_mip else objective if optimal else None
    bound = bound if bound is not None and math.isfinite(bound) else None
    return Outcome("optimal" if optimal else "stopped", objective, bound, max(info.mip_node_count, 0), seconds)
