"""Delta evaluation: what a move would cost, without making it. It only screens: what passes is then simulated.

A move exchanges the slots a..b-1 with c..d-1, where b <= c. Either part may be empty, and either may be
mirrored. The estimate of utility cost is exact unless one end of the move still feels the other's lag.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from paceline.runtime.compiling import loose_step
from paceline.runtime.simd import add, dot, higher, load, pass_job, subtract, zero

from .state import PRICE, ROOM, Problem, State

LONG = 16  # a part this long is taken to pass on no lag from its one end to its other


class Move(NamedTuple):
    a: int
    b: int
    c: int
    d: int
    mirror_first: bool
    mirror_second: bool


@loose_step
def overrun(lag: Any, back_lag: Any, room: Any) -> Any:
    """(lag + back lag - room)+, the utility work that arises from putting two stretches of jobs end to end."""
    return higher(subtract(add(lag, back_lag), room), zero())


@loose_step
def _replacement(p: Problem, s: State, block: int, slot: int, job: int) -> Any:
    room = load(p.stations, block, ROOM)
    around = add(load(s.lag, block, slot), load(s.back_lag, block, slot + 1))
    return subtract(
        overrun(around, load(p.gain, block, job), room),
        overrun(around, load(p.gain, block, s.order[np.uint64(slot)]), room),
    )


@loose_step
def swap_estimate(p: Problem, s: State, a: int, c: int) -> float:
    """Utility cost, for swapping two jobs far apart. The second may be waiting."""
    change = 0.0
    for block in range(len(p.gain)):
        work = _replacement(p, s, block, a, s.order[np.uint64(c)])
        if c < p.slots:
            work = add(work, _replacement(p, s, block, c, s.order[np.uint64(a)]))
        change += dot(work, load(p.stations, block, PRICE))
    return change


@loose_step
def _through(
    p: Problem, s: State, block: int, lag: Any, work: Any, first: int, end: int, mirrored: bool
) -> tuple[Any, Any]:
    """The lag and the utility work after the jobs of slots first..end-1, less a constant for a long part."""
    room = load(p.stations, block, ROOM)
    if end - first >= LONG:
        front, rear = load(s.back_lag, block, first), load(s.lag, block, end)
        if mirrored:
            front, rear = rear, front
        return rear, add(work, overrun(lag, front, room))
    slot, stride = (end - 1, -1) if mirrored else (first, 1)
    for _ in range(end - first):
        lag, undone = pass_job(lag, load(p.gain, block, s.order[np.uint64(slot)]), room)
        work = add(work, undone)
        slot += stride
    return lag, work


@loose_step
def utility_estimate(p: Problem, s: State, m: Move) -> float:
    change = 0.0
    for block in range(p.timed_blocks):
        room, before, after = (load(p.stations, block, ROOM), load(s.lag, block, m.a), load(s.back_lag, block, m.d))
        lag, new = _through(p, s, block, before, zero(), m.c, m.d, m.mirror_second)
        lag, new = _through(p, s, block, lag, new, m.b, m.c, False)
        lag, new = _through(p, s, block, lag, new, m.a, m.b, m.mirror_first)
        new = add(new, overrun(lag, after, room))
        lag, old = _through(p, s, block, before, zero(), m.a, m.b, False)
        lag, old = _through(p, s, block, lag, old, m.b, m.c, False)
        lag, old = _through(p, s, block, lag, old, m.c, m.d, False)
        old = add(old, overrun(lag, after, room))
        change += dot(subtract(new, old), load(p.stations, block, PRICE))
    return change


@loose_step
def _painted(
    p: Problem, s: State, so_far: tuple[float, int, int], first: int, end: int, mirrored: bool
) -> tuple[float, int, int]:
    """(cost, color, run) after slots first..end-1. Runs that lie wholly inside them are left out."""
    cost, color, run = so_far
    if first == end:
        return so_far
    head, head_run = p.color[s.order[first]], min(s.run_ahead[first], end - first)
    tail, tail_run = p.color[s.order[end - 1]], min(s.run[end - 1], end - first)
    if mirrored:
        head, head_run, tail, tail_run = tail, tail_run, head, head_run
    if head != color:
        cost, run = cost + p.purges[run] + p.setup[color, head], 0
    if head_run == end - first:
        return cost, head, run + head_run
    return cost + p.purges[run + head_run], tail, tail_run


@loose_step
def paint_estimate(p: Problem, s: State, m: Move) -> float:
    """Exact, unless a mirrored part holds changes whose cost depends on their direction."""
    before = (0.0, p.color[s.order[m.a - 1]], s.run[m.a - 1]) if m.a else (0.0, p.start_color, p.start_run)
    new = _painted(p, s, _painted(p, s, before, m.c, m.d, m.mirror_second), m.b, m.c, False)
    new = _painted(p, s, _painted(p, s, new, m.a, m.b, m.mirror_first), m.d, p.slots, False)
    old = _painted(p, s, _painted(p, s, before, m.a, m.b, False), m.b, m.c, False)
    old = _painted(p, s, _painted(p, s, old, m.c, m.d, False), m.d, p.slots, False)
    return float(new[0] + p.purges[new[2]] - old[0] - p.purges[old[2]])
