"""A station as a small state machine. The rest of the flow knows a station by these tables alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from paceline.models.state_space.registers import first_cells, stepped, width_of
from paceline.problem.arrays import Floats, Ints
from paceline.problem.grain import FINEST
from paceline.problem.line import Line, pass_job
from paceline.problem.spacing import Spacing

MOST_STATES = MOST_LEVELS = 1024
MOST_CELLS = 2_000_000  # in the tables of all the stations together
WIDEST = 64  # a counted station with more cells is left out
COST_BITS = 30  # the dearest job on the whole line costs less than 2 to this, in whole units


class Lag(NamedTuple):
    """The cost rule of a station that has a lag, in steps of its grid. Its states are in the order of their lags."""

    gains: Ints  # of each level
    room: int
    price: int  # of a step of utility work, rounded down


@dataclass(frozen=True)
class Machine:
    """A job enters as its `level`, costs `cost[state, level]`, and leaves `following[state, level]` behind.

    State 0 is the station at rest. The machine must be monotone: jobs that start from rest instead of from some
    other state never cost more for it. Two tables only guide the search: `burden` is about how much more they can
    cost from each state, and `work` is what each level adds to it where it neither overflows nor runs dry.
    """

    station: int
    grid: int  # ticks in one step of `labels`
    labels: Ints  # [state, column]: the lag or the cells that it stands for in a certificate
    start: int
    level: Ints
    following: Ints
    cost: Ints
    burden: Floats
    work: Floats
    lag: Lag | None = None  # None at a counted station


def scale_of(line: Line) -> Fraction:
    """Whole units in one unit of cost: a power of two, so that floats convert without rounding."""
    overruns = line.most_lag + line.work.max(axis=0) - line.window
    violations = sum(float(rule.price) * (rule.span - rule.most) for rule in line.counted)
    dearest = float(overruns[line.costly] @ line.price[line.costly]) + violations or line.dearest_setup or 1.0
    return Fraction(2) ** (COST_BITS - 1 - math.frexp(max(dearest, float(FINEST)))[1])


def machines_of(line: Line, scale: Fraction) -> list[Machine]:
    counting = [counting_machine(rule, scale) for rule in line.counted if width_of(rule) <= WIDEST]
    return [*(lag_machine(line, j, scale) for j in line.costly.tolist()), *counting]


def counting_machine(rule: Spacing, scale: Fraction) -> Machine:
    """The cells of a counted station. Where their states are too many, they are capped, in the jobs' favour."""
    cap = min(rule.span - rule.most, MOST_STATES - 1)
    while not (machine := _capped(rule, scale, cap)):
        cap = 2 * cap // 3
    return machine


def _capped(rule: Spacing, scale: Fraction, cap: int) -> Machine | None:
    start = tuple(first_cells(rule).clip(max=cap).tolist())
    number = {cells: n for n, cells in enumerate(dict.fromkeys([(0,) * len(start), start]))}
    following: list[list[int]] = [[], []]
    while fresh := list(number)[len(following[0]) :]:
        for has in (0, 1):
            after = stepped(rule, np.array(fresh, dtype=np.int64), bool(has))[1].clip(max=cap)
            following[has] += [number.setdefault(tuple(cells), len(number)) for cells in after.tolist()]
        if len(number) > MOST_STATES:
            return None
    labels, price = np.array(list(number), dtype=np.int64), rule.price * scale
    return Machine(
        station=rule.station,
        grid=1,
        labels=labels,
        start=number[start],
        level=rule.has.astype(np.int64),
        following=np.column_stack(following),
        cost=_priced(np.column_stack([stepped(rule, labels, has)[0] for has in (False, True)]), price),
        burden=labels.sum(axis=1) * float(price),
        work=np.array([-rule.most, cap]) * float(price),
    )


def lag_machine(line: Line, j: int, scale: Fraction) -> Machine:
    """The lag at station j. Where lags or times are too many, time is measured on a grid, in the jobs' favour."""
    grid = 1
    while not (machine := _on_grid(line, j, scale, grid)):
        grid = max(2 * grid, int(line.most_lag[j]) // MOST_STATES)
    return machine


def _on_grid(line: Line, j: int, scale: Fraction, grid: int) -> Machine | None:
    gains, level = np.unique(line.gain[:, j] // grid, return_inverse=True)
    room, start = -(-line.room[j] // grid), line.start_lag[j] // grid
    most_states = min(MOST_STATES, MOST_CELLS // len(line.costly) // len(gains))
    if len(gains) > min(MOST_LEVELS, 2 * most_states + 2):
        return None
    # Only a walk that repeats jobs gets past the longest true lag, and there it may stop growing.
    longest = min(max(room, 0), line.most_lag[j] // grid)
    lags = fresh = np.unique([0, start])
    while len(fresh):
        fresh = np.setdiff1d(pass_job(fresh[:, None], gains, room)[0].clip(max=longest), lags)
        lags = np.union1d(lags, fresh)
        if len(lags) > most_states:
            return None
    after, utility = pass_job(lags[:, None], gains, room)
    price = line.exact_price[j] * grid * scale
    return Machine(
        station=j,
        grid=grid,
        labels=lags[:, None],
        start=int(np.searchsorted(lags, start)),
        level=level,
        following=np.searchsorted(lags, after.clip(max=longest)),
        cost=_priced(utility, price),
        burden=lags * float(price),
        work=gains.astype(np.float64) * float(price),
        lag=Lag(gains, int(room), math.floor(price)),
    )


def _priced(steps: Ints, price: Fraction) -> Ints:
    different, place = np.unique(steps, return_inverse=True)
    return np.array([math.floor(each * price) for each in different.tolist()], dtype=np.int64)[place]
