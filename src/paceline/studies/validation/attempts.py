"""The work on one instance of a campaign: its proof, and then each method's run, all in a sandbox."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from paceline.plugins.calling import patience
from paceline.plugins.functions import SCRATCH
from paceline.plugins.isolation import Sealed, code_run
from paceline.plugins.sandbox import Sandbox
from paceline.problem.checks import printable
from paceline.problem.errors import MethodError, Refusal
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.solving.registry import Method
from paceline.solving.search import Search
from paceline.solving.solve import run_method
from paceline.studies.proofs import BEST, limit_for

from .evidence import Proof
from .runs import Run

COMPILE_SECONDS = 120  # a built-in method keeps its own time limit, but may first have to be compiled


@dataclass(frozen=True)
class Attempt:
    """A method still to be run."""

    blank: Run
    method: Method | Sealed


@dataclass(frozen=True)
class Task:
    """All that remains to be done on one instance."""

    instance: Instance
    exact: Method
    proof: Proof | None
    attempts: tuple[Attempt, ...]
    time_limit: float | None
    proof_time_limit: float | None


def perform(sandbox: Sandbox, task: Task) -> Iterator[tuple[Run, list[Path]]]:
    """Each run, with the user's files whose code it ran."""
    proof = task.proof or _prove_safely(sandbox, task)
    for attempt in task.attempts:
        wait = patience(defaults.STUDY_SECONDS if task.time_limit is None else task.time_limit)
        began = time.perf_counter()
        try:
            arguments = task.instance, attempt.method, task.time_limit, attempt.blank.seed
            compiling = COMPILE_SECONDS * isinstance(attempt.method, Method)
            outcome = sandbox.call(attempt_once, *arguments, timeout=wait and wait + compiling)
        except MethodError as error:
            outcome = {"failure": printable(str(error)), "seconds": time.perf_counter() - began}
        if proof.status == "infeasible" and outcome["failure"] == _NO_SEQUENCE:
            outcome["failure"] = None  # there is none to find
        used = outcome.pop("used", [])
        run = replace(attempt.blank, **outcome, proved_by=attempt.blank.method).against(proof)
        proof = run.proof
        yield run, used


_NO_SEQUENCE = "it found no sequence"


def attempt_once(instance: Instance, method: Method, time_limit: float | None, seed: int) -> dict[str, Any]:
    outcome, scratch = _outcome(instance, method, time_limit, seed), Path(os.environ[SCRATCH]).resolve()
    # The scratch folder holds the copies that were sent to a cluster's worker.
    return outcome | {"used": [] if method.info else [file for file in code_run() if not file.is_relative_to(scratch)]}


def _outcome(instance: Instance, method: Method, time_limit: float | None, seed: int) -> dict[str, Any]:
    began = time.perf_counter()
    try:
        result = run_method(instance, method, Search(limit_for(method, time_limit), seed, threads=1))
    except (MethodError, Refusal) as error:
        reason = str(error).removeprefix(printable(f"{method.label} failed on {instance.name}: "))
        return {"failure": reason, "seconds": time.perf_counter() - began}
    failure = None if result.schedule else _NO_SEQUENCE
    return {"cost": result.cost, "bound": result.bound, "seconds": result.seconds, "failure": failure}


def _prove_safely(sandbox: Sandbox, task: Task) -> Proof:
    # `auto` always stops, so a proof with no time limit is first left to `dp`.
    endless = task.exact == BEST and task.proof_time_limit is None
    proof = Proof()
    for method in [Method("dp"), BEST] if endless else [task.exact]:
        try:
            found = sandbox.call(prove, task.instance, method, task.proof_time_limit)
        except (MethodError, Refusal) as error:  # too large for the method, or killed for its memory
            found = Proof(method=method.label, shortfall=printable(str(error)))
        if (proof := proof.joined(found, task.instance.name)).is_settled:
            break
    return proof


def prove(instance: Instance, exact: Method, time_limit: float | None) -> Proof:
    result = run_method(instance, exact, Search(time_limit, threads=1))
    optimum, label = result.cost if result.status == "optimal" else None, result.method
    shortfall = result.stop_cause and f"{label} was stopped by {result.stop_cause}"
    return Proof(result.status, optimum, result.bound, label, result.cost, label, result.cost, shortfall)
