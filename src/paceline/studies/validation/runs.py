"""A run, which is one method on one instance and a row of the results file, and the proof that it is measured by."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from fractions import Fraction
from typing import Any

from paceline.problem.errors import ProofError
from paceline.problem.tolerance import TOLERANCE, clearly_below, percent_above
from paceline.studies.proofs import SETTLED


@dataclass(frozen=True)
class Proof:
    """The optimum lies between `bound`, which `method` proved, and `best_known`. `optimum` is None until they meet.

    `reference_cost` is the least that a reference method reached, and `shortfall` what kept it from a proof.
    """

    status: str = "unknown"
    optimum: float | None = None
    bound: float | None = None
    method: str = ""
    best_known: float | None = None
    found_by: str | None = None
    reference_cost: float | None = None
    shortfall: str | None = None

    @property
    def is_settled(self) -> bool:
        return self.status in SETTLED

    @property
    def _floor(self) -> float:
        return math.inf if self.status == "infeasible" else self.bound or 0.0

    def joined(self, other: Proof, instance: str) -> Proof:
        """The higher bound and the lower cost; a tie stays with this one. A cost below a bound stops everything."""
        for proof in (self, other):
            for found in (self, other):
                proof._admit(found, instance)
        raised = other.is_settled or not self.method or self._floor < other._floor
        prover = other if raised and not self.is_settled else self
        lowered = other.best_known is not None and (self.best_known is None or other.best_known < self.best_known)
        finder = other if lowered else self
        references = [each.reference_cost for each in (self, other) if each.reference_cost is not None]
        both = replace(
            prover,
            best_known=finder.best_known,
            found_by=finder.found_by,
            reference_cost=min(references, default=None),
            shortfall=None,
        )
        if both.is_settled:
            return both
        if both.best_known is not None and both._floor >= both.best_known:
            return replace(both, status="optimal", optimum=both.best_known, bound=both.best_known)
        status = "unknown" if both.best_known is None else "feasible"
        return replace(both, status=status, shortfall=other.shortfall or self.shortfall)

    def _admit(self, found: Proof, instance: str) -> None:
        # A results file does not say whether there was a grain to use, and without one a proof has a tolerance.
        if found.best_known is not None and clearly_below(found.best_known, self._floor):
            claim = {"optimal": f"the optimum {self._floor!r}", "infeasible": "a proof that no sequence exists"}
            raise ProofError(
                f"{instance}: {found.found_by} found a sequence of cost {found.best_known!r}, below "
                f"{claim.get(self.status, f'the lower bound {self._floor!r}')} "
                f"given by {self.method}. No gap can be trusted."
            )


@dataclass(frozen=True)
class Run:
    """`gap` is in percent of a proved optimum, and `excess` in cost. `failure` says why there is no cost.

    `run_key` covers all that the answer depends on: the instance's content, the method's code and options,
    the seed and the time limit. The fields from `proof_status` to `shortfall` are those of the instance's `Proof`.
    No order costs more than `ceiling`. `improvements` are the seconds and the cost of each new best order.
    `cpu_seconds` are those of all the method's threads and of the programs that it waited for, and `threads` is the
    number that paceline's own methods were given. A file from before format 4 lacks these and the three next to them.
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
    best_known: float | None = None
    found_by: str | None = None
    reference_cost: float | None = None
    shortfall: str | None = None
    setup_floor: float | None = None
    ceiling: float | None = None
    setups: int | None = None
    utility_seconds: float | None = None
    sequence: tuple[str, ...] | None = None
    improvements: tuple[tuple[float, float], ...] | None = None
    version: str | None = None
    time_limit: float | None = None
    cpu_seconds: float | None = None
    threads: int | None = None
    machine: str | None = None
    repeat: int = 0
    seed: int
    instance_key: str
    proof_key: str
    run_key: str

    def to_row(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def proof(self) -> Proof:
        best = self.best_known, self.found_by
        if self.best_known is None and self.optimum is not None:  # format 1 kept no cost but a proved optimum
            best = self.optimum, self.proved_by
        found = *best, self.reference_cost, self.shortfall
        return Proof(self.proof_status, self.optimum, self.bound, self.proved_by, *found)

    @property
    def is_optimal(self) -> bool:
        return self.excess == 0

    @property
    def gap_range(self) -> tuple[float, float | None] | None:
        """The percentages above the best known cost and above the bound. A bound of 0 gives no top.

        It is None without a cost, and where the optimum is 0.
        """
        low = percent_above(self.cost, self.best_known) if self.best_known else None
        return None if low is None else (low, percent_above(self.cost, self.bound))

    @property
    def beat_reference(self) -> bool:
        return self.cost is not None and self.reference_cost is not None and self.cost < self.reference_cost

    def restored(self, grain: Fraction, ceiling: float) -> Run | None:
        """A saved run with its costs as they were before any program rounded them, or None if too much is lost.

        Every cost is a whole number of grains. The true `ceiling` is above them all and is no round number, so the
        saved one shows how many digits were kept.
        """
        reach = min(TOLERANCE / 2, float(grain) / 8 / ceiling) if ceiling else 0.0
        if self.ceiling is not None and not math.isclose(self.ceiling, ceiling, rel_tol=reach):
            return None
        costs: dict[str, Any] = {}
        for key in ("cost", "optimum", "bound", "best_known", "reference_cost"):
            if grain and (saved := getattr(self, key)):
                nearest = float(round(Fraction(saved) / grain) * grain)
                costs[key] = nearest if math.isclose(saved, nearest, rel_tol=2 * reach) else saved
        return replace(self, **costs)

    def against(self, proof: Proof) -> Run:
        """The run measured against a proof, to which it first adds its own cost and all that it knew."""
        for more in (self.proof, Proof(best_known=self.cost, found_by=self.method)):
            proof = proof.joined(more, self.instance)
        excess = None
        if self.cost is not None and proof.optimum is not None:
            excess = max(self.cost - proof.optimum, 0.0)
        return replace(
            self,
            gap=percent_above(self.cost, proof.optimum),
            excess=excess,
            proof_status=proof.status,
            optimum=proof.optimum,
            bound=proof.bound,
            proved_by=proof.method,
            best_known=proof.best_known,
            found_by=proof.found_by,
            reference_cost=proof.reference_cost,
            shortfall=proof.shortfall,
        )
