"""Slot rules: a job's `earliest` and `latest` slot. Together they are its time window, which the searches read."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.errors import brief
from paceline.problem.parts import Job
from paceline.problem.statement import Statement

from .rule import Holds, Row, Rule


class Window(NamedTuple):
    """A job must run, within these slots. They count from 1."""

    job: int
    first: int
    last: int


def confined(job: Job, first: int, last: int, slots: int) -> Job:
    """The job, which must run within these slots too. If that leaves it none, it gets one that the day lacks."""
    first, last = max(first, job.earliest or 1), min(last, job.latest or slots, slots)
    if first > last:
        first = last = slots + 1
    return replace(job, earliest=first if first > 1 else None, latest=last)


class SlotRule(Rule):
    """One key of all the jobs. Each different limit is a mark, and `limits` has them in order, from 0."""

    title, is_on_jobs, adds_state = "the slot rule", True, False
    limits: list[int]

    def __init__(self, day: Statement, stated: list[int | None]) -> None:
        super().__init__(day, stated)
        limits, self.marks = np.unique([self._limit(slot) for slot in stated], return_inverse=True)
        self.limits = limits.tolist()

    def __str__(self) -> str:
        ruled = len(self.stated) - self.stated.count(None)
        return f"{self.feature} slots for {ruled:,} of the jobs"

    def _limit(self, slot: int | None) -> int:
        raise NotImplementedError

    def _words(self, job: int) -> str:
        raise NotImplementedError

    @classmethod
    def of(cls, day: Statement) -> list[Self]:
        stated = [getattr(job, cls.feature) for job in day.jobs]
        return [cls(day, stated)] if any(stated) else []

    @classmethod
    def apart(cls, day: Statement) -> dict[int, str]:
        return {job: rule._words(job) for rule in cls.of(day) for job, slot in enumerate(rule.stated) if slot}

    @classmethod
    def keep(cls, day: Statement, kept: Collection[int], fields: dict[str, Any]) -> None:
        for number, job in enumerate(fields["jobs"]):
            if getattr(job, cls.feature) and number not in kept:
                fields["jobs"][number] = replace(job, **{cls.feature: None})

    def after(self, state: Any, mark: int, slot: int) -> Any:
        return state

    def breach_text(self, order: Ints, slot: int) -> str:
        return f"{self.title}: {self._words(order[slot])}"


class Earliest(SlotRule):
    feature = "earliest"
    slot_formula, tour_formula = r"\sum_{s < e_t} X_{ts} = 0", r"A_i \ge e_i"

    def _limit(self, slot: int | None) -> int:
        return min((slot or 1) - 1, self.slots)

    def _words(self, job: int) -> str:
        return f"{self.day.jobs[job].id} takes slot {self.stated[job]} at the earliest"

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """Both keys count from the new start."""
        begun, slots = len(beginning), (day.slots or len(day.jobs)) - len(beginning)
        for number, job in enumerate(fields["jobs"]):
            if job.latest or job.earliest:
                free, first = replace(job, earliest=None, latest=None), (job.earliest or 1) - begun
                later = replace(free, earliest=first if first > 1 else None)
                fields["jobs"][number] = confined(free, first, job.latest - begun, slots) if job.latest else later
        fields["previous"] = [
            replace(job, earliest=None, latest=None) if job.earliest or job.latest else job
            for job in fields["previous"]
        ]

    def allows(self, state: None, mark: int, slot: int) -> bool:
        return slot >= self.limits[mark]

    def breaches(self, orders: Ints) -> Bools:
        return np.arange(orders.shape[1]) < np.take(self.limits, self.marks[orders])

    def slot_rows(self, holds: Holds) -> Iterator[Row]:
        for mark, first in enumerate(self.limits):
            yield sum(holds(mark, slot) for slot in range(first)) == 0

    def tour_rows(self, model: Any) -> Iterator[Row]:
        return (model.A[i] >= first for i, first in enumerate(self.stated, 1) if first)


class Latest(SlotRule):
    """A job that may wait has the limit `slots`. The state is the number of jobs that must still run."""

    feature = "latest"
    slot_formula, tour_formula = r"\sum_{s \le d_t} X_{ts} = n_t", r"A_i \le d_i"

    def __init__(self, day: Statement, stated: list[int | None]) -> None:
        super().__init__(day, stated)
        self._must_run: Bools = np.take(self.limits, self.marks) < self.slots
        self.start = int(self._must_run.sum())

    def _limit(self, slot: int | None) -> int:
        return self.slots if slot is None and self.slots < len(self.stated) else min(slot or self.slots, self.slots) - 1

    def _words(self, job: int) -> str:
        name, last = self.day.jobs[job].id, self.stated[job]
        return f"{name} takes slot {last} at the latest" if last < self.slots else f"{name} must run"

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """`Earliest` does it for both."""

    def allows(self, state: int, mark: int, slot: int) -> bool:
        return slot <= self.limits[mark] and self.after(state, mark, slot) < self.slots - slot

    def after(self, state: int, mark: int, slot: int) -> int:
        return state - 1 if self.limits[mark] < self.slots else state

    def breaches(self, orders: Ints) -> Bools:
        broken: Bools = np.arange(orders.shape[1]) > np.take(self.limits, self.marks[orders])
        if orders.shape[1] == self.slots:
            broken[:, -1] |= self._must_run[orders].sum(axis=1) < self._must_run.sum()
        return broken

    def broken(self, order: Ints) -> Iterator[tuple[int, str]]:
        late = np.flatnonzero(np.arange(len(order)) > np.take(self.limits, self.marks[order]))
        yield from (self._broken_at(order, slot) for slot in late.tolist())
        for job in np.setdiff1d(np.flatnonzero(self._must_run), order) if len(order) == self.slots else ():
            yield self.slots, f"job {brief(self.day.jobs[job].id)} waits, which breaks {self.title}: {self._words(job)}"

    def slot_rows(self, holds: Holds) -> Iterator[Row]:
        for mark, last in enumerate(self.limits):
            if last < self.slots:
                yield sum(holds(mark, slot) for slot in range(last + 1)) == int(self.counts[mark])

    def tour_rows(self, model: Any) -> Iterator[Row]:
        return (model.A[i] <= last for i, last in enumerate(self.stated, 1) if last)
