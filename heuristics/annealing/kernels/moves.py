"""Proposing moves. Most keep the number of setups, which on a real day is nearly forced."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Array
from paceline.runtime.compiling import loose_step

from .estimates import Move
from .state import Problem, State

NEAR = 12
REACH = 300  # how far a part of another length may go: every slot in between has to move
BATCH_REACH = 4 * REACH  # the same, between two runs of one color
LONGEST_TRADE = 2 * NEAR  # the most slots that two runs trade
LONGEST_EXTENSION = 3 * NEAR  # how far past its own batch a move of batches may take others along

# A proposer draws one of so many equally likely styles, and tells them apart by these limits.
NEARBY_STYLES, INSIDE_RUN = 24, 21
BATCH_STYLES, MIRRORED, INSERTED = 8, 2, 6
ANYWHERE_STYLES, BETWEEN_BATCHES, EXCHANGED = 16, 8, 12
JOIN_STYLES, AT_ENDS = 8, 6


@loose_step
def random_bits(seed: Array) -> int:
    """SplitMix64, as 63 bits."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (seed[0] ^ seed[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64((mixed ^ mixed >> np.uint64(31)) >> np.uint64(1))  # type: ignore[return-value]


@loose_step
def below(seed: Array, count: int) -> int:
    return (random_bits(seed) >> 31) * count >> 32


@loose_step
def same_color_as(p: Problem, s: State, seed: Array, slot: int) -> int:
    """Where some job of this slot's color is, perhaps among the waiting."""
    color = p.color[s.order[slot]]
    first = p.color_first[color]
    return s.where[p.by_color[first + below(seed, p.color_first[color + 1] - first)]]  # type: ignore[no-any-return]


@loose_step
def _batch_around(p: Problem, s: State, slot: int) -> tuple[int, int]:
    """The slots between the setups on either side of this one."""
    first = slot + 1 - p.since_purge[s.run[slot]]
    return max(first, 0), min(first + p.max_run, slot + s.run_ahead[slot])


@loose_step
def _around(p: Problem, seed: Array, slot: int, reach: int) -> int:
    low, high = max(0, slot - reach), min(p.slots, slot + reach + 1)
    return low + below(seed, high - low)


@loose_step
def _move(seed: Array, a: int, b: int, c: int, d: int) -> Move:
    """Exchange two parts, each mirrored or not. Parts that overlap give a move that does nothing."""
    if c < a or (c == a and d < b):
        a, b, c, d = c, d, a, b
    bits = random_bits(seed)
    return Move(a, b, c, d, bits & 1 == 1, bits & 2 == 2) if b <= c else Move(a, a, a, a, False, False)


