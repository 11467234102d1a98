"""A campaign: the work on one instance, the runs that are wanted, and those that an earlier one has already made."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from paceline.formats import library
from paceline.formats.native.document import content_hash, former_hashes
from paceline.plugins.anytime import salvage
from paceline.plugins.calling import ending_note, patience
from paceline.plugins.isolation import Sealed, code_run, sealed
from paceline.plugins.sandbox import Sandbox
from paceline.plugins.sources import Sources
from paceline.plugins.warming import run_warm
from paceline.problem import limits
from paceline.problem.bounds import quick_bound, setup_bound
from paceline.problem.checks import printable
from paceline.problem.errors import InputError, MethodError, Refusal, note
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate
from paceline.runtime.machine import description
from paceline.solving import defaults
from paceline.solving.judge import judge
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.search import Search
from paceline.studies.parallel import shipped
from paceline.studies.proofs import BEST, limit_for
from paceline.version import __version__

from .runs import Proof, Run
from .units import ceiling_of

_NO_SEQUENCE = "it found no sequence"
THREADS = 1  # for each run, since the runs share the cores
COMPILE_SECONDS = 120  # a built-in method keeps its own time limit, but may first have to be compiled
# A prime, so no two repeats share a seed, and far from 1, so campaigns with neighbouring seeds share none either.
SEED_STEP = 2_654_435_761


@dataclass(frozen=True)
class Task:
    """All that remains to be done on one instance."""

    instance: Instance
    exact: Method
    proof: Proof | None
    attempts: tuple[tuple[Run, Method | Sealed], ...]  # each a blank run, and the method that is to fill it
    time_limit: float | None
    proof_time_limit: float | None


def perform(sandbox: Sandbox, task: Task) -> Iterator[tuple[Run, list[Path]]]:
    """Each run, with the user's files whose code it ran."""
    proof = task.proof or _prove_safely(sandbox, task)
    for blank, method in task.attempts:
        blank = replace(blank, version=__version__, threads=THREADS, machine=description())
        wait = patience(defaults.STUDY_SECONDS if task.time_limit is None else task.time_limit)
        began = time.perf_counter()
        try:
            arguments = task.instance, method, task.time_limit, blank.seed
            compiling = COMPILE_SECONDS if isinstance(method, Method) else 0
            outcome = sandbox.call(attempt_once, *arguments, timeout=wait and wait + compiling)
        except MethodError as error:
            outcome = _salvaged(sandbox, task, error, time.perf_counter() - began)
        if ending := outcome.pop("ending", None):
            logging.getLogger("paceline").warning(ending_note(blank.method, task.instance.name, ending))
        if proof.status == "infeasible" and outcome["failure"] == _NO_SEQUENCE:
            outcome["failure"] = None  # there is none to find
        used = outcome.pop("used", [])
        run = replace(blank, **outcome, proved_by=blank.method).against(proof)
        proof = run.proof
        yield run, used


def _salvaged(sandbox: Sandbox, task: Task, error: MethodError, seconds: float) -> dict[str, Any]:
    """The outcome of a run that hung or died: a failure, unless it had yielded an order."""
    if not (saved := salvage(sandbox, task.instance, error)):
        return {"failure": printable(str(error)), "seconds": seconds}
    answer, used = saved
    if answer.stopped_by == "time_limit":  # the wait before it was killed could not have counted
        seconds = min(seconds, defaults.STUDY_SECONDS if task.time_limit is None else task.time_limit)
    result = judge(task.instance, Method("a generator"), answer, quick_bound(line_of(task.instance)), seconds)
    return _measured(result) | {"used": list(used)}


def attempt_once(instance: Instance, method: Method, time_limit: float | None, seed: int) -> dict[str, Any]:
    search = Search(limit_for(method, time_limit), seed, threads=THREADS)
    try:
        result = run_warm(instance, method, search)
    except (MethodError, Refusal) as error:
        reason = str(error).removeprefix(printable(f"{method.label} failed on {instance.name}: "))
        outcome = {"failure": reason, "seconds": search.clock.read()}
    else:
        outcome = _measured(result)
    return outcome | {"cpu_seconds": search.clock.cpu(), "used": [] if method.info else list(code_run())}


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


def repeat_seeds(seed: int, repeats: int) -> list[int]:
    return [(seed + repeat * SEED_STEP) % (limits.SEED + 1) for repeat in range(repeats)]


def _key(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:24]


def _recorded() -> dict[str, Proof]:
    """What is on record for the public sets and the suite, which the reference would take as long to show again."""
    proofs = {}
    for name, entries in library.records().items():
        for entry in entries.values():
            cost, bound, by = float(entry["cost"]), float(entry["bound"]), f"the {name} record"
            known = Proof("feasible", None, bound, by, cost, by, cost, f"{by} has no proof")
            proofs[entry["content"]] = Proof().joined(known, name)
    return proofs


