"""The one file that talks to HiGHS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import highspy
import numpy as np

from paceline.problem import checks
from paceline.problem.arrays import Floats
from paceline.problem.errors import InputError, ProofError
from paceline.solving.search import Search, interruptible

from .formulation import Value
from .matrix import FAINT, ROUND_OFF, Matrix, read_model

MOST_THREADS = 8  # more only take longer to start
INFINITE = 1e20  # to HiGHS
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True)
class Outcome:
    """`objective` is that of the solution now loaded in the model's variables, if there is one."""

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None
    bound: float | None
    nodes: int | None = None
    seconds: float | None = None
    out_of_memory: bool = False


class Unbounded(ProofError):
    """The objective can fall without end."""


def solve_model(model: Any, *, time_limit: float | None = None, relax: bool = False) -> Outcome:
    """Solve a Pyomo model as it stands, to a gap of 0, and load the solution into its variables.

    This is the solver's word alone, for a model that you have changed; `paceline.solve` checks its answers.
    That also starts HiGHS from a good sequence and under other settings, so compare nodes only within one of the two.

    Args:
        model: A linear Pyomo model.
        time_limit: Seconds. By default there is no limit.
        relax: Let the integer variables take fractions.

    Returns:
        Its `status` ("optimal", "infeasible" or "stopped"), `objective`, `bound`, `nodes` and `seconds`.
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
    began = time.perf_counter()
    matrix, variables, _ = read_model(model)
    columns = {id(variable): column for column, variable in enumerate(variables)}
    start = [
        (k, each.value) for k, each in enumerate(variables) if warm and each.is_integer() and each.value is not None
    ]

    def found(values: Sequence[float]) -> None:
        if on_solution:
            on_solution(lambda each: float(values[columns[id(each)]] if id(each) in columns else each.value or 0))

    outcome, values = run_matrix(matrix, search, options, start, found, on_bound)
    for variable, value in zip(variables, values.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    return replace(outcome, seconds=time.perf_counter() - began)


def run_matrix(
    matrix: Matrix,
    search: Search,
    options: Mapping[str, Any],
    start: Sequence[tuple[int, float]] = (),
    on_solution: Callable[[Sequence[float]], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
) -> tuple[Outcome, Floats]:
    """The outcome, and each column's value if there is a solution. `start` gives some columns' values."""
    began, highs = time.perf_counter(), highspy.Highs()
    threads = min(search.threads, MOST_THREADS)
    _set_options(highs, {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": threads, **options}, search)
    if not matrix.products and ROUND_OFF < (dearest := abs(matrix.cost).max(initial=0)) < FAINT:
        _set_options(highs, {"user_objective_scale": -round(math.log2(dearest))}, search)  # or all would seem optimal
    _pass_matrix(highs, matrix)
    failures = _watch(highs, search, on_solution, on_bound)
    if start:
        columns, values = zip(*start, strict=True)
        highs.setSolution(len(start), np.array(columns, dtype=np.int32), np.array(values, dtype=np.float64))
    with fresh_threads():
        try:
            highs.run()
        except MemoryError as error:
            failures.append(error)
    status = highs.getModelStatus()
    if failures and not isinstance(failures[0], MemoryError):
        raise failures[0]
    if failures or status == _STATUS.kMemoryLimit:
        # Nothing that it holds now is believed, but `on_solution` has seen each solution as it came.
        return Outcome("stopped", None, None, None, time.perf_counter() - began, out_of_memory=True), np.zeros(0)
    if status == _STATUS.kUnboundedOrInfeasible and matrix.cost.any():
        outcome, _ = run_matrix(replace(matrix, cost=0 * matrix.cost, products=()), search, options)
        if outcome.objective is None:
            return replace(outcome, bound=None), np.zeros(0)
        status = _STATUS.kUnbounded
    if status == _STATUS.kUnbounded:
        raise Unbounded("HiGHS ended with the status 'Unbounded'")
    outcome = replace(_outcome(highs, matrix), seconds=time.perf_counter() - began)
    return outcome, np.array([] if outcome.objective is None else highs.getSolution().col_value)


class LinearProgram:
    """A model's LP, solved again and again under other bounds, each time from the last basis."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._highs = replace(matrix, is_integer=np.zeros_like(matrix.is_integer)), highspy.Highs()
        _set_options(self._highs, {"threads": 1}, Search())  # as `solve_model`, so the root has its solution
        _pass_matrix(self._highs, self._matrix)

    def solve(self, lower: Floats, upper: Floats) -> tuple[float | None, Floats]:
        """The objective, which is None if there is no solution, and each column's value."""
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        with fresh_threads():
            self._highs.run()
        if self._highs.getModelStatus() == _STATUS.kOptimal:
            return self._highs.getInfo().objective_function_value, np.array(self._highs.getSolution().col_value)
        if self._highs.getModelStatus() == _STATUS.kInfeasible:
            return None, np.zeros(len(lower))
        outcome, values = run_matrix(replace(self._matrix, lower=lower, upper=upper), Search(), {})  # from scratch
        return outcome.objective, values if len(values) else np.zeros(len(lower))


