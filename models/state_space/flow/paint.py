"""The sprayer as a state machine, and what every sequence must do to it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.bounds import batches_needed
from paceline.problem.line import Line
from paceline.problem.parts import exact

DEAREST_CHANGE = 2**40  # in whole units; a dearer one is priced at this, which only lowers the bound


@dataclass(frozen=True)
class Paint:
    """A *change* begins a batch: of the column's color, after the row's or, in the last row, at the day's start.

    A purge is a change from a color to itself. The changes into color c, each at its `credit`, add up to at
    least `need[c]`. A *position* is a color with, if `counts_runs`, the jobs so far in its batch.
    """

    cost: Ints
    possible: Bools
    credit: Ints
    need: Ints
    counts_runs: bool
    first: Ints  # each color's first position, and then the number of positions
    onward: Ints  # the position of the next job in the same batch; -1 where the batch is full

    @property
    def cheapest_entry(self) -> Ints:
        """A first reward for each color: it makes the cheapest way in free, so that the walks reach them all."""
        cheapest = self.cost[:-1].min(axis=0, where=self.possible[:-1], initial=self.cost.max())
        return np.where(self.need > 0, cheapest, 0)


def paint_of(line: Line, scale: Fraction, counts_runs: bool) -> Paint:
    cost = line.setup.copy()
    np.fill_diagonal(cost[:-1], 0.0 if line.run_limit else line.purge)
    possible = np.ones(cost.shape, dtype=np.bool_)
    np.fill_diagonal(possible[:-1], line.can_purge & (not line.run_limit))
    must_run = np.maximum(line.color_count - (line.jobs - line.slots), 0)
    need = batches_needed(line, must_run)
    credit = np.ones(cost.shape, dtype=np.int64)
    if line.start_run == line.run_limit:
        possible[-1, line.start_color] = False
    elif line.start_run == line.max_run:
        cost[-1, line.start_color] = line.purge
    else:  # to carry on the run that `previous` left open may take one batch more
        credit[-1] -= batches_needed(line, must_run + line.carried) - need

    limited = line.can_purge & counts_runs
    first = np.concatenate([[0], np.cumsum(np.where(limited, line.max_run, 1))])
    onward = np.arange(first[-1]) + 1
    onward[first[1:] - 1] = np.where(limited, -1, first[:-1])
    different, place = np.unique(cost, return_inverse=True)
    whole = [min(math.floor(exact(each) * scale), DEAREST_CHANGE) for each in different.tolist()]
    return Paint(np.array(whole, dtype=np.int64)[place], possible, credit, need, counts_runs, first, onward)
