"""Incremental evaluation: a sequence's lags, z' = clip(z + gain, 0, room), and costs, kept up to date slot by slot.

Utility work is the same for a sequence and its mirror image, so the jobs after a slot leave a "backward lag"
just as those before it leave a lag. The estimates use both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.runtime.compiling import loose_step
from paceline.runtime.simd import dot, load, pass_job, same, store

ROOM, PRICE, DRIFT, BIAS = range(4)  # rows of Problem.stations; counting.py explains the last two


class Problem(NamedTuple):
    """Costs are in units of a typical one, which keeps single-precision prices in range."""

    slots: int
    gain: Array  # [block, job, lane]: time minus cycle
    stations: Array  # [block, row, lane]; room is window minus cycle
    timed_blocks: int  # the blocks after these hold counted stations
    near: int  # two jobs further apart than this are taken not to feel each other
    kind: Ints  # equal for identical jobs
    color: Ints
    by_color: Ints  # the jobs sorted by color
    color_first: Ints
    setup: Floats
    purges: Floats  # the cost of the purges inside a run of each length
    since_purge: Ints  # for each length of run, how many of its jobs come after its last purge
    max_run: int
    start_color: int
    start_run: int
    ruled: Bools  # [body rule, job]
    allowance: Ints
    in_every: Ints
    time_windows: Ints  # [job]: its first and last slot. No rows where there are no slot or pair rules
    pairs: Ints  # [pair]: its two jobs, their least and greatest distance, and whether either may come first
    pairs_by_job: Ints
    first_pair: Ints  # of each job, in `pairs_by_job`
    most_gain: float  # a move that adds more than this in setups is not worth estimating further
    paint_gain: float  # and the same the other way round
    penalty: float  # for each job too many under a body rule, and each slot by which another rule is missed
    fixed: float  # the cost that no order changes


class State(NamedTuple):
    order: Ints  # the slots, then the waiting jobs
    saved: Ints  # the order before the move being tried
    where: Ints
    lag: Array  # [block, slot, lane], before each slot
    back_lag: Array  # that of the jobs from each slot on
    utility: Floats  # [block, slot]
    paint: Floats
    run: Ints  # jobs of one color in a row, up to and including each slot
    run_ahead: Ints  # and from each slot on
    excess: Ints  # [rule, slot]
    missed: Ints  # the slots by which each job misses its window, and then each pair its distance


@loose_step
def _refresh_utility(p: Problem, s: State, first: int, end: int) -> float:
    change = 0.0
    for block in range(len(p.gain)):
        room, price = load(p.stations, block, ROOM), load(p.stations, block, PRICE)
        lag = load(s.lag, block, first)
        for slot in range(first, p.slots):
            lag, overrun = pass_job(lag, load(p.gain, block, s.order[np.uint64(slot)]), room)
            cost = dot(overrun, price)
            change += cost - s.utility[block, np.uint64(slot)]
            s.utility[block, np.uint64(slot)] = cost
            if slot + 1 >= end and same(lag, load(s.lag, block, slot + 1)):
                break
            store(s.lag, block, slot + 1, lag)
    return change


@loose_step
def _refresh_paint(p: Problem, s: State, first: int, end: int) -> float:
    last, run = (p.color[s.order[first - 1]], s.run[first - 1]) if first else (p.start_color, p.start_run)
    change = 0.0
    for slot in range(first, p.slots):
        color = p.color[s.order[slot]]
        cost = p.purges[run + 1] - p.purges[run] if color == last else p.setup[last, color]
        last, run = color, run + 1 if color == last else 1
        change += cost - s.paint[slot]
        s.paint[slot] = cost
        if slot >= end and run == s.run[slot]:
            break
        s.run[slot] = run
    return change


@loose_step
def _refresh_bodies(p: Problem, s: State, first: int, end: int) -> int:
    change = 0
    for r in range(len(p.in_every)):
        span, in_window = p.in_every[r], 0
        for slot in range(max(0, first - span), first):
            in_window += p.ruled[r, s.order[slot]]
        for slot in range(first, min(p.slots, end + span - 1)):
            in_window += p.ruled[r, s.order[slot]]
            if slot >= span:
                in_window -= p.ruled[r, s.order[slot - span]]
            excess = max(0, in_window - p.allowance[r, slot]) * p.ruled[r, s.order[slot]]
            change += excess - s.excess[r, slot]
            s.excess[r, slot] = excess
    return change


@loose_step
def refresh_places(p: Problem, s: State, a: int, b: int, c: int, d: int) -> int:
    """Note where the jobs in a..b-1 and c..d-1 are. Returns the change in the slots by which rules are missed."""
    for part in range(2):
        for place in range(c if part else a, d if part else b):
            s.where[s.order[place]] = place
    change = 0
    for part in range(2 if len(p.time_windows) else 0):
        for place in range(c if part else a, d if part else b):
            job, slot = s.order[place], min(place, p.slots)
            missed = max(p.time_windows[job, 0] - slot, slot - p.time_windows[job, 1], 0)
            change += missed - s.missed[job]
            s.missed[job] = missed
            for pair in p.pairs_by_job[p.first_pair[job] : p.first_pair[job + 1]]:
                distance = s.where[p.pairs[pair, 1]] - s.where[p.pairs[pair, 0]]
                distance = abs(distance) if p.pairs[pair, 4] else distance
                missed = max(p.pairs[pair, 2] - distance, distance - p.pairs[pair, 3], 0)
                change += missed - s.missed[len(s.order) + pair]
                s.missed[len(s.order) + pair] = missed
    return change


@loose_step
def refresh(p: Problem, s: State, first: int, end: int, repaint: bool) -> tuple[float, int]:
    """Re-simulate the changed slots first..end-1, and on until the stored values are met again.

    Returns the change in cost and in jobs too many under the body rules.
    """
    change = _refresh_utility(p, s, first, end)
    if repaint:
        change += _refresh_paint(p, s, first, end)
    return change, _refresh_bodies(p, s, first, end) if len(p.in_every) else 0


@loose_step
def refresh_backward(p: Problem, s: State, first: int, end: int, repaint: bool) -> None:
    """The same for what only the estimates need, once a move is kept."""
    for slot in range(first, end):
        s.where[s.order[slot]] = slot
    for block in range(len(p.gain)):
        room, lag = load(p.stations, block, ROOM), load(s.back_lag, block, end)
        for slot in range(end - 1, -1, -1):
            lag = pass_job(lag, load(p.gain, block, s.order[np.uint64(slot)]), room)[0]
            if slot <= first and same(lag, load(s.back_lag, block, slot)):
                break
            store(s.back_lag, block, slot, lag)
    if repaint:
        for slot in range(end - 1, -1, -1):
            goes_on = slot + 1 < p.slots and p.color[s.order[slot]] == p.color[s.order[slot + 1]]
            run = s.run_ahead[slot + 1] + 1 if goes_on else 1
            if slot < first and run == s.run_ahead[slot]:
                break
            s.run_ahead[slot] = run
