"""Arc lengths d(l, i) such that no sequence has less utility cost than its tour has length.

Give every situation that a sequence can be in a *potential*. A step's *reduced cost* is its utility cost, plus the
potential after it, less the potential before. Along a sequence the potentials cancel, whatever they are. So let
d(l, i) be the least reduced cost of any step from job l to job i. Bad potentials give short lengths, never wrong ones.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.problem.line import Line

JOB_UNITS = 2**36  # whole units in the most that one job's work can cost
MOST_UNITS = 2**46  # in a level, and in a length


class Potentials(NamedTuple):
    """A sequence begins at node 0, and each job moves it to another. Its potential is level + slopes @ lags."""

    following: Ints  # [node, job]
    level: Floats  # [jobs so far, node]
    slopes: Floats  # [node, station]: for a tick of lag


def tour_lengths(line: Line, potentials: Potentials) -> Floats:
    """[l, i], with the jobs numbered from 1 between the dummies 0 and N + 1. All sums are of whole numbers."""
    dearest = float(line.price @ (line.most_lag + line.work.max(axis=0)))
    units = Fraction(2) ** math.floor(math.log2(JOB_UNITS / (dearest or 1)))
    price = np.array([math.floor(each * units) for each in line.exact_price], dtype=np.int64)
    level = np.nan_to_num(potentials.level * float(units)).clip(-MOST_UNITS, MOST_UNITS).astype(np.int64)
    slopes = np.nan_to_num(potentials.slopes * float(units)).clip(0, price).astype(np.int64)
    lengths = np.full((line.jobs + 2, line.jobs + 2), MOST_UNITS)

    # A situation is a node and a last job. Every sequence in it has lags from `low` to `high`, and the jobs `used`.
    node, last, low, high = np.array([0]), np.array([0]), line.start_lag[None], line.start_lag[None]
    used = np.zeros((1, line.jobs), dtype=np.bool_)
    for slot in range(line.jobs):
        at, job = np.nonzero(~used)
        tail, head = node[at], potentials.following[node[at], job]
        reduced = []
        for corner in (0, -line.gain[job], line.room - line.gain[job], line.most_lag):  # it is linear between these
            lag = np.clip(corner, low[at], high[at])
            after, undone = line.advance(lag, job)
            reduced.append(price * undone + slopes[head] * after - slopes[tail] * lag * (slot > 0))
        least = np.min(reduced, axis=0).sum(axis=1) + level[slot + 1, head] - level[slot, tail] * (slot > 0)
        np.minimum.at(lengths, (last[at], job + 1), least)

        order = np.lexsort((job, head))
        at, job, head = at[order], job[order], head[order]
        first = np.flatnonzero(np.diff(head * line.jobs + job, prepend=-1))
        node, last = head[first], job[first] + 1
        low = np.minimum.reduceat(line.advance(low[at], job)[0], first).clip(max=line.most_lag)
        high = np.maximum.reduceat(line.advance(high[at], job)[0], first).clip(max=line.most_lag)
        used = np.logical_and.reduceat(used[at] | (job[:, None] == np.arange(line.jobs)), first)
    # The potential is 0 before the first job, and again after the last.
    np.minimum.at(lengths[:, -1], last, -level[-1, node] - (slopes[node] * high).sum(axis=1))
    return lengths.astype(np.float64) / float(units)
