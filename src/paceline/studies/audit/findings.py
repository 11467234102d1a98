"""What `audit` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from paceline.formats.native.document import to_document
from paceline.problem.display import Displayed
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule
from paceline.solving.result import FORMAT, Result

VERDICTS = {
    "agree": "agree",
    "too_low": "too low",
    "too_high": "too high",
    "failed": "failed",
    "undecided": "undecided",
}


@dataclass(frozen=True)
class Size:
    """Means over the instances compared. `lp_bound` is in percent of the optimum. None marks a solve cut short.

    `nodes` are those that a plain branch and bound takes to prove a known optimum of five jobs, in `seconds`. The rest
    are from larger instances.
    """

    model: str
    integers: float
    continuous: float
    rows: float
    lp_bound: float | None
    nodes: float | None
    seconds: float | None


@dataclass(frozen=True)
class Finding:
    """The first counterexample to a model, shrunk.

    Attributes:
        instance: The instance.
        verdict: "too_low", "too_high" or "failed".
        objective: The model's. It is infinite if the model is infeasible or unbounded.
        exact: The proved optimum.
        reason: What went wrong, in words.
        tours: The path and the subtours of a model with tour variables.
        values: The non-zero variables of the model's own solution.
        own: The order that those make, on the line, where they can be read as one.
        forcing_rows: The rows, by name, that together make the model ask too much for the optimal order.
    """

    instance: Instance
    verdict: str
    objective: float | None
    exact: Result
    reason: str
    tours: list[list[int]] | None = None
    values: Mapping[str, float] = field(default_factory=dict, repr=False)
    own: Schedule | None = field(default=None, repr=False)
    forcing_rows: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def order(self) -> tuple[str, ...] | None:
        return self.own.sequence if self.own else None

    @property
    def order_cost(self) -> float | None:
        return self.own.cost if self.own else None

    def to_dict(self) -> dict[str, Any]:
        objective = self.objective if self.objective is not None and math.isfinite(self.objective) else None
        plain: dict[str, Any] = {"verdict": self.verdict, "objective": objective, "reason": self.reason}
        plain["tours"] = self.tours
        plain |= {"values": dict(self.values), "order": self.order and list(self.order), "order_cost": self.order_cost}
        plain["forcing_rows"] = dict(self.forcing_rows)
        return {**plain, "exact": self.exact.to_dict(), "instance": to_document(self.instance)}


@dataclass(frozen=True)
class Audit(Displayed):
    """What `audit` found in one model.

    Attributes:
        model: Its name.
        runs: The instances tried.
        agree: Those on which its objective is the optimum.
        too_low: Those on which it is lower.
        too_high: Those on which it is higher, or the model is infeasible.
        failed: Those for which it gave no linear model.
        undecided: Those on which the solver ran out of time.
        wrong_in: Those of "sequence", "setups" and "utility" that it gets wrong.
        suspects: The constraints and variables where one small change makes it right.
        counterexample: The first instance on which it is wrong, shrunk.
        remarks: Sentences on what else was found.
        by_kind: The counts for each kind of instance.
        sizes: For a model that agrees, its size and its LP bound beside ours.
        jobs: The jobs in the largest instances.
        features: The features that were added to the plain problem.
        interrupted: Whether Ctrl-C cut the work short.
        saved: Where the counterexample was written.
    """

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
    undecided: int = 0
    wrong_in: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every run agrees. That is evidence, and no proof."""
        return self.agree == self.runs and not self.interrupted

    @property
    def own_size(self) -> Size | None:
        """Its own entry of `sizes`, if it has one."""
        return next((size for size in self.sizes if size.model == self.model), None)

    @property
    def summary(self) -> tuple[str, ...]:
        """The verdict in sentences, the first of them the headline."""
        problem = f"with {', '.join(self.features)}" if self.features else "of the report's plain problem"
        tried = f"{self.runs} instance{'' if self.runs == 1 else 's'} of up to {self.jobs} jobs, {problem}"
        stopped = ["Interrupted: this covers the finished runs only."] if self.interrupted else []
        counts = ", ".join(f"{n} {words}" for key, words in VERDICTS.items() if (n := getattr(self, key)))
        if not self.counterexample:
            headline = f"Undecided on {tried}: {counts}." if self.undecided else f"No counterexample in {tried}."
            return (*stopped, headline, *self.remarks)
        return (self.counterexample.reason, *self.remarks, *stopped, f"On {tried}: {counts}.")

    def to_dict(self) -> dict[str, Any]:
        keys = "model runs agree too_low too_high failed undecided wrong_in suspects remarks"
        keys += " by_kind jobs features interrupted"
        values = {key: getattr(self, key) for key in keys.split()}
        return {
            "format": FORMAT,
            **{key: list(value) if isinstance(value, tuple) else value for key, value in values.items()},
            "counterexample": self.counterexample and self.counterexample.to_dict(),
            "sizes": [asdict(size) for size in self.sizes],
        }
