"""Body rules: at most so many jobs of one body in any stretch of the line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.spacing import marks_held
from paceline.problem.statement import Statement

from .rule import Entry, Holds, Row, Rule


@dataclass(frozen=True)
class BodyRule(Entry):
    """A hard limit on how close together the jobs of one body may come.

    Attributes:
        body: The body style.
        at_most: The most such jobs in any stretch.
        in_every: The length of that stretch, in jobs.
    """

    body: str
    at_most: int = field(metadata={"least": 0})
    in_every: int

    def __str__(self) -> str:
        return f"at most {self.at_most} {self.body} in every {self.in_every}"


class BodyLimit(Rule):
    """Jobs of the body have mark 1. The state has a bit for each recent slot that one of them took."""

    feature, entry, format, title = "body_rules", BodyRule, 1, "the body rule"
    is_reversible = True
    family, slot_formula = "body_rule", r"\sum_{r=s-n+1}^{s} \sum_{t \in \text{body}} X_{tr} \le h"

    def __init__(self, day: Statement, stated: BodyRule) -> None:
        super().__init__(day, stated)
        self.marks = np.array([job.body == stated.body for job in day.jobs], dtype=np.int64)
        self.start, self.span = 0, min(stated.in_every, self.slots)
        self._recent = (1 << (self.span - 1)) - 1
        # For each slot, how many of the day's own jobs of the body the stretch that ends there may hold.
        among_last = np.cumsum([0, *(job.body == stated.body for job in reversed(day.previous))])
        reach = np.clip(stated.in_every - 1 - np.arange(self.slots), 0, len(day.previous))
        self.allowance: Ints = stated.at_most - among_last[reach]

    def __str__(self) -> str:
        return str(self.stated)

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """It looks back into `previous`."""

    def allows(self, state: int, mark: int, slot: int) -> bool:
        return not mark or state.bit_count() < int(self.allowance[slot])

    def after(self, state: int, mark: int, slot: int) -> int:
        return (state << 1 | mark) & self._recent

    def restraints(self, state: int, slot: int) -> int:
        return state

    def breaches(self, orders: Ints) -> Bools:
        marks, slots = self.marks[orders], np.arange(orders.shape[1])
        broken: Bools = (marks > 0) & (marks_held(marks, slots, self.span) > self.allowance[slots])
        return broken

    def impossible(self) -> str | None:
        must_run = int(self.marks.sum()) - (len(self.marks) - self.slots)
        # Taking every slot as early as the rule allows fits the most.
        placed = [0]
        for slot, allowed in enumerate(self.allowance.tolist()):
            in_window = placed[-1] - placed[max(0, slot + 1 - self.span)]
            placed.append(placed[-1] + (in_window < allowed))
        if must_run <= placed[-1]:
            return None
        body = self.stated.body
        return f"the body rule '{self}' cannot be kept: {must_run} {body} jobs must run and only {placed[-1]} fit"

    def slot_rows(self, holds: Holds) -> Iterator[Row]:
        for slot, allowed in enumerate(self.allowance.tolist()):
            # `previous` may overfill a stretch on its own; that only bars new jobs from it.
            yield sum(holds(1, each) for each in range(max(0, slot + 1 - self.span), slot + 1)) <= max(0, allowed)
