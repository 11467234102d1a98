"""BYALG (report, section 3): fill the slots in order, each with the job of least cost so far plus bound.

The report gives only that outline. The bound and the tie-breaks are our reconstruction.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.tolerance import TOLERANCE
from paceline.solving.result import Answer
from paceline.solving.search import Search


@dataclass
class Batch:
    """The job types that BYALG would place next. `score` is their utility cost plus the bound on the rest.

    `weighed` holds, for each slot, the jobs considered and their scores; it is filled only for a trace.
    """

    types: list[int] = field(default_factory=list)
    score: float = 0.0
    weighed: list[tuple[Ints, Floats]] = field(default_factory=list)


class Partial:
    """A sequence being built. Identical jobs are handled as one type, and taken in the file's order."""

    def __init__(self, line: Line, tracing: bool = False) -> None:
        self.line, self.tracing = line, tracing
        first = [jobs[0] for jobs in line.types]
        self.color, self.ruled = line.color[first], line.ruled[first]
        # Whole ticks are exact as floats too, and numpy multiplies those by prices faster.
        self.work = line.work[first].astype(np.float64)
        self.lag = line.start_lag.astype(np.float64)
        self.work_left = line.work.sum(axis=0).astype(np.float64)
        self.left = np.array([len(jobs) for jobs in line.types])
        self._jobs = np.concatenate(line.types)
        self._end = np.cumsum(self.left)
        self.order: list[int] = []

    @property
    def slots_left(self) -> int:
        return self.line.slots - len(self.order)

    def next_job(self, types: Array | int, left: Array | int) -> Array:
        job: Array = self._jobs[self._end[types] - left]
        return job

    def place(self, types: Sequence[int]) -> None:
        for kind in types:
            self.order.append(int(self.next_job(kind, self.left[kind])))
            self.left[kind] -= 1
            self.lag = self.line.next_lag(self.lag, self.work[kind]).astype(np.float64)
            self.work_left -= self.work[kind]

    def try_batches(self, group_of: Ints, size: int, search: Search) -> dict[int, Batch]:
        """Run BYALG for `size` slots on each group of types, side by side, and place nothing.

        `group_of` gives each type's group, or -1 to leave the type out.
        """
        line = self.line
        types = np.flatnonzero((group_of >= 0) & (self.left > 0))
        types = types[np.argsort(group_of[types], kind="stable")]
        names, group = np.unique(group_of[types], return_inverse=True)
        batches = [Batch() for _ in names]
        work, left = self.work[types], self.left[types]
        lag, work_left = np.tile(self.lag, (len(names), 1)), np.tile(self.work_left, (len(names), 1))
        spent = np.zeros(len(names))
        growing = np.ones(len(names), dtype=np.bool_)

        for placed in range(min(size, self.slots_left)):
            rows = np.flatnonzero((left > 0) & growing[group] & self._allowed(types, group, batches))
            if not len(rows) or (placed and search.stop_reason()):
                break
            of, times = group[rows], work[rows]
            reach = lag[of] + times
            finish = np.minimum(reach, line.window)
            utility = (reach - finish) @ line.price
            next_lag = np.maximum(finish - line.cycle, 0)
            score = spent[of] + utility + self._bound(next_lag, work_left[of] - times, placed + 1)

            tied = _least_in_group(score, of)
            idle = np.maximum(line.cycle - reach[tied], 0) @ line.price
            tied = tied[_least_in_group(idle, of[tied])]
            best = tied[_least_in_group(self.next_job(types[rows[tied]], left[rows[tied]]), of[tied])]

            winners = of[best]
            if self.tracing:
                jobs = self.next_job(types[rows], left[rows])
                for g in winners:
                    batches[g].weighed.append((jobs[of == g], score[of == g]))
            lag[winners] = next_lag[best]
            work_left[winners] -= times[best]
            spent[winners] += utility[best]
            left[rows[best]] -= 1
            growing[:] = False
            growing[winners] = True
            for g, kind, total in zip(winners, types[rows[best]].tolist(), score[best].tolist(), strict=True):
                batches[g].types.append(kind)
                batches[g].score = total
        return {int(name): batch for name, batch in zip(names, batches, strict=True) if batch.types}

    def _bound(self, lag: Floats, work_left: Floats, placed: int) -> Floats | float:
        """The cost of the work that cannot fit before the last job leaves each station."""
        line = self.line
        slots = self.slots_left - placed
        if slots == 0:
            return 0.0
        if line.slots < line.jobs:
            # From a pool, only the slots' share of the waiting work will come.
            work_left = work_left * (slots / (slots + line.jobs - line.slots))
        bound: Floats = np.maximum(lag + work_left - ((slots - 1.0) * line.cycle + line.window), 0) @ line.price
        return bound

    def _allowed(self, types: Ints, group: Ints, batches: list[Batch]) -> Bools | bool:
        """Which types the body rules let follow their group's batch."""
        if not self.line.rules:
            return True
        full = [self.line.full_rules(self.order + [self.line.types[t][0] for t in b.types]) for b in batches]
        allowed: Bools = np.logical_not(
            (self.ruled[types] & np.array(full).reshape(-1, len(self.line.rules))[group]).any(axis=1)
        )
        return allowed

    def finish_in_haste(self) -> list[int] | None:
        """Out of time: append the rest by color, unless that could break a body rule."""
        if self.line.rules:
            return None
        rest = np.setdiff1d(np.arange(self.line.jobs), self.order)
        rest = rest[np.argsort(self.line.color[rest], kind="stable")]
        return [*self.order, *rest[: self.slots_left].tolist()]


def _least_in_group(values: Array, group: Ints) -> Ints:
    """The places of the values that tie for least in their group."""
    least = np.full(group[-1] + 1, np.inf)
    np.minimum.at(least, group, values.astype(np.float64, copy=False))
    return np.flatnonzero(values <= least[group] * (1 + TOLERANCE))


def run(instance: Instance, search: Search) -> Answer:
    partial = Partial(line_of(instance))
    one_group = np.zeros_like(partial.color)
    while partial.slots_left:
        if reason := search.stop_reason():
            return Answer(partial.finish_in_haste(), stopped_by=reason)
        batch = partial.try_batches(one_group, 1, search)
        if not batch:
            return Answer(None)
        partial.place(batch[0].types)
    return Answer(partial.order)
