"""One model on one instance, beside the proved optimum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from paceline.models.solver.highs import Unbounded, run_matrix
from paceline.models.solver.matrix import Matrix
from paceline.models.solver.outcome import Outcome
from paceline.plugins.sandbox import Cancelled, Sandbox, TimedOut
from paceline.problem.arrays import Floats
from paceline.problem.checks import printable
from paceline.problem.errors import PacelineError
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.search import Search, interrupted
from paceline.solving.solve import run_method

from .building import Built, build
from .cases import Case

Verdict = Literal["agree", "too_low", "too_high", "failed"]
# The solver's tolerances blur an objective by less than this. Two costs of a case differ by more.
BLUR, BLUR_SHARE = 1e-3, 1e-5


def solved(matrix: Matrix, search: Search, options: Mapping[str, Any] | None = None) -> tuple[Outcome, Floats]:
    """An infeasible model has the objective infinity, and one that is unbounded has no finite one either."""
    try:
        outcome, values = run_matrix(matrix, search, options or {})
    except Unbounded:
        return Outcome("optimal", math.inf if matrix.maximizes else -math.inf, None), np.zeros(0)
    return replace(outcome, objective=math.inf) if outcome.status == "infeasible" else outcome, values


def verdict_of(outcome: Outcome, optimum: float) -> Verdict:
    """A solve that was cut short may have shown enough."""
    blur = BLUR + BLUR_SHARE * optimum if optimum < math.inf else 0.0
    objective = math.inf if outcome.objective is None else outcome.objective
    if objective < optimum - blur:
        return "too_low"
    if outcome.status == "stopped":
        return "too_high" if (outcome.bound or 0.0) > optimum + blur else "failed"
    return "too_high" if objective > optimum + blur else "agree"


@dataclass(frozen=True)
class Trial:
    case: Case
    exact: Result
    verdict: Verdict
    objective: float | None = None
    built: Built | None = None
    values: Floats = field(default_factory=lambda: np.zeros(0))
    failure: str | None = None
    is_hung: bool = False

    @property
    def optimum(self) -> float:
        return math.inf if self.exact.cost is None else self.exact.cost


def try_case(case: Case, method: Method, sandbox: Sandbox, seconds: float | None, seed: int) -> Trial:
    """Raises Cancelled on Ctrl-C."""
    instance = case.instance()
    failed = Trial(case, run_method(instance, Method("dp"), Search()), "failed")
    try:
        built = sandbox.call(build, method, instance, seed, timeout=seconds)
        outcome, values = solved(built.matrix, Search(seconds, threads=1))
    except PacelineError as error:
        return replace(failed, failure=printable(str(error)), is_hung=isinstance(error, TimedOut))
    if interrupted():
        raise Cancelled
    if (verdict := verdict_of(outcome, failed.optimum)) == "failed":
        return replace(failed, failure=f"HiGHS did not finish in {seconds:g} s; try fewer --jobs", is_hung=True)
    return Trial(case, failed.exact, verdict, outcome.objective, built, values)
