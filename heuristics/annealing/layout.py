"""A line as the arrays that the annealer's kernels work on, at prices that a caller may weigh."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.line import Line
from paceline.problem.rules.body import BodyLimit
from paceline.problem.rules.pair import Pair
from paceline.problem.spacing import Spacing
from paceline.runtime.simd import WIDTH, blocks_of

from .kernels.counting import Counting
from .kernels.estimates import LONG
from .kernels.state import PRICE, Problem, State

SETUPS_A_MOVE = 4  # the most changes of color that one move can add
FORBIDDEN = 1e6  # a purge under a run limit, in penalties: more than any whole sequence costs


class _Lane(NamedTuple):
    station: int
    gain: Array  # of each job
    price: float = 0.0
    room: int = 0
    start: int = 0
    drift: int = 0
    bias: int = 0


class _Windows(NamedTuple):
    rule: Spacing  # with short windows, so that it has a room for every end
    ends: range
    price: float


def _timed_lane(line: Line, j: int) -> _Lane:
    room = int(line.room[j])
    # A window shorter than the cycle is one of no room for jobs that much longer.
    return _Lane(j, line.gain[:, j] - min(room, 0), line.price[j], max(room, 0), line.start_lag[j])


def _counted_lane(rule: Spacing) -> _Lane | None:
    room = rule.span - 1
    if rule.most not in (1, room):
        return None
    (plain, optional), drift, bias = ((-rule.span, 1), 1, 0) if rule.most == room else ((-1, room), -1, -room)
    start = 0
    for has in rule.before.tolist():
        start = min(max(start + (optional if has else plain), 0), room)
    return _Lane(rule.station, np.where(rule.has, optional, plain), float(rule.price), room, start, drift, bias)


class Layout:
    """`problem`, `state` and `counting` are the kernels' first three arguments. Costs are in units of `unit`."""

    def __init__(self, line: Line, unit: float) -> None:
        self._line, self.unit = line, unit
        lanes, unused = [_timed_lane(line, j) for j in line.costly.tolist()], _Lane(0, np.zeros(line.jobs))
        lanes += [unused] * (-len(lanes) % WIDTH)
        timed_blocks, self._fixed = len(lanes) // WIDTH, np.zeros(line.stations)
        self._windows: list[_Windows] = []
        for rule in line.counted:
            lanes += self._take(rule)
        lanes += [unused] * (-len(lanes) % WIDTH)
        gain = np.reshape([lane.gain for lane in lanes], (-1, line.jobs)).T
        self._station: Ints = np.array([lane.station for lane in lanes], dtype=np.int64)
        self._price, room, start, drift, bias = np.reshape([lane[2:] for lane in lanes], (-1, 5)).T
        self._heaviest = gain.max(axis=0).clip(min=0)
        self._before_last = (np.arange(line.jobs + line.start_run + 2) - 1).clip(min=0)
        bodies, pairs = line.rules_of(BodyLimit), _pairs(line)
        paired = pairs[:, :2].ravel()
        self.problem = Problem(
            slots=line.slots,
            gain=blocks_of(gain),
            stations=blocks_of(np.array([room, self._price, drift, bias])),
            timed_blocks=timed_blocks,
            near=int(max([LONG, *room[drift != 0]])),
            kind=line.type_of,
            color=line.color.copy(),
            by_color=np.argsort(line.color, kind="stable"),
            color_first=np.concatenate([[0], np.cumsum(line.color_count)]),
            setup=line.setup.copy(),
            purges=np.zeros(len(self._before_last)),
            since_purge=self._before_last % line.max_run + 1,
            max_run=line.max_run,
            start_color=line.start_color,
            start_run=line.start_run,
            ruled=np.array([rule.marks for rule in bodies], dtype=np.bool_).reshape(-1, line.jobs),
            allowance=np.array([rule.allowance for rule in bodies], dtype=np.int64).reshape(-1, line.slots),
            in_every=np.array([rule.span for rule in bodies], dtype=np.int64),
            time_windows=line.time_windows[: line.jobs if line.placement else 0].copy(),
            pairs=pairs,
            pairs_by_job=np.argsort(paired) // 2,
            first_pair=np.searchsorted(np.sort(paired), np.arange(line.jobs + 1)),
            most_gain=0.0,
            paint_gain=0.0,
            penalty=0.0,
            fixed=0.0,
        )
        self.state = _empty_state(line, start, self.problem)
        self.counting = _counting(line, self._windows) if line.counted else None
        self.weigh(np.ones(line.stations + 1))

    def _take(self, rule: Spacing) -> list[_Lane]:
        short, price, lane = replace(rule, is_short=True), float(rule.price), _counted_lane(rule)
        if lane is None:
            self._windows.append(_Windows(short, rule.ends, price))
            return []
        self._fixed[rule.station] = price * (-short.room).clip(min=0).sum()
        edges = (range(rule.ends.start), range(rule.ends.stop, short.ends.stop)) if lane.drift < 0 else ()
        self._windows += [_Windows(short, ends, -price) for ends in edges if ends]
        return [lane]

    def weigh(self, weights: Floats) -> None:
        """Multiply each station's true prices by its weight, and the setups' by the last."""
        line, problem, weights = self._line, self.problem, weights / self.unit
        price = self._price * weights[self._station]
        problem.stations[:, PRICE] = price.reshape(-1, WIDTH)
        problem.setup[:] = line.setup * weights[-1]
        most_gain = float(2 * self._heaviest @ price)
        if self.counting:
            self.counting.price[:] = [each.price * weights[each.rule.station] for each in self._windows]
            most_gain += float(2 * abs(self.counting.price) @ self.counting.span)
        paint_gain = float(SETUPS_A_MOVE * line.dearest_setup * weights[-1])
        penalty, fixed = paint_gain + most_gain + 1.0, float(self._fixed @ weights[:-1])
        purge = FORBIDDEN * penalty if line.run_limit else line.purge * weights[-1]
        problem.purges[:] = self._before_last // line.max_run * purge
        self.problem = problem._replace(most_gain=most_gain, paint_gain=paint_gain, penalty=penalty, fixed=fixed)


