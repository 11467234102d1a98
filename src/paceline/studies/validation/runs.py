"""One method on one instance against its optimum: the unit of a campaign, and a row of its results file."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from paceline.plugins.calling import check_usable, patience
from paceline.plugins.sandbox import Sandbox
from paceline.problem.checks import printable
from paceline.problem.errors import MethodError, ProofError, Refusal
from paceline.problem.instance import Instance
from paceline.problem.tolerance import cheaper, percent_above
from paceline.solving import defaults
from paceline.solving.registry import Method
from paceline.solving.search import Search
from paceline.solving.solve import run_method
from paceline.studies.compare import limit_for

COMPILE_SECONDS = 120  # a built-in method keeps its own time limit, but may first have to be compiled


@dataclass(frozen=True)
class Proof:
    """What is known of an instance's optimum. `optimum` is None unless it was proved."""

    status: str
    optimum: float | None
    bound: float | None
    method: str


@dataclass(frozen=True)
class Run:
    """`gap` is in percent of a proved optimum, and `excess` in cost. `failure` says why there is no cost.

    `run_key` covers all that the answer depends on: the instance's content, the method's code and options,
    the seed and the time limit.
    """

    instance: str
    jobs: int
    stations: int
    method: str
    _: KW_ONLY
    cost: float | None = None
    optimum: float | None = None
    gap: float | None = None
    excess: float | None = None
    seconds: float = 0.0
    failure: str | None = None
    proof_status: str = "unknown"
    bound: float | None = None
    proved_by: str = ""
    seed: int
    instance_key: str
    proof_key: str
    run_key: str

    @property
    def proof(self) -> Proof:
        return Proof(self.proof_status, self.optimum, self.bound, self.proved_by)

    @property
    def is_optimal(self) -> bool:
        return self.excess == 0

    def against(self, proof: Proof) -> Run:
        """The run measured against a proof. A cost that the proof rules out stops everything."""
        floor = math.inf if proof.status == "infeasible" else proof.bound or 0.0
        if self.cost is not None and cheaper(self.cost, floor):
            claim = {"optimal": f"the optimum {floor!r}", "infeasible": "a proof that no sequence exists"}
            raise ProofError(
                f"{self.instance}: {self.method} found a sequence of cost {self.cost!r}, below "
                f"{claim.get(proof.status, f'the lower bound {floor!r}')} "
                f"given by {proof.method}. No gap can be trusted."
            )
        excess = None
        if self.cost is not None and proof.optimum is not None:
            excess = self.cost - proof.optimum if cheaper(proof.optimum, self.cost) else 0.0
        known = {
            "proof_status": proof.status,
            "optimum": proof.optimum,
            "bound": proof.bound,
            "proved_by": proof.method,
        }
        return replace(self, gap=percent_above(self.cost, proof.optimum), excess=excess, **known)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Attempt:
    """A method still to be run. `obtain` gives it inside the process that runs it."""

    blank: Run
    obtain: Callable[[], Method]
    built_in: bool


@dataclass(frozen=True)
class Task:
    """All that remains to be done on one instance."""

    instance: Instance
    exact: Method
    proof: Proof | None
    attempts: tuple[Attempt, ...]
    time_limit: float | None
    proof_time_limit: float | None


def perform(sandbox: Sandbox, task: Task) -> Iterator[Run]:
    proof = task.proof or _prove_safely(sandbox, task)
    for attempt in task.attempts:
        wait = patience(defaults.STUDY_SECONDS if task.time_limit is None else task.time_limit)
        began = time.perf_counter()
        try:
            if not attempt.built_in:
                sandbox.call(_load, attempt.obtain)  # importing is not the method's own time
            arguments = task.instance, attempt.obtain, task.time_limit, attempt.blank.seed
            outcome = sandbox.call(attempt_once, *arguments, timeout=wait and wait + COMPILE_SECONDS * attempt.built_in)
        except MethodError as error:
            outcome = {"failure": printable(str(error)), "seconds": time.perf_counter() - began}
        if proof.status == "infeasible" and outcome["failure"] == _NO_SEQUENCE:
            outcome["failure"] = None  # there is none to find
        yield replace(attempt.blank, **outcome).against(proof)


def _load(obtain: Callable[[], Method]) -> None:
    check_usable(obtain())


_NO_SEQUENCE = "it found no sequence"


def attempt_once(
    instance: Instance, obtain: Callable[[], Method], time_limit: float | None, seed: int
) -> dict[str, Any]:
    method, began = obtain(), time.perf_counter()
    try:
        result = run_method(instance, method, Search(limit_for(method, time_limit), seed, threads=1))
    except (MethodError, Refusal) as error:
        reason = str(error).removeprefix(printable(f"{method.label} failed on {instance.name}: "))
        return {"failure": reason, "seconds": time.perf_counter() - began}
    return {"cost": result.cost, "seconds": result.seconds, "failure": None if result.schedule else _NO_SEQUENCE}


def _prove_safely(sandbox: Sandbox, task: Task) -> Proof:
    try:
        return sandbox.call(prove, task.instance, task.exact, task.proof_time_limit)
    except (MethodError, Refusal) as error:  # too large for the method, or killed for its memory
        return Proof("unknown", None, None, f"{task.exact.label} ({error})")


def prove(instance: Instance, exact: Method, time_limit: float | None) -> Proof:
    result = run_method(instance, exact, Search(time_limit, threads=1))
    return Proof(result.status, result.cost if result.status == "optimal" else None, result.bound, exact.label)
