"""Pair rules: the least and the most slots from one job to another. In scheduling they are called time lags."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.errors import InputError, brief, unknown
from paceline.problem.statement import Statement

from .rule import Entry, Holds, Row, Rule
from .slot import confined

FIRST, SECOND = 1, 2  # the two jobs' marks
Open = tuple[int, int, int]  # the mark that is awaited, and the first and the last slot that it may take
UNOPENED, CLOSED = "unopened", "closed"


@dataclass(frozen=True)
class PairRule(Entry):
    """A hard limit on the distance between two jobs, which must both run.

    The distance is the slot of `second` less that of `first`. With no limits given, `first` just goes before `second`.

    Attributes:
        first: A job's id.
        second: Another job's id.
        at_least: The least distance. Neighbours are 1 apart.
        at_most: The greatest distance, if there is one.
        either_order: Whether `second` may also come first, at such a distance.
    """

    first: str
    second: str
    at_least: int = 1
    at_most: int | None = None
    either_order: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first == self.second:
            raise InputError(f"first and second are both {brief(self.first)}; a pair needs two jobs", ("second",))
        if self.at_most is not None and self.at_least > self.at_most:
            raise InputError(f"is {self.at_least}, which is above at_most, {self.at_most}", ("at_least",))

    def __str__(self) -> str:
        first, second, least, most = self.first, self.second, self.at_least, self.at_most
        if most == 1 and self.either_order:
            return f"{first} and {second} run side by side"
        if most == 1:
            return f"{second} directly follows {first}"
        if least == 1 and most is None:
            return f"{first} and {second} both run" if self.either_order else f"{first} goes before {second}"
        if most is None or least == 1:
            distance = f"at most {most}" if most else f"at least {least}"
        else:
            distance = f"exactly {most}" if least == most else f"{least} to {most}"
        if self.either_order:
            return f"{first} and {second} are {distance} slots apart"
        return f"{second} comes {distance} slots after {first}"


class Pair(Rule):
    """The state is UNOPENED, `Open` once one of the two jobs has run, and then CLOSED."""

    feature, entry, title, most_entries = "pair_rules", PairRule, "the pair rule", 500
    family, start, span = "pair_rule", UNOPENED, 2
    slot_formula = r"X_{as} \le \sum_{r \text{ at an allowed distance from } s} X_{br}, \quad \sum_s X_{as} = 1"
    tour_formula = r"g \le A_b - A_a \le G \quad \text{or, in either order,} \quad g \le |A_b - A_a| \le G"

    def __init__(self, day: Statement, stated: PairRule) -> None:
        super().__init__(day, stated)
        self.jobs = day._place_of[stated.first], day._place_of[stated.second]
        self.least, self.most = stated.at_least, min(stated.at_most or self.slots, self.slots)
        self.is_reversible = stated.either_order
        self.marks = np.zeros(len(day.jobs), dtype=np.int8)
        self.marks[list(self.jobs)] = FIRST, SECOND

    def __str__(self) -> str:
        return str(self.stated)

    @classmethod
    def checked(cls, day: Statement) -> Any:
        pairs = super().checked(day)
        for number, pair in enumerate(pairs):
            for key in ("first", "second"):
                if (name := getattr(pair, key)) not in day._place_of:
                    cause = unknown("job", name, list(day._place_of)[:2000])
                    raise InputError(f"{cause} (if it was cancelled, delete this rule)", (cls.feature, number, key))
        return pairs

    @classmethod
    def apart(cls, day: Statement) -> dict[int, str]:
        return dict(enumerate(map(str, getattr(day, cls.feature))))

    @classmethod
    def rest(cls, day: Statement, beginning: Sequence[int], fields: dict[str, Any]) -> None:
        """A pair with one job in the beginning becomes slot rules on the other."""
        slot_of = {job: slot - len(beginning) for slot, job in enumerate(beginning, 1)}
        place_of = {job.id: number for number, job in enumerate(fields["jobs"])}
        rules = cls.of(day)
        fields[cls.feature] = [rule.stated for rule in rules if slot_of.keys().isdisjoint(rule.jobs)]
        for rule in rules:
            for one, other in (rule.jobs, rule.jobs[::-1]):
                if one in slot_of and other not in slot_of:
                    number, slots = place_of[day.jobs[other].id], rule.slots - len(beginning)
                    window = slot_of[one] + rule.least, slot_of[one] + rule.most
                    fields["jobs"][number] = confined(fields["jobs"][number], *window, slots)

    def is_kept_at(self, distance: Any) -> Any:
        distance = abs(distance) if self.is_reversible else distance
        return (self.least <= distance) & (distance <= self.most)

    def allows(self, state: Open | str, mark: int, slot: int) -> bool:
        if isinstance(state, tuple):
            awaited, first, last = state
            return first <= slot <= last if mark == awaited else slot < last
        if state == CLOSED:
            return True
        if mark == SECOND and not self.is_reversible:
            return False
        return (slot if mark else slot + 1) + self.least < self.slots

    def after(self, state: Open | str, mark: int, slot: int) -> Open | str:
        if state == UNOPENED and mark:
            state = FIRST + SECOND - mark, slot + self.least, min(slot + self.most, self.slots - 1)
        if isinstance(state, tuple):
            # A wait that is over is forgotten, so that more labels have the same state.
            return CLOSED if mark == state[0] else (state[0], max(state[1], slot + 1), state[2])
        return state

    def restraints(self, state: Open | str, slot: int) -> int | None:
        """The slots from this one on that the awaited job may not take."""
        if not isinstance(state, tuple):
            return None
        _, first, last = state
        return (1 << self.slots - slot) - (1 << last + 1 - slot) + (1 << first - slot) - 1

    def breaches(self, orders: Ints) -> Bools:
        broken = np.zeros(orders.shape, dtype=np.bool_)
        if orders.shape[1]:
            is_first, is_second = (orders == job for job in self.jobs)
            has_first, has_second = is_first.any(axis=1), is_second.any(axis=1)
            first, second = is_first.argmax(axis=1), is_second.argmax(axis=1)
            is_incomplete = (has_second & (not self.is_reversible)) | (orders.shape[1] == self.slots)
            is_broken = np.where(has_first & has_second, ~self.is_kept_at(second - first), is_incomplete)
            broken[is_broken, np.maximum(first, second)[is_broken]] = True
        return broken

    def broken(self, order: Ints) -> Iterator[tuple[int, str]]:
        for slot in np.flatnonzero(self.breaches(order[None])).tolist():
            slots = [np.flatnonzero(order == job) + 1 for job in self.jobs]
            where = [f"in slot {each[0]}" if len(each) else "left out" for each in slots]
            first, second = brief(self.stated.first), brief(self.stated.second)
            yield slot, f"job {first} {where[0]} and job {second} {where[1]} break {self.title}: {self}"

    def slot_rows(self, holds: Holds) -> Iterator[Row]:
        slots = range(self.slots)
        for one, other, sign in ((FIRST, SECOND, 1), (SECOND, FIRST, -1)):
            yield sum(holds(one, s) for s in slots) == 1
            for s in slots:
                yield holds(one, s) <= sum(holds(other, r) for r in slots if self.is_kept_at(sign * (r - s)))

    def tour_rows(self, model: Any) -> Iterator[Row]:
        a, b = (job + 1 for job in self.jobs)
        distance = model.A[b] - model.A[a]
        yield distance <= self.most
        yield distance >= (-self.most if self.is_reversible else self.least)
        if self.is_reversible and self.least > 1:
            least = min(self.least, self.slots)
            big_m = least + self.slots - 1
            yield distance >= least - big_m * (1 - model.B[a, b])
            yield distance <= big_m * model.B[a, b] - least