class Campaign:
    """`known` holds the finished runs by key, and `proofs` all that any run has shown of each instance.

    Instances of equal content share both.
    """

    def __init__(
        self,
        instances: list[Instance],
        methods: dict[str, Method],
        sources: dict[str, Sources],
        exact: Method,
        seeds: list[int],
        time_limit: float | None,
        proof_time_limit: float | None,
        saved: list[Run],
    ) -> None:
        self.instances, self.methods, self.exact, self.seeds = instances, methods, exact, seeds
        self.time_limit, self.proof_time_limit = time_limit, proof_time_limit
        self.keys = [content_hash(instance) for instance in instances]
        self.ceilings = [ceiling_of(instance) for instance in instances]
        self.proof_key = _key(Sources(exact).fingerprint, proof_time_limit)
        self.sources = sources
        self._unsure: set[str] = set()
        self.proofs = dict.fromkeys(self.keys, Proof())
        if exact in (BEST, Method("dp")):  # another method is asked for in order to see it prove them
            for entry in library.optima().values():
                cost, provers = entry["optimum"], " ".join(entry["proved_by"])
                self.proofs[entry["content"]] = Proof("optimal", cost, cost, provers, cost, provers)
        recorded = _recorded() if exact == BEST else {}
        self.proofs |= recorded
        # Costs and bounds hold for good, whichever method, code or limits gave them.
        saved = [self._learn(run) for run in self._restored(self._rekeyed(saved))]
        # The reference runs again only where it could now go further.
        self.referenced = {key for key, proof in self.proofs.items() if proof.is_settled or key in recorded}
        self.referenced |= {run.instance_key for run in saved if run.proof_key == self.proof_key}
        wanted = {run_key for key in self.keys if key in self.referenced for _, _, run_key in self._wanted(key)}
        self.known = {run.run_key: run for run in saved if run.run_key in wanted}

    def _rekeyed(self, saved: list[Run]) -> list[Run]:
        """Older versions hashed an instance's rows in the order that its file gave them."""
        strays = {run.instance_key: (run.jobs, run.stations) for run in saved if run.instance_key not in self.proofs}
        sizes, keys = set(strays.values()), dict[str, str]()
        for instance, key in zip(self.instances, self.keys, strict=True):
            if (len(instance.jobs), len(instance.stations)) in sizes:
                keys |= {former: key for former in former_hashes(instance) if former in strays}
        return [replace(run, instance_key=keys[run.instance_key]) if run.instance_key in keys else run for run in saved]

    def _restored(self, saved: list[Run]) -> list[Run]:
        """Those on this campaign's instances, less any whose numbers have been rounded beyond repair."""
        known = dict(zip(self.keys, zip(self.instances, self.ceilings, strict=True), strict=True))
        kept, lost = [], set()
        for run in (run for run in saved if run.instance_key in known):
            instance, ceiling = known[run.instance_key]
            whole = run.restored(line_of(instance).grain.size, ceiling)
            with suppress(InputError):
                if whole and (not whole.sequence or whole.cost == evaluate(instance, whole.sequence).cost):
                    kept.append(whole)
                    continue
            lost.add(run.run_key)
        if lost := lost - {run.run_key for run in kept}:
            note(f"{len(lost):,} of the results file's runs are not used: their numbers were rounded or edited")
        return kept

    def to_save(self, run: Run, used: Iterable[Path]) -> Run:
        """The run, under a key that no campaign asks for if its own key may not cover the code that made it."""
        sources = self.sources[run.method]
        if sources.is_known and sources.covers(used):
            return run
        if run.method not in self._unsure:
            self._unsure.add(run.method)
            why = "its code was edited meanwhile, or lies beyond the folders that are watched"
            note(f"runs of {run.method} will be made again on resuming: {why}")
        return replace(run, run_key=_key(run.run_key, "unsure"))

    def _learn(self, run: Run) -> Run:
        run = run.against(self.proofs[run.instance_key])
        self.proofs[run.instance_key] = run.proof
        return run

    def record(self, run: Run) -> Run:
        """Take in a finished run, and return it as measured against all that is known so far."""
        self.known[run.run_key] = self._learn(run)
        return self.known[run.run_key]

    def _wanted(self, instance_key: str) -> Iterator[tuple[str, int, str]]:
        """The method, the repeat and the key of each run on an instance. The key knows only the repeat's seed."""
        for label in self.methods:
            for repeat, seed in enumerate(self.seeds):
                yield label, repeat, _key(instance_key, self.sources[label].fingerprint, seed, self.time_limit)

    def tasks(self, for_cluster: bool) -> Iterator[Task]:
        sent: dict[str, Method | Sealed] = dict(self.methods)
        for label, method in self.methods.items():
            if not method.info:
                sent[label] = shipped(method, self.sources[label]) if for_cluster else sealed(method)
        planned = set(self.known)
        for instance, key, ceiling in zip(self.instances, self.keys, self.ceilings, strict=True):
            attempts, floor = [], float(setup_bound(line_of(instance)))
            for label, repeat, run_key in self._wanted(key):
                if run_key not in planned:
                    planned.add(run_key)
                    size = len(instance.jobs), len(instance.stations)
                    limit = limit_for(self.methods[label], self.time_limit)
                    blank = Run(
                        instance.name,
                        *size,
                        label,
                        setup_floor=floor,
                        ceiling=ceiling,
                        repeat=repeat,
                        seed=self.seeds[repeat],
                        time_limit=defaults.SEARCH_SECONDS if limit is None else limit,
                        instance_key=key,
                        proof_key=self.proof_key,
                        run_key=run_key,
                    )
                    attempts.append((blank, sent[label]))
            if attempts:
                proof = self.proofs[key] if key in self.referenced else None
                yield Task(instance, self.exact, proof, tuple(attempts), self.time_limit, self.proof_time_limit)

    def runs(self) -> list[Run]:
        """By instance, method and repeat. Each is measured afresh, since a later one may have tightened its range."""
        return [
            replace(run, instance=instance.name, method=label, repeat=repeat, ceiling=ceiling).against(self.proofs[key])
            for instance, key, ceiling in zip(self.instances, self.keys, self.ceilings, strict=True)
            for label, repeat, run_key in self._wanted(key)
            if (run := self.known.get(run_key))
        ]
