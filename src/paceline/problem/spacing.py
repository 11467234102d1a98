"""A spacing rule laid over a day: which windows count, and how many jobs with the option each has room for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from .arrays import Array, Bools, Ints, read_only
from .parts import exact, parse_spacing
from .statement import Statement


@dataclass(frozen=True, eq=False)
class Spacing:
    """At most `most` jobs with a station's option in any `span`. A window is known by the slot at which it ends."""

    station: int
    most: int
    span: int
    price: Fraction  # of a violation; 0 where the station is not counted
    has: Bools  # for each job
    before: Bools  # for the last jobs of `previous`, as far as a window reaches
    slots: int
    is_short: bool  # whether windows that an end of the row cuts short count

    @property
    def ends(self) -> range:
        if self.is_short:
            return range(self.slots + self.span - 1)
        return range(min(self.span - 1 - len(self.before), self.slots), self.slots)

    @cached_property
    def room(self) -> Ints:
        """For each of `ends`, what `previous` leaves of `most`. It is negative where `previous` alone is too many."""
        among_last = np.concatenate([[0], np.cumsum(self.before[::-1])])
        room: Ints = self.most - among_last[(self.span - 1 - self._ends).clip(0, len(self.before))]
        return read_only(room)

    @cached_property
    def _ends(self) -> Ints:
        return np.arange(self.ends.start, self.ends.stop)

    def held(self, marks: Bools) -> Ints:
        """For each of `ends`, how many of the marked slots the window holds."""
        return marks_held(marks, self._ends, self.span)

    def violations(self, order: Sequence[int] | Ints) -> Ints:
        """For each of `ends`, of one order or of each row of them."""
        return (self.held(self.has[np.asarray(order)]) - self.room).clip(min=0)

    @property
    def can_cost(self) -> bool:
        fullest = self.held(np.ones(self.slots, dtype=np.bool_)).clip(max=self.has.sum())
        return bool(self.price and (fullest > self.room).any())


def marks_held(marks: Array, ends: Ints, span: int) -> Ints:
    """The marked slots, along the last axis, in the windows that end at these slots. An end may be past the last."""
    so_far = np.zeros((*marks.shape[:-1], marks.shape[-1] + 1), dtype=np.int64)
    np.cumsum(marks, axis=-1, out=so_far[..., 1:])
    held: Ints = so_far.take(ends + 1, axis=-1, mode="clip") - so_far.take(ends + 1 - span, axis=-1, mode="clip")
    return held


def spacings_of(instance: Statement, slots: int) -> tuple[Spacing, ...]:
    spacings = []
    for j, station in enumerate(instance.stations):
        if station.spacing:
            most, span = parse_spacing(station.spacing)
            reached = instance.previous[max(len(instance.previous) - span + 1, 0) :]
            has, before = (
                read_only(np.array([station.name in job.options for job in jobs], dtype=np.bool_))
                for jobs in (instance.jobs, reached)
            )
            price = exact(station.violation_cost or 0)
            spacings.append(Spacing(j, most, span, price, has, before, slots, instance.short_windows))
    return tuple(spacings)
