"""A station as a small state machine. The rest of the flow knows a station by these tables alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.problem.line import Line

MOST_STATES = MOST_LEVELS = 1024
MOST_CELLS = 2_000_000  # in the tables of all the stations together
COST_BITS = 30  # the dearest job on the whole line costs less than 2 to this, in whole units


@dataclass(frozen=True)
class Machine:
    """A job enters as its `level`, costs `cost[state, level]`, and leaves `following[state, level]` behind.

    State 0 is the station at rest. The machine must be monotone: jobs that start from rest instead of from some
    other state never cost more for it. Two tables only guide the search: `burden` is about how much more they can
    cost from each state, and `work` is what each level adds to it where it neither overflows nor runs dry.
    """

    station: int
    grid: int  # ticks in one step of `labels`
    labels: Ints  # what each state stands for in a certificate
    start: int
    level: Ints
    following: Ints
    cost: Ints
    burden: Floats
    work: Floats


def scale_of(line: Line) -> Fraction:
    """Whole units in one unit of cost: a power of two, so that floats convert without rounding."""
    overruns = line.most_lag + line.work.max(axis=0) - line.window
    dearest = float(overruns[line.costly] @ line.price[line.costly]) or max(float(line.setup.max()), line.purge) or 1.0
    return Fraction(2) ** (COST_BITS - 1 - math.frexp(dearest)[1])


def machines_of(line: Line, scale: Fraction) -> list[Machine]:
    return [lag_machine(line, j, scale) for j in line.costly.tolist()]


def lag_machine(line: Line, j: int, scale: Fraction) -> Machine:
    """The lag at station j. Where lags or times are too many, time is measured on a grid, in the jobs' favour."""
    grid = 1
    while not (machine := _on_grid(line, j, scale, grid)):
        grid = max(2 * grid, int(line.most_lag[j]) // MOST_STATES)
    return machine


def _on_grid(line: Line, j: int, scale: Fraction, grid: int) -> Machine | None:
    gains, level = np.unique((line.work[:, j] - line.cycle[j]) // grid, return_inverse=True)
    room, start = -((line.cycle[j] - line.window[j]) // grid), line.start_lag[j] // grid
    most_states = min(MOST_STATES, MOST_CELLS // len(line.costly) // len(gains))
    if len(gains) > min(MOST_LEVELS, 2 * most_states + 2):
        return None
    # Only a walk that repeats jobs gets past the longest true lag, and there it may stop growing.
    longest = min(max(room, 0), line.most_lag[j] // grid)
    lags = fresh = np.unique([0, start])
    while len(fresh):
        fresh = np.setdiff1d((fresh[:, None] + gains).clip(0, longest), lags)
        lags = np.union1d(lags, fresh)
        if len(lags) > most_states:
            return None
    reach = lags[:, None] + gains
    price = line.exact_price[j] * grid * scale
    return Machine(
        station=j,
        grid=grid,
        labels=lags,
        start=int(np.searchsorted(lags, start)),
        level=level,
        following=np.searchsorted(lags, reach.clip(0, longest)),
        cost=_priced((reach - room).clip(min=0), price),
        burden=lags * float(price),
        work=gains * float(price),
    )


def _priced(steps: Ints, price: Fraction) -> Ints:
    different, place = np.unique(steps, return_inverse=True)
    return np.array([math.floor(each * price) for each in different.tolist()], dtype=np.int64)[place]
