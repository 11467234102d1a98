"""The plan of a campaign: which runs are wanted, and which of them an earlier one has already made."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from hashlib import sha256

from paceline.formats import library
from paceline.formats.document import content_hash
from paceline.plugins.sources import fingerprint
from paceline.problem.instance import Instance
from paceline.solving.registry import Method

from .runs import Attempt, Proof, Run, Task


def _key(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:24]


class Campaign:
    """`known` holds the finished runs by key. Instances of equal content share their runs."""

    def __init__(
        self,
        instances: list[Instance],
        methods: dict[str, Method],
        exact: Method,
        seed: int,
        time_limit: float | None,
        proof_time_limit: float | None,
        saved: list[Run],
    ) -> None:
        self.instances, self.methods, self.exact, self.seed = instances, methods, exact, seed
        self.time_limit, self.proof_time_limit = time_limit, proof_time_limit
        self.keys = [content_hash(instance) for instance in instances]
        self.proof_key = _key(fingerprint(exact), proof_time_limit)
        self.codes = {label: fingerprint(method) for label, method in methods.items()}
        # A finished proof holds for good. An unfinished one stands only until it could go further.
        usable = [
            run for run in saved if run.proof_status in ("optimal", "infeasible") or run.proof_key == self.proof_key
        ]
        usable.sort(key=lambda run: run.proof_status in ("optimal", "infeasible"))
        self.proofs = {run.instance_key: run.proof for run in usable}
        if exact == Method("dp"):  # another method is asked for in order to see it prove them
            for entry in library.optima().values():
                proof = Proof("optimal", entry["optimum"], entry["optimum"], " ".join(entry["proved_by"]))
                self.proofs[entry["content"]] = proof
        wanted = {self._run_key(key, label) for key in self.keys for label in methods}
        self.known = {
            run.run_key: run.against(self.proofs[run.instance_key]) for run in usable if run.run_key in wanted
        }

    def _run_key(self, instance_key: str, label: str) -> str:
        return _key(instance_key, self.codes[label], self.seed, self.time_limit)

    def tasks(self, obtainer: Callable[[Method], Callable[[], Method]]) -> Iterator[Task]:
        obtain = {label: obtainer(method) for label, method in self.methods.items()}
        planned = set(self.known)
        for instance, key in zip(self.instances, self.keys, strict=True):
            attempts = []
            for label, method in self.methods.items():
                if (run_key := self._run_key(key, label)) not in planned:
                    planned.add(run_key)
                    size = len(instance.jobs), len(instance.stations)
                    blank = Run(
                        instance.name,
                        *size,
                        label,
                        seed=self.seed,
                        instance_key=key,
                        proof_key=self.proof_key,
                        run_key=run_key,
                    )
                    attempts.append(Attempt(blank, obtain[label], method.info is not None))
            if attempts:
                yield Task(
                    instance, self.exact, self.proofs.get(key), tuple(attempts), self.time_limit, self.proof_time_limit
                )

    def by_method(self) -> dict[str, dict[int, Run]]:
        return {
            label: {
                number: replace(run, instance=self.instances[number].name, method=label)
                for number, key in enumerate(self.keys)
                if (run := self.known.get(self._run_key(key, label)))
            }
            for label in self.methods
        }
