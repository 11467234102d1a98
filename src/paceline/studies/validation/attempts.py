"""The work on one instance of a campaign: its proof, and then each method's run, all in a sandbox."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from paceline.plugins.anytime import salvage
from paceline.plugins.calling import ending_note, patience
from paceline.plugins.isolation import Sealed, code_run
from paceline.plugins.sandbox import Sandbox
from paceline.plugins.warming import run_warm
from paceline.problem.bounds import quick_bound
from paceline.problem.checks import printable
from paceline.problem.errors import MethodError, Refusal
from paceline.problem.instance import Instance, line_of
from paceline.solving import defaults
from paceline.solving.judge import judge
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.search import Search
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
            outcome = _salvaged(sandbox, task, error, time.perf_counter() - began)
        if ending := outcome.pop("ending", None):
            logging.getLogger("paceline").warning(ending_note(attempt.blank.method, task.instance.name, ending))
        if proof.status == "infeasible" and outcome["failure"] == _NO_SEQUENCE:
            outcome["failure"] = None  # there is none to find
        used = outcome.pop("used", [])
        run = replace(attempt.blank, **outcome, proved_by=attempt.blank.method).against(proof)
        proof = run.proof
        yield run, used


_NO_SEQUENCE = "it found no sequence"


def attempt_once(instance: Instance, method: Method, time_limit: float | None, seed: int) -> dict[str, Any]:
    return _outcome(instance, method, time_limit, seed) | {"used": [] if method.info else list(code_run())}


def _salvaged(sandbox: Sandbox, task: Task, error: MethodError, seconds: float) -> dict[str, Any]:
    """The outcome of a run that hung or died: a failure, unless it had yielded an order."""
    if not (saved := salvage(sandbox, task.instance, error)):
        return {"failure": printable(str(error)), "seconds": seconds}
    answer, used = saved
    if answer.stopped_by == "time_limit":  # the wait before it was killed could not have counted
        seconds = min(seconds, defaults.STUDY_SECONDS if task.time_limit is None else task.time_limit)
    result = judge(task.instance, Method("a generator"), answer, quick_bound(line_of(task.instance)), seconds)
    return _measured(result) | {"used": list(used)}


def _outcome(instance: Instance, method: Method, time_limit: float | None, seed: int) -> dict[str, Any]:
    search = Search(limit_for(method, time_limit), seed, threads=1)
    try:
        result = run_warm(instance, method, search)
    except (MethodError, Refusal) as error:
        reason = str(error).removeprefix(printable(f"{method.label} failed on {instance.name}: "))
        return {"failure": reason, "seconds": search.clock.read()}
    return _measured(result)


def _measured(result: Result) -> dict[str, Any]:
    keys = "cost", "bound", "seconds", "sequence", "setups", "utility_seconds"
    return {key: getattr(result, key) for key in keys} | {
        "improvements": result.improvements or None,
        "failure": None if result.schedule else _NO_SEQUENCE,
        "ending": result.details.get("ending"),
    }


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
    result = run_warm(instance, exact, Search(time_limit, threads=1))
    optimum, label = result.cost if result.status == "optimal" else None, result.method
    shortfall = result.stop_cause and f"{label} was stopped by {result.stop_cause}"
    return Proof(result.status, optimum, result.bound, label, result.cost, label, result.cost, shortfall)
