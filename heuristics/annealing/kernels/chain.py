"""The annealing loop: propose a move, screen it by its estimate, simulate it, and keep it or take it back."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from paceline.problem.arrays import Array, Floats, Ints
from paceline.solving.compiling import fingerprint, loose_kernel, loose_step

from .estimates import LONG, Move, paint_estimate, swap_estimate, utility_estimate
from .moves import anywhere, below, nearby, of_batches, random_bits, same_color_as, within_color
from .state import Problem, State, refresh, refresh_backward

COST, EXCESS, BEST = 0, 1, 2  # places in Chain.totals
ALLOWANCES = 1024
WAITING_ODDS = 8  # in a pool, one in this many moves other than swaps brings in a waiting job; a power of two
SLOTS_A_MOVE = 16  # copying this many slots of the best order takes about as long as one move


class Chain(NamedTuple):
    seed: Array
    totals: Floats
    best_order: Ints  # keeps every body rule; meaningless while totals[BEST] is infinite
    allowances: Floats  # quantiles of the exponential distribution: how much worse a move may be, at heat 1
    shares: Ints  # out of 256, cumulative: swaps, nearby moves, moves within a color, moves of batches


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
def _settle(
    p: Problem, s: State, chain: Chain, a: int, b: int, c: int, d: int, repaint: bool, allowance: float
) -> None:
    """Slots a..b-1 and c..d-1 have been rewritten. Keep the change if its true cost is within the allowance."""
    change, excess = refresh(p, s, a, b, repaint)
    if c < min(d, p.slots):
        second = refresh(p, s, c, d, repaint)
        change, excess = change + second[0], excess + second[1]
    if change + p.penalty * excess <= allowance:
        chain.totals[COST] += change
        chain.totals[EXCESS] += excess
        if c >= p.slots and c < d:
            s.where[s.order[c]] = c
        elif c < d:
            refresh_backward(p, s, c, d, repaint)
        refresh_backward(p, s, a, b, repaint)
        return
    _put(s, a, a, b, False)
    _put(s, c, c, d, False)
    refresh(p, s, a, b, repaint)
    if c < min(d, p.slots):
        refresh(p, s, c, d, repaint)


@loose_step
def _try_move(p: Problem, s: State, chain: Chain, m: Move, allowance: float) -> None:
    if m.d - m.a < 2 or (m.a == m.b and m.c == m.d):
        return
    # While a body rule is broken, a move that mends it is worth any estimate.
    if not chain.totals[EXCESS]:
        paint = paint_estimate(p, s, m) if s.run_ahead[m.a] < m.d - m.a else 0.0
        if paint > allowance + p.most_gain or paint + utility_estimate(p, s, m) > allowance:
            return
    even = m.b - m.a == m.d - m.c
    b, c = (m.b, m.c) if even else (m.d, m.d)
    _save(s, m.a, b)
    _save(s, c, m.d)
    at = _put(s, m.a, m.c, m.d, m.mirror_second)
    at = m.c if even else _put(s, at, m.b, m.c, False)
    _put(s, at, m.a, m.b, m.mirror_first)
    _settle(p, s, chain, m.a, b, c, m.d, True, allowance)


@loose_step
def _try_swap(p: Problem, s: State, chain: Chain, one: int, other: int, allowance: float) -> None:
    """Swap two jobs of one color."""
    a, c = min(one, other), max(one, other)
    if c - a <= LONG and c < p.slots:
        if p.kind[s.order[a]] != p.kind[s.order[c]]:
            _try_move(p, s, chain, Move(a, a + 1, c, c + 1, False, False), allowance)
    elif (swap_estimate(p, s, a, c) <= allowance or chain.totals[EXCESS]) and p.kind[s.order[a]] != p.kind[s.order[c]]:
        s.saved[a], s.saved[c] = s.order[a], s.order[c]
        s.order[a], s.order[c] = s.saved[c], s.saved[a]
        _settle(p, s, chain, a, a + 1, c, c + 1, False, allowance)


@loose_step
def _try_waiting(p: Problem, s: State, chain: Chain, slot: int, allowance: float) -> None:
    """Send one job to wait, and bring a waiting one in: at the same slot, or beside a job of its color."""
    waiting = p.slots + below(chain.seed, len(s.order) - p.slots)
    to = same_color_as(p, s, chain.seed, waiting)
    to = to if to < p.slots and below(chain.seed, 2) else slot
    a, b = min(slot, to), max(slot, to) + 1
    _save(s, a, b)
    _save(s, waiting, waiting + 1)
    _put(s, slot if to > slot else to + 1, a + (to > slot), b - (to <= slot), False)
    s.order[to], s.order[waiting] = s.saved[waiting], s.saved[slot]
    _settle(p, s, chain, a, b, waiting, waiting + 1, True, allowance)


@loose_step
def _recount(p: Problem, s: State, chain: Chain) -> None:
    """Compute everything afresh from the order, which also clears the running total of its rounding."""
    refresh(p, s, 0, p.slots, True)
    refresh_backward(p, s, 0, p.slots, True)
    for place in range(len(s.order)):
        s.where[s.order[place]] = place
    cost, excess = 0.0, 0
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
def _try_any(p: Problem, s: State, chain: Chain, heat: float) -> None:
    bits = random_bits(chain.seed)
    pick, allowance = bits & 255, heat * chain.allowances[bits >> 8 & ALLOWANCES - 1]
    slot = (bits >> 31) * p.slots >> 32
    if pick < chain.shares[0]:
        _try_swap(p, s, chain, slot, same_color_as(p, s, chain.seed, slot), allowance)
    elif p.slots < len(s.order) and bits >> 20 & WAITING_ODDS - 1 == 0:
        _try_waiting(p, s, chain, slot, allowance)
    else:
        if pick < chain.shares[1]:
            move = nearby(p, s, chain.seed, slot)
        elif pick < chain.shares[2]:
            move = within_color(p, s, chain.seed, slot)
        elif pick < chain.shares[3]:
            move = of_batches(p, s, chain.seed, slot)
        else:
            move = anywhere(p, s, chain.seed, slot)
        _try_move(p, s, chain, move, allowance)


def _entry(sources: str) -> Callable[[Problem, State, Chain, int, float, float], None]:
    # Numba's cache misses a change to a callee in another file, but not one to a variable of the closure.
    def advance(p: Problem, s: State, chain: Chain, moves: int, heat: float, goal: float) -> None:
        """Try `moves` moves at one heat, or fewer if the cost comes down to `goal`."""
        len(sources)
        _recount(p, s, chain)
        noted = -p.slots
        for number in range(moves):
            # Copying the order takes a while, so not every new best is noted.
            if (number - noted > p.slots // SLOTS_A_MOVE or chain.totals[COST] <= goal) and _note_best(s, chain):
                noted = number
                if chain.totals[BEST] <= goal:
                    return
            _try_any(p, s, chain, heat)
        _note_best(s, chain)

    return loose_kernel(advance)


advance = _entry(fingerprint(__file__))
