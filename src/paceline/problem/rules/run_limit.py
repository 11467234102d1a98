"""The run limit. To the searches it is a `max_run` whose purge costs infinity, so it adds no state and no rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.errors import InputError
from paceline.problem.statement import Statement

from .rule import Holds, Row, Rule

Run = tuple[int, int]  # the last color, and how many in a row have it


class RunLimit(Rule):
    """The most jobs of one color in a row. No purge lifts it, and it cannot go with max_run."""

    feature, format, title = "run_limit", 2, "the run limit"
    is_reversible, may_conflict, adds_state = True, False, False
    start: Run

    def __init__(self, day: Statement, stated: int) -> None:
        super().__init__(day, stated)
        self.marks = day._color_index
        # The count starts afresh with the day.
        run = min(day._open_run, day._begun)
        self.start = (day.colors.index(day.previous[-1].color), run) if run else (-1, 0)

    def __str__(self) -> str:
        return f"at most {self.stated} of one color in a row"

    @classmethod
    def checked(cls, day: Statement) -> Any:
        limit = super().checked(day)
        if limit and day.max_run is not None:
            raise InputError("give either max_run, which a purge lifts, or run_limit, not both", (cls.feature,))
        return limit

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """It counts the jobs of `previous` that are the day's own."""

    def allows(self, state: Run, mark: int, slot: int) -> bool:
        return state != (mark, self.stated)

    def after(self, state: Run, mark: int, slot: int) -> Run:
        return mark, state[1] + 1 if mark == state[0] else 1

    def open_marks(self, states: Sequence[Run], left: Ints, slot: int) -> Bools:
        """The colors after which all the other slots can still be filled."""
        limit, later, runs = self.stated, self.slots - slot - 1, np.array(states)
        next_run = np.where(np.arange(left.shape[1]) == runs[:, :1], runs[:, 1:] + 1, 1)
        # Each job of another color makes room for one more run.
        fit = left.clip(max=limit * (later + 1) // (limit + 1))
        fit_own = np.minimum(left - 1, (limit * (later + 1) - next_run) // (limit + 1))
        allowed: Bools = (left > 0) & (next_run <= limit) & (fit.sum(axis=1, keepdims=True) - fit + fit_own >= later)
        return allowed

    def breaches(self, orders: Ints) -> Bools:
        colors, slots = self.marks[orders], np.arange(orders.shape[1])
        is_change = np.diff(colors, prepend=self.start[0]) != 0
        broken: Bools = slots - np.maximum.accumulate(np.where(is_change, slots, -self.start[1]), axis=1) == self.stated
        return broken

    def breach_text(self, order: Ints, slot: int) -> str:
        end = slot
        while end < len(order) and self.marks[order[end]] == self.marks[order[slot]]:
            end += 1
        return f"{self.title}: {self.stated + end - slot} of one color in a row, where {self.stated} are allowed"

    def impossible(self) -> str | None:
        if self.open_marks([self.start], self.counts[None], 0).any():
            return None
        most = int(self.counts.max())
        return (
            f"the run limit of {self.stated} cannot be kept: one color has {most} jobs, "
            f"and the other colors have {len(self.marks) - most} to part its runs"
        )

    def slot_rows(self, holds: Holds) -> Iterable[Row]:
        return ()
