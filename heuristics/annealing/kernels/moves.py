"""The neighbourhoods, and how often each is sampled. Most keep the number of setups, which is often nearly forced."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.problem.line import Line
from paceline.runtime.compiling import loose_step

from .estimates import Move
from .state import Problem, State

# The neighbourhoods.
SWAP, NEARBY, WITHIN_COLOR, BATCHES, ANYWHERE, ANY_SWAP, MIRROR, JOIN, BORDER = range(9)

NEAR = 12
REACH = 300  # how far a part of another length may go: every slot in between has to move
BATCH_REACH = 4 * REACH  # the same, between two runs of one color
LONGEST_TRADE = 2 * NEAR  # the most slots that two runs trade
LONGEST_EXTENSION = 3 * NEAR  # how far past its own batch a move of batches may take others along

# A proposer draws one of so many equally likely variants, and tells them apart by these limits.
NEARBY_VARIANTS, INSIDE_RUN = 24, 21
BATCH_VARIANTS, MIRRORED, INSERTED = 8, 2, 6
ANYWHERE_VARIANTS, BETWEEN_BATCHES, EXCHANGED = 16, 8, 12
JOIN_VARIANTS, AT_ENDS = 8, 6


class Mix(NamedTuple):
    shares: dict[int, int]
    aimed: int = 0  # of 256 moves, those that begin at a job in conflict, as in min-conflicts

    @property
    def neighbourhoods(self) -> Ints:
        """256 neighbourhoods, in proportion to their shares."""
        ends = np.cumsum(list(self.shares.values()))
        picks = np.searchsorted(ends * 256, np.arange(256) * ends[-1], "right")
        neighbourhoods: Ints = np.array(list(self.shares), dtype=np.int64)[picks]
        return neighbourhoods


IN_BATCHES = Mix({SWAP: 120, NEARBY: 40, WITHIN_COLOR: 50, BATCHES: 26, ANYWHERE: 20})
COLOR_BLIND = Mix({ANY_SWAP: 56, MIRROR: 166}, aimed=64)
COUNTED_IN_BATCHES = Mix(
    {SWAP: 70, NEARBY: 16, WITHIN_COLOR: 36, BATCHES: 20, ANYWHERE: 12, JOIN: 60, BORDER: 36},
    aimed=48,
)


def mix_for(line: Line) -> Mix:
    if line.colors == 1 or not line.dearest_setup:
        return COLOR_BLIND
    return COUNTED_IN_BATCHES if line.counted else IN_BATCHES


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
    variant = below(seed, NEARBY_VARIANTS)
    if variant < INSIDE_RUN:
        low, high = max(low, slot + 1 - s.run[slot]), min(high, slot + s.run_ahead[slot])
    other = low + below(seed, high - low)
    a, d = min(slot, other), max(slot, other) + 1
    if d - a < 2:
        return Move(a, a, a, a, False, False)
    if variant % 3 == 0:
        return Move(a, a + 1, d - 1, d, False, False)
    if variant % 3 == 1:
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
    variant = below(seed, BATCH_VARIANTS)
    if variant < MIRRORED:
        return Move(min(a, c), max(b, d), max(b, d), max(b, d), True, False)
    if variant % 2 and b < p.slots:
        b = _batch_around(p, s, min(b + below(seed, LONGEST_EXTENSION), p.slots - 1))[1]
    if variant < INSERTED:
        c = d = c if below(seed, 2) else d
    return _move(seed, a, b, c, d)


@loose_step
def anywhere(p: Problem, s: State, seed: Array, slot: int) -> Move:
    """Take any stretch, often one end of a run, to any place, often between two batches."""
    variant = below(seed, ANYWHERE_VARIANTS)
    first, end = _batch_around(p, s, slot)
    a, b = (first, slot + 1) if variant % 4 == 0 else (slot, end)
    if variant % 4 > 1:
        a, b = slot, min(slot + 1 + below(seed, 1 + below(seed, NEAR)), p.slots)
    c = d = _around(p, seed, slot, REACH)
    if variant < BETWEEN_BATCHES:
        c = d = _batch_around(p, s, c)[0] if below(seed, 2) else _batch_around(p, s, c)[1]
    elif variant < EXCHANGED:
        d = min(c + b - a, p.slots)
    elif variant == EXCHANGED:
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
    other, variant = same_color_as(p, s, seed, slot), below(seed, JOIN_VARIANTS)
    if other >= p.slots:
        return Move(slot, slot, slot, slot, False, False)
    a, d = min(slot, other), max(slot, other)
    if variant % 2:
        a, d = (a + s.run_ahead[a], d + s.run_ahead[d]) if variant < AT_ENDS else (a + 1, d + 1)
    elif variant < AT_ENDS:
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