def _pairs(line: Line) -> Ints:
    rows = [(*pair.jobs, pair.least, pair.most, pair.is_reversible) for pair in line.rules_of(Pair)]
    return np.array(rows, dtype=np.int64).reshape(-1, 5)


def _empty_state(line: Line, start_lag: Floats, problem: Problem) -> State:
    lags = np.zeros((line.slots + 1, len(start_lag)))
    back_lag = blocks_of(lags)
    lags[0] = start_lag
    order, saved, where = np.zeros((3, line.jobs), dtype=np.int64)
    run, run_ahead = np.zeros((2, line.slots), dtype=np.int64)
    utility, paint = np.zeros((len(back_lag), line.slots)), np.zeros(line.slots)
    excess = np.zeros_like(problem.allowance)
    missed = np.zeros(len(problem.time_windows) + len(problem.pairs), dtype=np.int64)
    return State(order, saved, where, blocks_of(lags), back_lag, utility, paint, run, run_ahead, excess, missed)


def _counting(line: Line, windows: list[_Windows]) -> Counting:
    room = np.zeros((len(windows), max([line.slots, *(len(each.rule.room) for each in windows)])), dtype=np.int64)
    for row, each in zip(room, windows, strict=True):
        row[: len(each.rule.room)] = each.rule.room
    return Counting(
        has=np.array([each.rule.has for each in windows], dtype=np.int8).reshape(-1, line.jobs),
        span=np.array([each.rule.span for each in windows], dtype=np.int64),
        first_end=np.array([each.ends.start for each in windows], dtype=np.int64),
        stop=np.array([each.ends.stop for each in windows], dtype=np.int64),
        room=room,
        price=np.zeros(len(windows)),
        excess=np.zeros_like(room),
        relief=np.zeros(line.slots + 1),
        conflicts=np.zeros(line.slots + 1, dtype=np.int64),
    )
