"""What `audit` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from paceline.formats.document import to_document
from paceline.problem.instance import Instance
from paceline.problem.notebook import notebook_html
from paceline.solving.result import FORMAT, Result

VERDICTS = {"agree": "agree", "too_low": "too low", "too_high": "too high", "failed": "failed"}


@dataclass(frozen=True)
class Size:
    """Means over the instances compared. `lp_bound` is in percent of the optimum. None marks a solve cut short."""

    model: str
    integers: float
    continuous: float
    rows: float
    lp_bound: float | None
    nodes: float | None
    seconds: float | None


@dataclass(frozen=True)
class Finding:
    """The first counterexample, shrunk. `objective` is the model's: infinite if it is infeasible or unbounded.

    `tours` holds the path and the subtours of a model that is too low, where it has tour variables.
    """

    instance: Instance
    verdict: str
    objective: float | None
    exact: Result
    reason: str
    tours: list[list[int]] | None = None

    def to_dict(self) -> dict[str, Any]:
        objective = self.objective if self.objective is not None and math.isfinite(self.objective) else None
        plain = {"verdict": self.verdict, "objective": objective, "reason": self.reason, "tours": self.tours}
        return {**plain, "exact": self.exact.to_dict(), "instance": to_document(self.instance)}


@dataclass(frozen=True)
class Audit:
    """`by_kind` counts the verdicts for each kind of instance, and `remarks` say what else was found."""

    model: str
    runs: int
    agree: int
    too_low: int
    too_high: int
    failed: int
    suspects: tuple[str, ...]
    counterexample: Finding | None
    remarks: tuple[str, ...]
    by_kind: Mapping[str, Mapping[str, int]] = field(repr=False)
    sizes: tuple[Size, ...] = field(repr=False)
    jobs: int
    features: tuple[str, ...]
    interrupted: bool
    saved: Path | None

    @property
    def passed(self) -> bool:
        return self.agree == self.runs and not self.interrupted

    @property
    def summary(self) -> tuple[str, ...]:
        """The verdict in sentences, the first of them the headline."""
        problem = f"with {', '.join(self.features)}" if self.features else "of the report's plain problem"
        tried = f"{self.runs} instance{'s' * (self.runs != 1)} of up to {self.jobs} jobs, {problem}"
        stopped = ["Interrupted: this covers the finished runs only."] * self.interrupted
        if not self.counterexample:
            return (*stopped, f"No counterexample in {tried}.", *self.remarks)
        counts = ", ".join(f"{n} {words}" for key, words in VERDICTS.items() if (n := getattr(self, key)))
        return (self.counterexample.reason, *self.remarks, *stopped, f"On {tried}: {counts}.")

    def to_dict(self) -> dict[str, Any]:
        keys = "model runs agree too_low too_high failed suspects remarks by_kind jobs features interrupted"
        values = {key: getattr(self, key) for key in keys.split()}
        return {
            "format": FORMAT,
            **{key: list(value) if isinstance(value, tuple) else value for key, value in values.items()},
            "counterexample": self.counterexample and self.counterexample.to_dict(),
            "sizes": [asdict(size) for size in self.sizes],
        }

    def _repr_html_(self) -> str:
        return notebook_html(self)
