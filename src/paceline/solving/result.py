"""What a method returns (`Answer`) and what a user gets once that is scored and checked (`Result`)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from paceline.problem.bounds import setup_bound
from paceline.problem.display import Displayed
from paceline.problem.field_terms import challenge_counts, reading_note
from paceline.problem.instance import Instance, line_of
from paceline.problem.old_plans import Move
from paceline.problem.schedule import Schedule

from .improvements import Improvements

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["finished", "time_limit", "memory_limit", "interrupt"]
_STOPS = {"time_limit": "the time limit", "memory_limit": "the memory limit", "interrupt": "Ctrl-C"}


def share_unproved(cost: float | None, bound: float | None, floor: float = 0.0) -> float | None:
    """(cost - bound) / (cost - floor) in percent. `floor` is a cost that no sequence avoids, so a bound as well."""
    if cost is None or bound is None:
        return None
    return 100 * (cost - max(bound, floor)) / (cost - floor) if floor < cost else 0.0


class Evidence(Protocol):
    """What a bound rests on, in a form that a certificate can hold."""

    @property
    def bound(self) -> float: ...

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Answer:
    """A method's claim. It has no way to say "optimal" but a `bound` that the scored order meets.

    A bound of infinity claims that no sequence exists. `restricted` marks the answer to a narrower problem:
    the bound then holds for that problem alone. `is_exhaustive` marks a finished search in exact numbers, whose proof
    holds even where a float of the cost is too coarse for the least price.
    """

    order: Sequence[int] | None
    bound: float | None = None
    stopped_by: StoppedBy = "finished"
    details: Mapping[str, Any] = field(default_factory=dict)
    restricted: bool = False
    evidence: Evidence | None = None
    improvements: Improvements = ()
    is_exhaustive: bool = False


@dataclass(frozen=True)
class Optima:
    """With no proved optimum there is no `count`. One that is not complete is a lower bound."""

    count: int | None = None
    is_complete: bool = False
    sequences: tuple[tuple[str, ...], ...] | None = None


@dataclass(frozen=True)
class Result(Displayed):
    """The outcome of any method. What is not known is None.

    Attributes:
        instance: The instance's name.
        method: The method's name, with its options.
        status: "optimal" or "infeasible", each with a proof; "feasible" for a sequence with no proof; else "unknown".
        stopped_by: "finished", "time_limit", "memory_limit" or "interrupt".
        bound: No sequence costs less than this.
        seconds: The time taken, without compilation.
        schedule: The sequence in full detail.
        details: The method's own figures. Their keys may change.
        reason: Why there is no sequence.
        improvements: The seconds and the cost of each sequence that beat all before it. The last is the result's own.
        begins_with: The ids that were fixed first. `status` and `bound` hold among the sequences that begin so.
        max_shift: The most slots that a job of the start could move. `status` and `bound` hold within that limit.
        moved: Each job of the start that has another slot now: its `job` id, its `old_slot` and its `new_slot`.
        conflict: Where there is no sequence, rules that cannot be kept together, in words.
    """

    instance: str
    method: str
    status: Status
    stopped_by: StoppedBy
    bound: float | None
    seconds: float
    schedule: Schedule | None
    details: Mapping[str, Any] = field(default_factory=dict)
    reason: str | None = None
    _evidence: Evidence | None = field(default=None, repr=False, compare=False)
    improvements: Improvements = field(default=(), repr=False)
    begins_with: tuple[str, ...] = field(default=(), repr=False)
    _optima: Optima | None = field(default=None, repr=False)
    max_shift: int | None = field(default=None, repr=False)
    moved: tuple[Move, ...] | None = field(default=None, repr=False)
    conflict: tuple[str, ...] = field(default=(), repr=False)
    _instance: Instance | None = field(default=None, repr=False, compare=False)  # if infeasible, for a certificate

    @property
    def optima(self) -> int | None:
        """The number of optimal sequences, if `all` asked for it. Unless `optima_complete`, there may be more."""
        return self._optima.count if self._optima else None

    @property
    def optima_complete(self) -> bool | None:
        """Whether `optima` counts them all."""
        return self._optima.is_complete if self._optima else None

    @property
    def sequences(self) -> tuple[tuple[str, ...], ...] | None:
        """Up to `all` of the optimal sequences. No two differ only by a swap of identical jobs."""
        return self._optima.sequences if self._optima else None

    @property
    def cost(self) -> float | None:
        """The sequence's cost."""
        return self.schedule.cost if self.schedule else None

    @property
    def setups(self) -> int | None:
        """The number of color changes and purges."""
        return self.schedule.setups if self.schedule else None

    @property
    def setup_cost(self) -> float | None:
        """The cost of the setups."""
        return self.schedule.setup_cost if self.schedule else None

    @property
    def utility_seconds(self) -> float | None:
        """The work left undone, over all stations."""
        return self.schedule.utility_seconds if self.schedule else None

    @property
    def utility_cost(self) -> float | None:
        """The cost of that work."""
        return self.schedule.utility_cost if self.schedule else None

    @property
    def violations(self) -> int | None:
        """The jobs too many under all spacing rules, counted or not. None if there are no such rules."""
        return self.schedule.violations if self.schedule else None

    @property
    def violated_windows(self) -> int | None:
        """The stretches that have any violation, which some papers count instead."""
        return self.schedule.violated_windows if self.schedule else None

    @property
    def violation_cost(self) -> float | None:
        """The cost of the violations at counted stations."""
        return self.schedule.violation_cost if self.schedule else None

    @property
    def counts(self) -> dict[str, int] | None:
        """ROADEF's three counts, for a day that was read by its rules."""
        return challenge_counts(self.schedule) if self.schedule else None

    @property
    def note(self) -> str | None:
        """What the reading of the instance left out."""
        return reading_note(self.schedule.instance, self.schedule) if self.schedule else None

    @property
    def sequence(self) -> tuple[str, ...] | None:
        """The job ids, in order."""
        return self.schedule.sequence if self.schedule else None

    @property
    def waiting(self) -> tuple[str, ...] | None:
        """The ids of the jobs left out, where the instance has fewer `slots` than jobs."""
        return self.schedule.waiting if self.schedule else None

    @property
    def proved_gap(self) -> float | None:
        """(cost - bound) / cost in percent: the most that any other sequence could save."""
        return share_unproved(self.cost, self.bound)

    @property
    def avoidable_gap(self) -> float | None:
        """The proved gap in percent of the cost above the setup floor, which is all that any order can change."""
        if self.schedule is None:
            return None
        return share_unproved(self.cost, self.bound, float(setup_bound(line_of(self.schedule.instance))))

    @property
    def stop_cause(self) -> str | None:
        """What stopped the method, in words. The values of `stopped_by` are fixed, so `details` may know better."""
        cause: str | None = self.details.get("limit" if self.stopped_by == "memory_limit" else "interrupted_by")
        return cause or _STOPS.get(self.stopped_by)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that `solve --json` prints."""
        keys = (
            "instance method status stopped_by cost bound setups setup_cost utility_seconds utility_cost "
            "sequence seconds waiting proved_gap avoidable_gap reason violations violated_windows violation_cost "
            "counts note"
        )
        asked_for = {
            " begins_with": self.begins_with,
            " optima optima_complete sequences": self._optima,
            " max_shift": self.max_shift is not None,
            " conflict": self.conflict,
        }
        keys += "".join(more for more, is_wanted in asked_for.items() if is_wanted)
        values = {key: getattr(self, key) for key in keys.split()}
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
        values["improvements"] = [list(pair) for pair in self.improvements]
        values |= {"sequences": [list(each) for each in self.sequences]} if self.sequences else {}
        values |= {} if self.moved is None else {"moved": [move._asdict() for move in self.moved]}
        return {"format": FORMAT, **values, "details": dict(self.details)}


def as_result(schedule: Schedule, seconds: float = 0.0) -> Result:
    """A sequence that was only scored, in the shape of a result."""
    broken = schedule.broken_rules
    status: Status = "infeasible" if broken else "feasible"
    reason = broken[0] + (f" (and {len(broken) - 1} more)" if len(broken) > 1 else "") if broken else None
    return Result(schedule.instance.name, "evaluate", status, "finished", None, seconds, schedule, reason=reason)