@loose_step
def nearby(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Swap, shift or mirror within a few slots, mostly inside one run of a color."""
    low, high = max(0, slot - NEAR), min(p.slots, slot + NEAR + 1)
    style = below(seed, NEARBY_STYLES)
    if style < INSIDE_RUN:
        low, high = max(low, slot + 1 - s.run[slot]), min(high, slot + s.run_ahead[slot])
    other = low + below(seed, high - low)
    a, d = min(slot, other), max(slot, other) + 1
    if d - a < 2:
        return Move(a, a, a, a, False, False)
    if style % 3 == 0:
        return Move(a, a + 1, d - 1, d, False, False)
    if style % 3 == 1:
        return Move(a, d, d, d, True, False)
    cut = a + 1 + below(seed, d - a - 1)
    return _move(seed, a, cut, cut, d)


@loose_step
def within_color(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Exchange stretches of two runs of one color. Unequal ones resize, merge and split batches."""
    other = same_color_as(p, s, seed, slot)
    if other >= p.slots:
        return Move(slot, slot, slot, slot, False, False)
    length = 1 + below(seed, 1 + below(seed, min(s.run_ahead[slot], LONGEST_TRADE)))
    if below(seed, 2) == 0:
        length = min(max(length, 2), s.run_ahead[slot], s.run[other] + s.run_ahead[other] - 1, p.slots)
        other = max(min(other, other + s.run_ahead[other] - length), 0)
        return _move(seed, slot, slot + length, other, min(other + length, p.slots))
    if abs(other - slot) > BATCH_REACH:
        return Move(slot, slot, slot, slot, False, False)
    other += below(seed, 2)
    taken = below(seed, 1 + below(seed, min(s.run_ahead[other], NEAR) + 1)) if other < p.slots else 0
    return _move(seed, slot, slot + length, other, other + taken)


@loose_step
def of_batches(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Move, exchange or mirror whole batches."""
    a, b = _batch_around(p, s, slot)
    c, d = _batch_around(p, s, _around(p, seed, slot, REACH))
    style = below(seed, BATCH_STYLES)
    if style < MIRRORED:
        return Move(min(a, c), max(b, d), max(b, d), max(b, d), True, False)
    if style % 2 and b < p.slots:
        b = _batch_around(p, s, min(b + below(seed, LONGEST_EXTENSION), p.slots - 1))[1]
    if style < INSERTED:
        c = d = c if below(seed, 2) else d
    return _move(seed, a, b, c, d)


@loose_step
def anywhere(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Take any stretch, often one end of a run, to any place, often between two batches."""
    style = below(seed, ANYWHERE_STYLES)
    first, end = _batch_around(p, s, slot)
    a, b = (first, slot + 1) if style % 4 == 0 else (slot, end)
    if style % 4 > 1:
        a, b = slot, min(slot + 1 + below(seed, 1 + below(seed, NEAR)), p.slots)
    c = d = _around(p, seed, slot, REACH)
    if style < BETWEEN_BATCHES:
        c = d = _batch_around(p, s, c)[0] if below(seed, 2) else _batch_around(p, s, c)[1]
    elif style < EXCHANGED:
        d = min(c + b - a, p.slots)
    elif style == EXCHANGED:
        return Move(min(a, c), max(a, c) + 1, max(a, c) + 1, max(a, c) + 1, True, False)
    return _move(seed, a, b, c, d)


@loose_step
def any_swap(p: Problem, seed: Array, slot: int) -> Move:
    """Swap this job with any other, whatever their colors."""
    other = below(seed, p.slots)
    return _move(seed, slot, slot + 1, other, other + 1)


@loose_step
def mirrored(p: Problem, seed: Array, slot: int) -> Move:
    """Mirror a stretch that ends at this slot, and is often short."""
    other = _around(p, seed, slot, 2 + below(seed, REACH))
    end = max(slot, other) + 1
    return Move(min(slot, other), end, end, end, True, False)


@loose_step
def joined(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Mirror a stretch so that two jobs of one color meet, mostly at the ends of their runs."""
    other, style = same_color_as(p, s, seed, slot), below(seed, JOIN_STYLES)
    if other >= p.slots:
        return Move(slot, slot, slot, slot, False, False)
    a, d = min(slot, other), max(slot, other)
    if style % 2:
        a, d = (a + s.run_ahead[a], d + s.run_ahead[d]) if style < AT_ENDS else (a + 1, d + 1)
    elif style < AT_ENDS:
        a, d = max(a + 1 - s.run[a], 0), max(d + 1 - s.run[d], 0)
    return Move(a, d, d, d, True, False)


@loose_step
def _run_end(s: State, slot: int, is_last: bool) -> int:
    return slot + s.run_ahead[slot] - 1 if is_last else max(slot + 1 - s.run[slot], 0)


@loose_step
def at_borders(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Lengthen a run by the end of another run of its color, in exchange for its neighbour or not."""
    bits, other = random_bits(seed), same_color_as(p, s, seed, slot)
    if other >= p.slots:
        return Move(slot, slot, slot, slot, False, False)
    other, is_last = _run_end(s, other, bits & 1 == 1), bits & 2 == 2
    cut = _run_end(s, slot, is_last) + is_last
    if bits & 12 == 0 and abs(other - cut) < REACH:
        return _move(seed, other, other + 1, cut, cut)
    beside = min(max(cut - 1 + is_last, 0), p.slots - 1)
    return _move(seed, other, other + 1, beside, beside + 1)
