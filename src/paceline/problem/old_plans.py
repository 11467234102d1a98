"""A plan from before orders came and went: a start for today's search, and the slots from which its jobs move."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from . import checks, limits
from .errors import InputError, note, some_of
from .instance import Instance, line_of
from .rules.slot import Window
from .schedule import broken_rules, checked_ids

NAMED_JOBS = 8


class Move(NamedTuple):
    """Slots count from 1. A job that now waits has no new one."""

    job: str
    old_slot: int
    new_slot: int | None


class OldPlan:
    """`kept` are its jobs that the instance still has. A job's old slot is its place among those."""

    def __init__(self, instance: Instance, ids: Iterable[str]) -> None:
        self._instance, self._line, ids = instance, line_of(instance), checked_ids(ids)
        ids = _renamed(ids, instance)
        self.kept = [instance._place_of[job] for job in ids if job in instance._place_of]
        if not self.kept:
            raise InputError("it has none of this instance's jobs", "start")
        if gone := [job for job in ids if job not in instance._place_of]:
            note(f"left out of the start, as the instance has no such job: {some_of(gone, NAMED_JOBS)}")
        self.order = self._completed()
        if added := sorted(set(self.order) - set(self.kept)):
            note(f"added to the start, which lacks them: {some_of([instance.ids[job] for job in added], NAMED_JOBS)}")
        elif broken := broken_rules(instance, self.order):
            note(f"the start is no sequence of this instance: {broken[0]}")

    def _completed(self) -> list[int]:
        """With the new jobs last, or as late as their slot rules allow."""
        line, order = self._line, list(self.kept)
        latest = line.time_windows[:, 1].tolist()
        for job in sorted(set(range(line.jobs)) - set(order), key=latest.__getitem__):
            order.insert(latest[job], job)
        return order[: line.slots]

    def windows(self, max_shift: object) -> dict[Window, str]:
        """The slot rules that a limit on the moves stands for, each in the user's words."""
        most, ids = checks.whole(max_shift, "max shift", limits.SPAN, low=0), self._instance.ids
        return {
            Window(job, slot - most, slot + most): f"{ids[job]} moves at most {most} from its old slot, {slot}"
            for slot, job in enumerate(self.kept, 1)
        }

    def moves(self, order: Sequence[int]) -> tuple[Move, ...]:
        new_slot = {job: slot for slot, job in enumerate(order, 1)}
        moves = (Move(self._instance.ids[job], slot, new_slot.get(job)) for slot, job in enumerate(self.kept, 1))
        return tuple(move for move in moves if move.old_slot != move.new_slot)


def _renamed(ids: list[str], instance: Instance) -> list[str]:
    """An order's first job is B or B-1, as its count is 1 or more. A change of count must not set it free."""
    new, renamed = set(instance.ids) - set(ids), {}
    for job in (job for job in ids if job not in instance._place_of):
        if (name := job.removesuffix("-1") if job.removesuffix("-1") in new else f"{job}-1") in new:
            renamed[job] = name
            new.remove(name)
    if renamed:
        note(f"in the start, took {some_of([f'{old} for {name}' for old, name in renamed.items()], NAMED_JOBS)}")
    return [renamed.get(job, job) for job in ids]
