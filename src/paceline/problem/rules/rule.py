"""What every hard rule says about itself. "Add a rule" in docs/contributing.md works through an example."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self, get_args, get_type_hints

import numpy as np

from paceline.problem import checks, limits
from paceline.problem.arrays import Array, Bools, Ints
from paceline.problem.errors import Refusal, brief
from paceline.problem.parts import set_fields
from paceline.problem.statement import Statement, checked_parts

Row = Any  # a Pyomo expression
Holds = Callable[[int, int], Row]  # from a mark and a slot: 1 if a job with that mark takes that slot, and else 0


@dataclass(frozen=True)
class Entry:
    """A rule as its user states it. Each field is a `str`, a `bool` or an `int`, and is checked as one.

    A whole number is at least 1, unless its field has `metadata={"least": 0}`.
    """

    def __post_init__(self) -> None:
        for each, kind in zip(fields(self), field_types(type(self)).values(), strict=True):
            value, place = getattr(self, each.name), (each.name,)
            if value is None and each.default is None:
                continue
            if kind is int:
                value = checks.whole(value, place, limits.SPAN, each.metadata.get("least", 1))
            else:
                value = checks.flag(value, place) if kind is bool else checks.text(value, place)
            set_fields(self, **{each.name: value})


def field_types(entry: type) -> dict[str, type]:
    """Without their `| None`."""
    return {name: (*get_args(hint), hint)[0] for name, hint in get_type_hints(entry).items()}


class Rule:
    """One hard rule, laid over one day. Slots count from 0 here, and jobs are their places in `day.jobs`.

    A rule is an automaton. It gives each job a *mark*, and reads a sequence's marks from the first slot on. What it
    remembers of them is its *state*, which may be anything that can be hashed. A subclass sets `marks` and `start`, and
    defines `allows`, `after` and `__str__`. Everything else has a safe default.
    """

    # How it is read and written.
    feature: ClassVar[str]  # its key in a file, its field of `Instance`, and the name by which a method supports it
    entry: ClassVar[type[Entry] | None] = None  # what that key holds a list of; None for one whole number
    most_entries: ClassVar[int] = limits.RULES
    is_on_jobs: ClassVar[bool] = False  # the key and the field are each job's, and not the day's
    format: ClassVar[int] = 3  # the first format of instance files that has it
    title: ClassVar[str] = "the rule"

    # What a search may assume.
    is_reversible = False  # with no `previous`, a sequence keeps it only if its mirror image does
    may_conflict: ClassVar[bool] = True  # a day may have no sequence even though `impossible` gives no reason
    adds_state: ClassVar[bool] = True  # False where `Line` keeps it by its slots or its prices

    # Its family of rows in the Pyomo models: the name, and the mathematics in LaTeX.
    family: ClassVar[str] = ""
    slot_formula: ClassVar[str] = ""
    tour_formula: ClassVar[str] = ""

    marks: Array  # for each job, from 0. Jobs with different marks are never taken for identical
    start: Hashable = None
    span = 1  # about the terms of its `slot_rows` for each slot and job, which tells how large the model is

    def __init__(self, day: Statement, stated: Any) -> None:
        """`stated` is one entry, or the number."""
        self.day, self.stated, self.slots = day, stated, day.slots or len(day.jobs)

    @classmethod
    def checked(cls, day: Statement) -> Any:
        """The value of its field, or an InputError."""
        value = getattr(day, cls.feature)
        if cls.entry:
            return checked_parts(value, cls.entry, cls.feature, cls.most_entries)
        return None if value is None else checks.whole(value, (cls.feature,), limits.SPAN)

    @classmethod
    def of(cls, day: Statement) -> list[Self]:
        """The day's rules of this sort."""
        value = getattr(day, cls.feature)
        return [cls(day, stated) for stated in (value if cls.entry else [value]) if stated is not None]

    @classmethod
    def apart(cls, day: Statement) -> dict[int, str]:
        """Each rule that its user could drop on its own, in their words."""
        return {number: f"{rule.title} '{rule}'" for number, rule in enumerate(cls.of(day))}

    @classmethod
    def keep(cls, day: Statement, kept: Collection[int], fields: dict[str, Any]) -> None:
        """Amend the fields of a copy of the day, so that it has only these of the rules that `apart` numbers."""
        value = getattr(day, cls.feature)
        if cls.entry:
            fields[cls.feature] = [each for number, each in enumerate(value) if number in kept]
        elif cls.apart(day) and not kept:
            fields[cls.feature] = None

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """Amend the fields of the rest of the day, in which these jobs have moved from `jobs` to `previous`."""
        if cls.of(day):
            raise Refusal(f"a fixed beginning cannot be combined with {cls.feature}")

    def allows(self, state: Any, mark: int, slot: int) -> bool:
        """Whether a job with this mark may take the slot."""
        raise NotImplementedError

    def after(self, state: Any, mark: int, slot: int) -> Hashable:
        """The state once it has, allowed or not. The fewer different states, the quicker `dp` is."""
        raise NotImplementedError

    def restraints(self, state: Any, slot: int) -> int | None:
        """A set of bits, if there is one such that a subset allows all that its superset does after the same jobs."""
        return None

    @cached_property
    def counts(self) -> Ints:
        """The jobs with each mark."""
        return np.bincount(self.marks)

    def open_marks(self, states: Sequence[Any], left: Ints, slot: int) -> Bools:
        """For each state, the marks that a heuristic may place. A rule may look ahead at the marks that are `left`."""
        marks = range(len(self.counts))
        return np.array([[self.allows(state, mark, slot) for mark in marks] for state in states])

    def breaches(self, orders: Ints) -> Bools:
        """For each order or beginning, the slots whose jobs it does not allow."""
        broken = np.zeros(orders.shape, dtype=np.bool_)
        for row, marks in enumerate(self.marks[orders].tolist()):
            state = self.start
            for slot, mark in enumerate(marks):
                broken[row, slot] = not self.allows(state, mark, slot)
                state = self.after(state, mark, slot)
        return broken

    def broken(self, order: Ints) -> Iterator[tuple[int, str]]:
        """Each slot at which an order or a beginning breaks it, with a sentence."""
        return (self._broken_at(order, slot) for slot in np.flatnonzero(self.breaches(order[None])).tolist())

    def _broken_at(self, order: Ints, slot: int) -> tuple[int, str]:
        job = brief(self.day.jobs[order[slot]].id)
        return slot, f"job {job} in slot {slot + 1} breaks {self.breach_text(order, slot)}"

    def breach_text(self, order: Ints, slot: int) -> str:
        """The end of the sentence "job 'A' in slot 3 breaks ..."."""
        return f"{self.title}: {self}"

    def impossible(self) -> str | None:
        """Why it cannot be kept even alone, where that is quickly seen."""
        return None

    def slot_rows(self, holds: Holds) -> Iterable[Row]:
        """Its constraints in the model `slots`."""
        raise NotImplementedError(f"{self.feature} has no slot_rows")

    def tour_rows(self, model: Any) -> Iterable[Row]:
        """Its constraints in the model `mtz`, whose jobs and arrival times `model.A` count from 1.

        `model.B[i, j]` is a binary that is made on first use. It is meant to be 1 if job i comes before job j.
        """
        raise NotImplementedError(f"{self.feature} has no tour_rows")
