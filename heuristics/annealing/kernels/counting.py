"""Exact delta evaluation of counted stations, whose cost is the price times the sum over windows of (held - room)+.

A rule of 1 in N, or of N - 1 in N, is a lag in disguise, so it gets a lane. Each has one sort of job that only moves
the lag by its DRIFT, while the other sort sets it. Any other rule is counted window by window. So are the short windows
that a lane counts and its rule does not, at a negative price.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import loose_step, whole
from paceline.runtime.simd import add, dot, load, multiply, pass_job, spread, subtract, where_less, zero

from .estimates import Move, overrun
from .state import BIAS, DRIFT, PRICE, ROOM, Problem, State


class Counting(NamedTuple):
    """A window is known by the slot at which it ends, and a cut by the slot after it."""

    has: Array  # [rule, job]
    span: Ints
    first_end: Ints
    stop: Ints  # after the last end
    room: Ints  # [rule, end]
    price: Floats
    excess: Ints  # [rule, end]
    relief: Floats  # the most that the windows over each cut can gain
    conflicts: Ints  # how many jobs are in conflict (take part in a violation), and then those jobs


@loose_step
def _past(
    p: Problem, s: State, block: int, lag: Any, work: Any, first: int, end: int, mirrored: bool
) -> tuple[Any, Any]:
    """The lag and the violations after the jobs of slots first..end-1, less those among themselves."""
    if first == end:
        return lag, work
    room, drift, length = load(p.stations, block, ROOM), load(p.stations, block, DRIFT), spread(end - first)
    front, rear = load(s.back_lag, block, first), load(s.lag, block, end)
    # The lag that the part's front sends back shows whether it holds a job that sets the lag.
    sent, drifted = multiply(drift, front), add(length, load(p.stations, block, BIAS))
    if mirrored:
        front, rear = rear, front
    drifting, undone = pass_job(lag, multiply(drift, length), room)
    more = where_less(sent, drifted, overrun(lag, front, room), undone)
    return where_less(sent, drifted, rear, drifting), add(work, more)


@loose_step
def lanes_estimate(p: Problem, s: State, m: Move) -> float:
    change = 0.0
    for block in range(p.timed_blocks, len(p.gain)):
        room, before, after = load(p.stations, block, ROOM), load(s.lag, block, m.a), load(s.back_lag, block, m.d)
        lag, new = _past(p, s, block, before, zero(), m.c, m.d, m.mirror_second)
        lag, new = _past(p, s, block, lag, new, m.b, m.c, False)
        lag, new = _past(p, s, block, lag, new, m.a, m.b, m.mirror_first)
        new = add(new, overrun(lag, after, room))
        lag, old = _past(p, s, block, before, zero(), m.a, m.b, False)
        lag, old = _past(p, s, block, lag, old, m.b, m.c, False)
        lag, old = _past(p, s, block, lag, old, m.c, m.d, False)
        change += dot(subtract(new, add(old, overrun(lag, after, room))), load(p.stations, block, PRICE))
    return change


@loose_step
def _moved_to(s: State, m: Move, slot: int) -> int:
    """The job that the move would put in this slot."""
    middle, last = m.a + m.d - m.c, m.a + m.d - m.b
    if slot < m.a or slot >= m.d:
        source = slot
    elif slot < middle:
        source = m.d - 1 - slot + m.a if m.mirror_second else m.c + slot - m.a
    elif slot < last:
        source = m.b + slot - middle
    else:
        source = m.b - 1 - slot + last if m.mirror_first else m.a + slot - last
    return s.order[np.uint64(source)]  # type: ignore[no-any-return]


@loose_step
def _excess_after(p: Problem, s: State, w: Counting, m: Move, r: int, first: int, stop: int) -> int:
    span, held, excess = w.span[r], 0, 0
    for slot in range(max(first + 1 - span, 0), min(first, p.slots)):
        held += w.has[r, _moved_to(s, m, slot)]
    for end in range(first, stop):
        if end < p.slots:
            held += w.has[r, _moved_to(s, m, end)]
        excess += max(held - w.room[r, end], 0)
        if end + 1 >= span:
            held -= w.has[r, _moved_to(s, m, end + 1 - span)]
    return excess


@loose_step
def windows_estimate(p: Problem, s: State, w: Counting, m: Move) -> float:
    """Only the windows over a cut change: the others travel with their part."""
    change = 0.0
    for r in range(len(w.span)):
        if m.a >= w.stop[r] or m.d + w.span[r] <= w.first_end[r]:
            continue
        excess, done = 0, w.first_end[r]
        for cut in (m.a, m.b, m.c, m.d):
            first, done = max(cut, done), max(min(cut + w.span[r] - 1, w.stop[r]), done)
            for end in range(first, done):
                excess -= w.excess[r, end]
        done = w.first_end[r]
        for cut in (m.a, m.a + m.d - m.c, m.a + m.d - m.b, m.d):
            first, done = max(cut, done), max(min(cut + w.span[r] - 1, w.stop[r]), done)
            if first < done:
                excess += _excess_after(p, s, w, m, r, first, done)
        change += w.price[r] * excess
    return change


@loose_step
def refresh_windows(p: Problem, s: State, w: Counting, first: int, end: int) -> float:
    """Count again the windows that hold any of the changed slots first..end-1. Returns the change in cost."""
    change = 0.0
    for r in range(len(w.span)):
        span, held = w.span[r], 0
        begin, stop = max(first, w.first_end[r]), min(end + span - 1, w.stop[r])
        for slot in range(max(begin + 1 - span, 0), min(begin, p.slots) if begin < stop else 0):
            held += w.has[r, s.order[slot]]
        for last in range(begin, stop):
            if last < p.slots:
                held += w.has[r, s.order[last]]
            excess = max(held - w.room[r, last], 0)
            more = excess - w.excess[r, last]
            if more != 0:
                w.excess[r, last] = excess
                change += w.price[r] * more
                for cut in range(max(last + 2 - span, 0), min(last, p.slots) + 1):
                    w.relief[cut] += max(w.price[r], 0.0) * more
            if last + 1 >= span:
                held -= w.has[r, s.order[last + 1 - span]]
    return change


@loose_step
def recount_windows(p: Problem, s: State, w: Counting) -> float:
    """Their whole cost, at prices that may have changed."""
    for cut in range(len(w.relief)):
        w.relief[cut] = 0.0
    for r in range(len(w.span)):
        for end in range(w.first_end[r], w.stop[r]):
            w.excess[r, end] = 0
        for cut in range(max(w.first_end[r] + 2 - w.span[r], 0), min(w.stop[r], p.slots + 1)):
            w.relief[cut] += max(-w.price[r], 0.0) * w.span[r]
    return refresh_windows(p, s, w, whole(0), p.slots)


@loose_step
def find_conflicts(p: Problem, s: State, w: Counting) -> None:
    count = 0
    for slot in range(p.slots):
        job, cost = s.order[slot], 0.0
        for block in range(p.timed_blocks, len(p.gain)):
            over = overrun(load(p.gain, block, job), load(s.back_lag, block, slot + 1), load(p.stations, block, ROOM))
            cost += s.utility[block, slot] + dot(over, load(p.stations, block, PRICE))
        for r in range(len(w.span)):
            cost += w.excess[r, slot] * w.has[r, job]
        w.conflicts[count + 1] = job
        count += cost > 0
    w.conflicts[0] = count
