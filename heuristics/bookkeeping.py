"""The bookkeeping of BYALG and EBYALG: a sequence being built, and batches tried side by side as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.tolerance import TOLERANCE

from .feasible import Feasible
from .lookahead import Lookahead


@dataclass
class Batch:
    """The job types that BYALG would place next. `score` is their utility cost plus the bound on the rest.

    `weighed` holds, for each slot, the jobs considered and their scores; it is filled only for a trace.
    """

    types: list[int] = field(default_factory=list)
    score: float = 0.0
    weighed: list[tuple[Ints, Floats]] = field(default_factory=list)


class Partial:
    """A sequence being built on a look-ahead's line. Identical jobs are one type, and taken in the file's order."""

    def __init__(self, ahead: Lookahead, tracing: bool = False) -> None:
        line = ahead.line
        self.line, self.ahead, self.tracing = line, ahead, tracing
        first = [jobs[0] for jobs in line.types]
        self.color, self.feasible = line.color[first], Feasible(line)
        self.lag, self.load, self.load_left = line.start_lag.copy(), ahead.load[first], ahead.load.sum(axis=0)
        self.left = np.array([len(jobs) for jobs in line.types])
        self._jobs = np.concatenate(line.types)
        self._end = np.cumsum(self.left)
        self.order: list[int] = []
        self.last, self.run = line.start_color, line.start_run

    @property
    def slots_left(self) -> int:
        return self.line.slots - len(self.order)

    def next_job(self, types: Array | int, left: Array | int) -> Array:
        job: Array = self._jobs[self._end[types] - left]
        return job

    def place(self, types: Sequence[int]) -> None:
        for kind in types:
            self.order.append(int(self.next_job(kind, self.left[kind])))
            self.feasible.place(self.order[-1:])
            self.left[kind] -= 1
            self.lag = self.line.advance(self.lag, self.order[-1])[0]
            self.load_left -= self.load[kind]
            color = int(self.color[kind])
            self.last, self.run = color, self.run + 1 if color == self.last else 1

    def setup_cost(self, color: int, jobs: int) -> float:
        """What a batch would add in setups: the change into its color, and any purge that falls inside it."""
        line, before = self.line, self.run if color == self.last else 0
        purges = (before + jobs - 1) // line.max_run - max(before - 1, 0) // line.max_run
        return float(line.setup[self.last, color]) + (purges and purges * line.purge)

    def finish_in_haste(self) -> list[int] | None:
        return self.feasible.finished_in_haste(self.order)


class Candidates(NamedTuple):
    """A row for each type that may come next in its group's batch. Times are whole ticks, station by station."""

    rows: Ints  # in `Trials`
    group: Ints
    spent: Floats  # the utility cost of the batch so far
    lag: Ints
    time: Ints
    load_after: Ints  # of all the other unsequenced jobs; see `Lookahead`


class Trials:
    """A batch for each group of types, all growing from the end of one sequence, which they leave as it is.

    `group_of` gives each type's group, or -1 to leave the type out.
    """

    def __init__(self, partial: Partial, group_of: Ints) -> None:
        self._partial = partial
        types = np.flatnonzero((group_of >= 0) & (partial.left > 0))
        self._types = types[np.argsort(group_of[types], kind="stable")]
        self._names, self._group = np.unique(group_of[self._types], return_inverse=True)
        self._load, self._left = partial.load[self._types], partial.left[self._types]
        groups = len(self._names)
        self._lag, self._load_left = np.tile(partial.lag, (groups, 1)), np.tile(partial.load_left, (groups, 1))
        self._spent, self._growing = np.zeros(groups), np.ones(groups, dtype=np.bool_)
        self._batches = [Batch() for _ in range(groups)]
        self._feasible, self._examples = partial.feasible.forked(groups), partial.next_job(self._types, self._left)

    def candidates(self) -> Candidates | None:
        is_allowed = self._feasible.allows(self._examples, self._group)
        rows = np.flatnonzero((self._left > 0) & self._growing[self._group] & is_allowed)
        if not len(rows):
            return None
        group, load = self._group[rows], self._load.take(rows, axis=0)
        load_after = self._load_left.take(group, axis=0)
        load_after -= load
        time = load[:, : self._partial.line.stations]
        return Candidates(rows, group, self._spent[group], self._lag.take(group, axis=0), time, load_after)

    def place_in_file(self, jobs: Candidates, among: Ints) -> Array:
        rows = jobs.rows[among]
        return self._partial.next_job(self._types[rows], self._left[rows])

    def extend(self, jobs: Candidates, chosen: Ints, utility: Floats, next_lag: Ints, score: Floats) -> None:
        """Add each chosen candidate to its group's batch. A batch that gets none has ended."""
        groups, rows = jobs.group[chosen], jobs.rows[chosen]
        if self._partial.tracing:
            weighed = self.place_in_file(jobs, np.arange(len(jobs.rows)))
            for g in groups:
                self._batches[g].weighed.append((weighed[jobs.group == g], score[jobs.group == g]))
        self._lag[groups], self._load_left[groups] = next_lag[chosen], jobs.load_after[chosen]
        self._spent[groups] += utility[chosen]
        self._left[rows] -= 1
        self._feasible.place(self._examples[rows].tolist(), groups)
        self._growing[:] = False
        self._growing[groups] = True
        for g, kind, total in zip(groups, self._types[rows].tolist(), score[chosen].tolist(), strict=True):
            self._batches[g].types.append(kind)
            self._batches[g].score = total

    def batches(self) -> dict[int, Batch]:
        return {int(name): batch for name, batch in zip(self._names, self._batches, strict=True) if batch.types}


def least_in_group(values: Array, group: Ints) -> Ints:
    """The places of the values that tie for least in their group. `group` is sorted."""
    least = np.full(group[-1] + 1, np.inf)
    np.minimum.at(least, group, values.astype(np.float64, copy=False))
    return np.flatnonzero(values <= least[group] * (1 + TOLERANCE))
