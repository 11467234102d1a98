"""One model on one instance, beside the proved optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from paceline.models.solver.highs import Outcome, Unbounded, run_matrix
from paceline.models.solver.matrix import Matrix
from paceline.plugins.sandbox import Cancelled, Sandbox, TimedOut
from paceline.problem.arrays import Floats
from paceline.problem.checks import printable
from paceline.problem.errors import PacelineError
from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.running import run_method
from paceline.solving.search import Search, interrupted

from .building import Built, build
from .cases import Case

Verdict = Literal["agree", "too_low", "too_high", "failed", "undecided"]
# The solver's tolerances blur an objective by less than this. Two costs of a case differ by more.
BLUR, BLUR_SHARE = 1e-3, 1e-5
PLAIN_PRICE = 10  # of a setup, or of a cycle of utility work. The blur grows with any price above it
# On models this small the solver's heuristics, restarts and strong branching take three times as long as the search.
_PLAIN_SEARCH = {
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
LEAST_BUILD_SECONDS = 5.0  # so that on a busy machine a short time limit does not fail a right model


def solved(matrix: Matrix, search: Search, options: Mapping[str, Any] | None = None) -> tuple[Outcome, Floats]:
    """An infeasible model has the objective infinity, and one that is unbounded has no finite one either."""
    try:
        outcome, values = run_matrix(matrix, search, {**_PLAIN_SEARCH, **(options or {})})
    except Unbounded:
        return Outcome("optimal", math.inf if matrix.maximizes else -math.inf, None), np.zeros(0)
    return replace(outcome, objective=math.inf) if outcome.status == "infeasible" else outcome, values


def verdict_of(outcome: Outcome, optimum: float, instance: Instance) -> Verdict:
    """A solve that was cut short may have shown enough."""
    prices = [instance.setup_cost, *instance.utility_costs * instance.cycle_time / 3600]
    blur = BLUR * max(1, max(prices) / PLAIN_PRICE) + BLUR_SHARE * optimum if optimum < math.inf else 0.0
    objective = math.inf if outcome.objective is None else outcome.objective
    if objective < optimum - blur:
        return "too_low"
    if outcome.status == "stopped":
        return "too_high" if (outcome.bound or 0.0) > optimum + blur else "undecided"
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

    @property
    def is_wrong(self) -> bool:
        return self.verdict in ("too_low", "too_high")


def exact_result(instance: Instance) -> Result:
    return run_method(instance, Method("dp"), Search())


def built_in(sandbox: Sandbox, method: Method, seconds: float | None, seed: int, instance: Instance) -> Built:
    return sandbox.call(build, method, instance, seed, timeout=seconds and max(seconds, LEAST_BUILD_SECONDS))


def try_case(case: Case, build: Callable[[Instance], Built], seconds: float | None) -> Trial:
    """Raises Cancelled on Ctrl-C."""
    instance = case.instance()
    exact = exact_result(instance)
    try:
        built = build(instance)
        outcome, values = solved(built.matrix, Search(seconds, threads=1))
    except PacelineError as error:
        return Trial(case, exact, "failed", failure=printable(str(error)), is_hung=isinstance(error, TimedOut))
    if interrupted():
        raise Cancelled
    trial = Trial(case, exact, "undecided", outcome.objective, built, values)
    return replace(trial, verdict=verdict_of(outcome, trial.optimum, instance))
