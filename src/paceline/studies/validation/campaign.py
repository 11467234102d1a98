"""The plan of a campaign: which runs are wanted, and which of them an earlier one has already made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from paceline.formats import library
from paceline.formats.document import content_hash, former_hashes
from paceline.plugins.isolation import Sealed
from paceline.plugins.sources import Sources
from paceline.problem.bounds import setup_bound
from paceline.problem.errors import note
from paceline.problem.instance import Instance, line_of
from paceline.solving.registry import Method
from paceline.studies.proofs import BEST

from .attempts import Attempt, Task
from .evidence import Proof
from .runs import Run


def _key(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:24]


def _recorded() -> dict[str, Proof]:
    """What the benchmarks have shown of the public sets, which the reference would take as long to show again."""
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
        seed: int,
        time_limit: float | None,
        proof_time_limit: float | None,
        saved: list[Run],
    ) -> None:
        self.instances, self.methods, self.exact, self.seed = instances, methods, exact, seed
        self.time_limit, self.proof_time_limit = time_limit, proof_time_limit
        self.keys = [content_hash(instance) for instance in instances]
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
        saved = [self._learn(run) for run in self._rekeyed(saved) if run.instance_key in self.proofs]
        # The reference runs again only where it could now go further.
        self.referenced = {key for key, proof in self.proofs.items() if proof.is_settled or key in recorded}
        self.referenced |= {run.instance_key for run in saved if run.proof_key == self.proof_key}
        wanted = {self._run_key(key, label) for key in self.keys if key in self.referenced for label in methods}
        self.known = {run.run_key: run for run in saved if run.run_key in wanted}

    def _rekeyed(self, saved: list[Run]) -> list[Run]:
        """Older versions hashed an instance's rows in the order that its file gave them."""
        strays = {run.instance_key: (run.jobs, run.stations) for run in saved if run.instance_key not in self.proofs}
        sizes, keys = set(strays.values()), dict[str, str]()
        for instance, key in zip(self.instances, self.keys, strict=True):
            if (len(instance.jobs), len(instance.stations)) in sizes:
                keys |= {former: key for former in former_hashes(instance) if former in strays}
        return [replace(run, instance_key=keys[run.instance_key]) if run.instance_key in keys else run for run in saved]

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

    def _run_key(self, instance_key: str, label: str) -> str:
        return _key(instance_key, self.sources[label].fingerprint, self.seed, self.time_limit)

    def tasks(self, seal: Callable[[Method, Sources], Sealed]) -> Iterator[Task]:
        sent = {label: each if each.info else seal(each, self.sources[label]) for label, each in self.methods.items()}
        planned = set(self.known)
        for instance, key in zip(self.instances, self.keys, strict=True):
            attempts, floor = [], float(setup_bound(line_of(instance)))
            for label, method in sent.items():
                if (run_key := self._run_key(key, label)) not in planned:
                    planned.add(run_key)
                    size = len(instance.jobs), len(instance.stations)
                    blank = Run(
                        instance.name,
                        *size,
                        label,
                        setup_floor=floor,
                        seed=self.seed,
                        instance_key=key,
                        proof_key=self.proof_key,
                        run_key=run_key,
                    )
                    attempts.append(Attempt(blank, method))
            if attempts:
                proof = self.proofs[key] if key in self.referenced else None
                yield Task(instance, self.exact, proof, tuple(attempts), self.time_limit, self.proof_time_limit)

    def by_method(self) -> dict[str, dict[int, Run]]:
        """Each run is measured afresh, since a later one may have tightened its range."""
        return {
            label: {
                number: replace(run, instance=self.instances[number].name, method=label).against(self.proofs[key])
                for number, key in enumerate(self.keys)
                if (run := self.known.get(self._run_key(key, label)))
            }
            for label in self.methods
        }
