"""What is known of an instance's optimum, and how two pieces of that knowledge add up."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from paceline.problem.errors import ProofError
from paceline.problem.tolerance import clearly_below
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
