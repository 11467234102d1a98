"""The Metropolis loop: a move is accepted if its change in cost is at most the threshold -T ln U, for U uniform.

That has probability min(1, exp(-change / T)). The threshold is drawn first, so an estimate can reject most moves
unmade. Where no station is counted, `w` is None, and numba compiles none of the code for them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import fingerprint, loose_kernel, loose_step

from . import moves as propose
from .counting import Counting, find_conflicts, lanes_estimate, recount_windows, refresh_windows, windows_estimate
from .estimates import Move, paint_estimate, swap_estimate, utility_estimate
from .moves import below, random_bits, same_color_as
from .state import Problem, State, refresh, refresh_backward, refresh_places

COST, EXCESS, BEST, CREDIT = range(4)  # places in Chain.totals
THRESHOLDS = 1024
WAITING_ODDS = 8  # in a pool, one in this many moves other than swaps brings in a waiting job; a power of two
# A long move that gains nothing pays for its slots from a credit, which each move tried adds to. A short one is free.
SHORT, EARNING, MOST_CREDIT = 24, 4.0, 5000.0
NO_GAIN = -1e-9
SLOTS_A_MOVE = 16  # copying this many slots of the best order takes about as long as one move

Rewritten = tuple[int, int, int, int, bool]  # the slots a..b-1 and c..d-1, and whether their colors have changed
NOTHING: Rewritten = (0, 0, 0, 0, False)


class Chain(NamedTuple):
    seed: Array
    totals: Floats
    best_order: Ints  # keeps every hard rule; meaningless while totals[BEST] is infinite
    thresholds: Floats  # quantiles of -ln U: the Metropolis thresholds at temperature 1
    neighbourhoods: Ints  # 256 equally likely ones
    aimed: int  # of 256 moves, those that begin at a job in conflict


@loose_step
def _put(s: State, to: int, first: int, end: int, mirrored: bool) -> int:
    for k in range(end - first):
        s.order[to + k] = s.saved[end - 1 - k if mirrored else first + k]
    return to + end - first


@loose_step
def _save(s: State, first: int, end: int) -> None:
    for slot in range(first, end):
        s.saved[slot] = s.order[slot]


@loose_step
def _refresh(p: Problem, s: State, w: Counting | None, first: int, end: int, repaint: bool) -> tuple[float, int]:
    change, excess = refresh(p, s, first, end, repaint)
    if w is not None:
        change += refresh_windows(p, s, w, first, end)
    return change, excess


@loose_step
def _estimate(p: Problem, s: State, w: Counting | None, m: Move, threshold: float) -> float:
    """It stops as soon as it is sure to end above the threshold."""
    change, repaints = 0.0, s.run_ahead[m.a] < m.d - m.a
    if w is not None:
        change = utility_estimate(p, s, m) + lanes_estimate(p, s, m)
        relief = w.relief[m.a] + w.relief[m.b] + w.relief[m.c] + w.relief[m.d]
        if repaints and change - relief <= threshold + p.paint_gain:
            change += paint_estimate(p, s, m)
        return change + windows_estimate(p, s, w, m) if change - relief <= threshold else change
    if repaints:
        change = paint_estimate(p, s, m)
    return change if change > threshold + p.most_gain else change + utility_estimate(p, s, m)


@loose_step
def _settle(p: Problem, s: State, w: Counting | None, chain: Chain, made: Rewritten, threshold: float) -> None:
    """Keep the change if its true cost is within the threshold, and else take it back.

    Every call of a step is compiled anew, so the loops have one call of each large step.
    """
    a, b, c, d, repaint = made
    parts, is_undone, is_barred = 1 + (c < min(d, p.slots)), False, False
    while True:
        change, excess = 0.0, refresh_places(p, s, a, b, c, d) if len(p.time_windows) else 0
        # Once the chain keeps the rules, a move that puts a job out of place is not even simulated.
        is_barred |= excess > 0 and not (is_undone or chain.totals[EXCESS])
        for part in range(0 if is_barred else parts):
            more = _refresh(p, s, w, c if part else a, d if part else b, repaint)
            change, excess = change + more[0], excess + more[1]
        if is_undone:
            return
        if not is_barred and change + p.penalty * excess <= threshold:
            break
        _put(s, a, a, b, False)
        _put(s, c, c, d, False)
        is_undone = True
    chain.totals[COST] += change
    chain.totals[EXCESS] += excess
    if c >= p.slots and c < d:
        s.where[s.order[c]] = c
    for part in range(parts - 1, -1, -1):
        refresh_backward(p, s, c if part else a, d if part else b, repaint)


@loose_step
def _try_move(p: Problem, s: State, w: Counting | None, chain: Chain, m: Move, threshold: float) -> Rewritten:
    if m.d - m.a < 2 or (m.a == m.b and m.c == m.d):
        return NOTHING
    # While a hard rule is broken, a move that mends it is worth any estimate.
    change = -np.inf if chain.totals[EXCESS] else _estimate(p, s, w, m, threshold)
    if change > threshold:
        return NOTHING
    even = m.b - m.a == m.d - m.c
    b, c = (m.b, m.c) if even else (m.d, m.d)
    if b - m.a > SHORT and change > NO_GAIN:
        if chain.totals[CREDIT] < 0:
            return NOTHING
        chain.totals[CREDIT] -= b - m.a
    _save(s, m.a, b)
    _save(s, c, m.d)
    at = _put(s, m.a, m.c, m.d, m.mirror_second)
    at = m.c if even else _put(s, at, m.b, m.c, False)
    _put(s, at, m.a, m.b, m.mirror_first)
    return m.a, b, c, m.d, True


@loose_step
def _try_swap(
    p: Problem, s: State, w: Counting | None, chain: Chain, one: int, other: int, threshold: float
) -> Rewritten:
    """Swap two jobs of one color."""
    a, c = min(one, other), max(one, other)
    if a == c:
        return NOTHING
    if c - a > p.near or c >= p.slots:
        change = swap_estimate(p, s, a, c)
    else:
        change = utility_estimate(p, s, Move(a, a + 1, c, c + 1, False, False))
        if w is not None:
            change += lanes_estimate(p, s, Move(a, a + 1, c, c + 1, False, False))
    if w is not None:
        change -= w.relief[a] + w.relief[a + 1] + (w.relief[c] + w.relief[c + 1] if c < p.slots else 0.0)
    if (change <= threshold or chain.totals[EXCESS]) and p.kind[s.order[a]] != p.kind[s.order[c]]:
        s.saved[a], s.saved[c] = s.order[a], s.order[c]
        s.order[a], s.order[c] = s.saved[c], s.saved[a]
        return a, a + 1, c, c + 1, False
    return NOTHING


@loose_step
def _try_waiting(p: Problem, s: State, chain: Chain, slot: int) -> Rewritten:
    """Send one job to wait, and bring a waiting one in: at the same slot, or beside a job of its color."""
    waiting = p.slots + below(chain.seed, len(s.order) - p.slots)
    to = same_color_as(p, s, chain.seed, waiting)
    to = to if to < p.slots and below(chain.seed, 2) else slot
    a, b = min(slot, to), max(slot, to) + 1
    _save(s, a, b)
    _save(s, waiting, waiting + 1)
    _put(s, slot if to > slot else to + 1, a + (to > slot), b - (to <= slot), False)
    s.order[to], s.order[waiting] = s.saved[waiting], s.saved[slot]
    return a, b, waiting, waiting + 1, True


@loose_step
def _recount(p: Problem, s: State, w: Counting | None, chain: Chain) -> None:
    """Compute everything afresh from the order, which also clears the running total of its rounding."""
    refresh(p, s, 0, p.slots, True)
    refresh_backward(p, s, 0, p.slots, True)
    refresh_places(p, s, 0, p.slots, p.slots, len(s.order))
    cost, excess = p.fixed, 0
    for missed in s.missed:
        excess += missed
    if w is not None:
        cost += recount_windows(p, s, w)
    for slot in range(p.slots):
        cost += s.paint[slot]
        for block in range(len(s.utility)):
            cost += s.utility[block, slot]
        for r in range(len(s.excess)):
            excess += s.excess[r, slot]
    chain.totals[COST], chain.totals[EXCESS] = cost, excess


@loose_step
def _note_best(s: State, chain: Chain) -> bool:
    if chain.totals[EXCESS] or chain.totals[COST] >= chain.totals[BEST]:
        return False
    chain.totals[BEST] = chain.totals[COST]
    for slot in range(len(chain.best_order)):
        chain.best_order[slot] = s.order[slot]
    return True


@loose_step
def _proposed(p: Problem, s: State, chain: Chain, neighbourhood: int, slot: int) -> Move:
    if neighbourhood == propose.NEARBY:
        return propose.nearby(p, s, chain.seed, slot)
    if neighbourhood == propose.WITHIN_COLOR:
        return propose.within_color(p, s, chain.seed, slot)
    if neighbourhood == propose.BATCHES:
        return propose.of_batches(p, s, chain.seed, slot)
    if neighbourhood == propose.ANYWHERE:
        return propose.anywhere(p, s, chain.seed, slot)
    if neighbourhood == propose.MIRROR:
        return propose.mirrored(p, chain.seed, slot)
    if neighbourhood == propose.JOIN:
        return propose.joined(p, s, chain.seed, slot)
    if neighbourhood == propose.BORDER:
        return propose.at_borders(p, s, chain.seed, slot)
    return propose.any_swap(p, chain.seed, slot)


@loose_step
def _first_slot(p: Problem, s: State, w: Counting | None, chain: Chain, bits: int) -> int:
    if w is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
        if w.conflicts[0] and bits >> 23 & 255 < chain.aimed:
            return min(s.where[w.conflicts[1 + ((bits >> 31) * w.conflicts[0] >> 32)]], p.slots - 1)
    return (bits >> 31) * p.slots >> 32


def _entry(sources: str) -> Callable[[Problem, State, Counting | None, Chain, int, float, float], None]:
    # Numba's cache misses a change to a callee in another file, but not one to a variable of the closure.
    def metropolis(
        p: Problem, s: State, w: Counting | None, chain: Chain, moves: int, temperature: float, goal: float
    ) -> None:
        """Try `moves` moves at one temperature, or fewer if the cost comes down to `goal`."""
        len(sources)
        _recount(p, s, w, chain)
        noted = looked = -p.slots
        for number in range(moves):
            # Copying the order takes a while, so not every new best is noted.
            if (number - noted > p.slots // SLOTS_A_MOVE or chain.totals[COST] <= goal) and _note_best(s, chain):
                noted = number
                if chain.totals[BEST] <= goal:
                    return
            if w is not None:  # noqa: SIM102
                if chain.aimed and number - looked >= p.slots:
                    find_conflicts(p, s, w)
                    looked = number
            bits = random_bits(chain.seed)
            chain.totals[CREDIT] = min(chain.totals[CREDIT] + EARNING, MOST_CREDIT)
            neighbourhood = chain.neighbourhoods[bits & 255]
            threshold = temperature * chain.thresholds[bits >> 8 & THRESHOLDS - 1]
            slot = _first_slot(p, s, w, chain, bits)
            if neighbourhood == propose.SWAP:
                made = _try_swap(p, s, w, chain, slot, same_color_as(p, s, chain.seed, slot), threshold)
            elif p.slots < len(s.order) and bits >> 20 & WAITING_ODDS - 1 == 0:
                made = _try_waiting(p, s, chain, slot)
            else:
                made = _try_move(p, s, w, chain, _proposed(p, s, chain, neighbourhood, slot), threshold)
            if made[0] < made[1]:
                _settle(p, s, w, chain, made, threshold)
        _note_best(s, chain)

    return loose_kernel(metropolis)


metropolis = _entry(fingerprint(__file__))
