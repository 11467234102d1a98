"""What is left of a day once its first jobs are fixed: an instance of its own, and the way back to the whole day."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from .errors import InputError
from .instance import Instance, line_of
from .rules import RULES
from .schedule import broken_rules, places_of, score


def beginning_of(instance: Instance, ids: Iterable[str]) -> list[int]:
    """The jobs' indices, after checking that they fit the slots and break no hard rule."""
    slots = line_of(instance).slots
    try:
        beginning = places_of(instance, ids)
    except InputError as error:
        raise InputError(error.cause, f"begin with, {error.place}".rstrip(", ")) from None
    if len(beginning) > slots:
        raise InputError(f"it has {len(beginning)} jobs, but there are {slots} slots to fill", "begin with")
    if broken := broken_rules(instance, beginning):
        raise InputError(broken[0], "begin with")
    return beginning


class Rest:
    """`instance` has the beginning among its `previous` jobs. The beginning must leave a slot to fill.

    Every sequence that begins so costs `paid` more on the whole day than its end does on `instance`.
    """

    def __init__(self, whole: Instance, beginning: Sequence[int]) -> None:
        self.whole, self.beginning = whole, tuple(beginning)
        self._jobs = sorted(set(range(len(whole.jobs))) - set(beginning))
        changes: dict[str, Any] = {
            "jobs": [whole.jobs[job] for job in self._jobs],
            "previous": [*whole.previous, *(whole.jobs[job] for job in beginning)],
            "_begun": whole._begun + len(beginning),
        }
        for sort in RULES if beginning else ():
            sort.rest(whole, beginning, changes)
        self.instance = replace(whole, **changes)

    @cached_property
    def paid(self) -> Fraction:
        """Not the beginning's cost as a day of its own, which would count the windows that its end cuts short."""
        end = range(line_of(self.instance).slots)
        return score(self.whole, self.whole_order(end))._exact_cost - score(self.instance, end)._exact_cost

    def whole_order(self, end: Iterable[int]) -> list[int]:
        return [*self.beginning, *(self._jobs[job] for job in end)]

    def end_of(self, order: Iterable[int]) -> list[int]:
        """An order of the whole day without the beginning's jobs, wherever they stand in it."""
        place = {job: number for number, job in enumerate(self._jobs)}
        return [place[job] for job in order if job in place][: line_of(self.instance).slots]

    def whole_cost(self, cost: float) -> float:
        """For a cost that was only noted on the way. A result's own comes from scoring its order."""
        return float(self.paid + Fraction(cost))

    def whole_bound(self, bound: float) -> float:
        if bound == math.inf:
            return bound
        return line_of(self.whole).grain.sum_of_bounds(float(self.paid), max(bound, 0.0))
