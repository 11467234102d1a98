"""The compiled cost of orders. Each array that a call passes costs as much as ten jobs do, so there are few."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import brief_kernel, step, whole
from paceline.runtime.simd import add, load, pass_job, subtract, wide_dot, words_from

BAD_ORDER = -1.0
ROOM, START, FIRST_JOB = range(3)  # rows of `stations`; each job's is its gain
PRICE, SPAN, FIRST_END, STOP, MARKS = range(5)  # columns of `rules`: then a mark for each job, and each window's room
COLOR, SEEN = range(2)  # columns of `jobs`; its extra last row has the first color, and the number of this order


@step
def _setup_cost(order: Ints, length: int, jobs: Ints, setup: Floats) -> float:
    """BAD_ORDER if a row is unknown or repeated."""
    count = len(jobs) - 1
    number = jobs[count, SEEN] = jobs[count, SEEN] + 1
    cost, last = 0.0, np.uint64(jobs[count, COLOR])
    for slot in range(length):
        job = np.uint64(order[slot])
        if job >= np.uint64(count) or jobs[job, SEEN] == number:
            return BAD_ORDER
        jobs[job, SEEN], color = number, np.uint64(jobs[job, COLOR])
        cost += setup[last, color]
        last = color
    return cost


@step
def _purges(order: Ints, length: int, jobs: Ints, max_run: int, run: int) -> int:
    purges, last = 0, jobs[-1, COLOR]
    for slot in range(length):
        color = jobs[np.uint64(order[slot]), COLOR]
        run *= color == last
        purges += run == max_run
        last, run = color, run * (run != max_run) + 1
    return purges


@step
def _utility_cost(order: Ints, length: int, stations: Array, prices: Floats) -> float:
    cost = 0.0
    for block in range(len(stations)):
        room, lag = load(stations, block, ROOM), load(stations, block, START)
        ticks = subtract(lag, lag)
        for slot in range(length):
            lag, overrun = pass_job(lag, load(stations, block, FIRST_JOB + order[slot]), room)
            ticks = add(ticks, overrun)
        cost += wide_dot(ticks, load(prices, block, 0))
    return cost


@step
def _rule_cost(order: Ints, length: int, rule: Floats, jobs: int, is_whole: bool) -> float:
    """A body rule has an infinite price, and only a job with its mark can break it."""
    span, first_end, is_hard = whole(rule[SPAN]), whole(rule[FIRST_END]), rule[PRICE] == np.inf
    held, excess = 0.0, 0.0
    for end in range(whole(rule[STOP]) if is_whole else length):
        mark = rule[np.uint64(MARKS + order[end])] if end < length else 0.0
        held += mark - (rule[np.uint64(MARKS + order[end - span])] if end >= span else 0.0)
        if end >= first_end:
            excess += max(held - rule[np.uint64(MARKS + jobs + end - first_end)], 0.0) * (mark if is_hard else 1.0)
    return float(rule[PRICE] * excess) if excess else 0.0


@brief_kernel
def score_orders(
    stations: Array,
    prices: Floats,
    jobs: Ints,
    setup: Floats,
    rules: Floats,
    scalars: tuple[int, int, int, float, float],
    packed: bytes,
    length: int,
    costs: Floats,
) -> float:
    """Fill `costs` for the orders of this length that are packed end to end. Returns the last, or BAD_ORDER."""
    slots, max_run, first_run, purge, divisor = scalars
    cost = 0.0
    for number in range(len(costs)):
        order = words_from(packed, number * length)
        cost = _setup_cost(order, length, jobs, setup)
        if cost == BAD_ORDER or length > slots:
            return BAD_ORDER
        purges = _purges(order, length, jobs, max_run, first_run) if max_run else 0
        if purges:  # a purge under a run limit costs infinity
            cost += purge * purges
        for rule in range(len(rules)):
            cost += _rule_cost(order, length, rules[rule], len(jobs) - 1, length == slots)
        cost = costs[number] = (cost + _utility_cost(order, length, stations, prices)) / divisor
    return cost
