"""The pool: only `slots` of the jobs run. A search just ends sooner, so it adds no state and no rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from paceline.problem import checks
from paceline.problem.arrays import Bools, Ints
from paceline.problem.statement import Statement

from .rule import Holds, Row, Rule


class Pool(Rule):
    """How many of the jobs to sequence; the rest wait."""

    feature, format = "slots", 1
    is_reversible, may_conflict, adds_state = True, False, False

    def __init__(self, day: Statement, stated: int) -> None:
        super().__init__(day, stated)
        self.marks = np.zeros(len(day.jobs), dtype=np.int64)

    def __str__(self) -> str:
        return "1 slot" if self.slots == 1 else f"{self.slots:,} slots"

    @classmethod
    def checked(cls, day: Statement) -> Any:
        return None if day.slots is None else checks.whole(day.slots, (cls.feature,), len(day.jobs))

    @classmethod
    def of(cls, day: Statement) -> list[Self]:
        return [] if day.slots == len(day.jobs) else super().of(day)

    @classmethod
    def apart(cls, day: Statement) -> dict[int, str]:
        return {}  # without it there would be another day, and not a freer one

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        fields["slots"] = day.slots and day.slots - len(beginning)

    def allows(self, state: None, mark: int, slot: int) -> bool:
        return slot < self.slots

    def after(self, state: None, mark: int, slot: int) -> None:
        return None

    def breaches(self, orders: Ints) -> Bools:
        return np.broadcast_to(np.arange(orders.shape[1]) >= self.slots, orders.shape)

    def slot_rows(self, holds: Holds) -> Iterable[Row]:
        return ()