def read_file(path: Path) -> tuple[Matrix, list[str], list[str]]:
    """A linear model in an .lp or .mps file, and its columns' and rows' names. HiGHS drops names that repeat."""
    highs: Any = highspy.Highs()
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)  # the least that it allows
    highs.cbLogging.subscribe(lambda event: log.append(" ".join(event.message.replace(str(path), "").split())))
    status = highs.readModel(str(path))
    # HiGHS only warns of an entry that it leaves out, and what remains would be another model.
    faults = [line for line in log if line.startswith("ERROR") or "not defined" in line or "duplicate" in line]
    if faults or status == highspy.HighsStatus.kError:
        said = faults[0].partition(": ")[2][:200] if faults else "no reason given"
        raise InputError(f"HiGHS cannot read it: {said}")
    if any(highs.getModel().hessian_.value_):
        raise InputError("the objective is not linear")
    highs.ensureRowwise()
    lp = highs.getLp()
    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * lp.num_col_
    if set(kinds) - {highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger}:
        raise InputError("a semi-continuous variable is not linear; write it with a binary")
    matrix = Matrix(
        cost=np.array(lp.col_cost_, dtype=np.float64),
        offset=lp.offset_,
        maximizes=lp.sense_ == highspy.ObjSense.kMaximize,
        lower=np.array(lp.col_lower_, dtype=np.float64),
        upper=np.array(lp.col_upper_, dtype=np.float64),
        is_integer=np.array([kind == highspy.HighsVarType.kInteger for kind in kinds], dtype=np.bool_),
        row_lower=np.array(lp.row_lower_, dtype=np.float64),
        row_upper=np.array(lp.row_upper_, dtype=np.float64),
        first=np.array(lp.a_matrix_.start_, dtype=np.int64),
        column=np.array(lp.a_matrix_.index_, dtype=np.int64),
        value=np.array(lp.a_matrix_.value_, dtype=np.float64),
    )
    return matrix, list(lp.col_names_), list(lp.row_names_)


@contextmanager
def fresh_threads() -> Iterator[None]:
    """HiGHS keeps its threads between solves. Their number could not change, and a forked child would wait for them."""
    highspy.Highs.resetGlobalScheduler(False)  # those of the user's own solves, which a fork may have lost
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _pass_matrix(highs: Any, matrix: Matrix) -> None:
    size = len(matrix.cost)
    squares: dict[tuple[int, int], float] = {}
    for one, other, factor in matrix.products:
        place = min(one, other), max(one, other)
        squares[place] = squares.get(place, 0.0) + factor * (2 if one == other else 1)
    places = np.array(sorted(squares), dtype=np.int32).reshape(-1, 2)
    status = highs.passModel(
        size,
        len(matrix.row_lower),
        len(matrix.value),
        len(places),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.HessianFormat.kTriangular),
        int(highspy.ObjSense.kMaximize if matrix.maximizes else highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.first.astype(np.int32),
        matrix.column.astype(np.int32),
        matrix.value,
        np.searchsorted(places[:, 0], np.arange(size + 1)).astype(np.int32),
        places[:, 1].copy(),
        np.array([squares[place] for place in sorted(squares)], dtype=np.float64),
        matrix.is_integer.astype(np.int32),
    )
    numbers = np.concatenate([matrix.value, matrix.cost, [matrix.offset]])
    if status == highspy.HighsStatus.kError or not (abs(numbers) < INFINITE).all():
        raise InputError("HiGHS refuses the model: a coefficient or a bound is infinite, too large or not a number")


def _set_options(highs: Any, options: Mapping[str, Any], search: Search) -> None:
    for name, value in {"output_flag": False, "time_limit": search.remaining(), **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # HiGHS itself would only log it
            raise ProofError(f"HiGHS refused the option {name} = {value}")


def _watch(
    highs: Any,
    search: Search,
    on_solution: Callable[[Sequence[float]], object] | None,
    on_bound: Callable[[float], None] | None,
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
        highs.cbMipImprovingSolution.subscribe(guarded(lambda event: on_solution(list(event.data_out.mip_solution))))
    return failures


def _outcome(highs: Any, matrix: Matrix) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
        return Outcome("infeasible", None, None)
    if status == _STATUS.kModelEmpty:
        holds = (matrix.row_lower <= 0).all() and (matrix.row_upper >= 0).all()
        return Outcome("optimal", matrix.offset, matrix.offset, 0) if holds else Outcome("infeasible", None, None)
    optimal = status == _STATUS.kOptimal
    if not optimal and status not in (_STATUS.kTimeLimit, _STATUS.kInterrupt):
        raise ProofError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    has_solution = optimal or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    objective = info.objective_function_value if has_solution else None
    is_mip = info.mip_node_count >= 0 and not highs.getOptions().solve_relaxation
    bound = info.mip_dual_bound if is_mip else objective if optimal else None
    bound = bound if bound is not None and math.isfinite(bound) else None
    return Outcome("optimal" if optimal else "stopped", objective, bound, max(info.mip_node_count, 0))
