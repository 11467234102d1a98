"""Recomputing a flow bound from its certificate, in whole numbers. docs/internals/flow.md gives the argument.

Nothing here is shared with the search but `Line`'s reading of the instance in whole ticks: `with_own_premises`
derives again what the search concludes from that. No number of a certificate is trusted: each is either checked, or is
one that gives a true bound whatever it is.
"""

from __future__ import annotations

import copy
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Ints
from .errors import InputError
from .line import Line
from .parts import exact
from .spacing import Spacing

# With these limits, no sum of four strides of jobs comes near NEVER.
LARGEST_PRICE, LARGEST_COST, STRIDE, NEVER = 2**48, 2**36, 128, 2**61
MOST_CELLS, MOST_STEPS, CALL_STEPS = 60_000_000, 20_000_000_000, 2_000


class Ties(NamedTuple):
    """They are for the group's first stations, which have a lag."""

    highs: Ints  # [node, station]: the longest that the lag can be
    slopes: Ints
    marked: Ints  # jobs that no other is like
    marks: Ints  # of each node: a bit for each of those that has run


class Group(NamedTuple):
    stations: Ints
    grids: Ints  # ticks in one step of a lag
    longest: Ints  # the lag in steps, or the cell, past which the group counts no further
    start: int
    nodes: Ints  # [node, column]: each station's lag in steps or, if it is counted, its cells
    fallback: Ints
    changes: Ints  # [color before or the day's start, color]: the price of beginning a batch
    jobs: Ints  # the price of each job
    ties: Ties | None = None


class Certificate(NamedTuple):
    scale: int  # a unit of cost is 2 to this many whole units
    counts_runs: bool
    entry: Ints  # for each color, the reward for each batch
    groups: list[Group]


class Rejection(Exception):
    """The certificate breaks a condition of the argument."""


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejection(otherwise)


def certified_bound(line: Line, certificate: Certificate) -> Fraction:
    """No sequence costs less."""
    line = with_own_premises(line)
    scale, groups = Fraction(2) ** certificate.scale, certificate.groups
    stations = [j for group in groups for j in group.stations.tolist()]
    _require(len(set(stations)) == len(stations), "a station is in two groups, so its cost would count twice")
    positions = np.where(line.can_purge & certificate.counts_runs, line.max_run, 1)
    kinds = [_kinds(line, group) for group in groups]
    _refuse_if_too_large(line, groups, kinds, positions)
    total = _rewards(line, certificate, scale)
    for group, each in zip(groups, kinds, strict=True):
        most_paid = sum(sorted(group.jobs.tolist())[-line.slots :])
        total += _cheapest_walk(line, group, each, positions, certificate.counts_runs, scale) - most_paid
    # With short windows, no job of the day pays for the violations that `previous` has on its own.
    prepaid = sum(rule.price * int((-rule.room).clip(min=0).sum()) for rule in line.counted if rule.is_short)
    bound = max(total, 0) / scale + prepaid
    grain = grain_of(line)
    return math.ceil(bound / grain) * grain if grain else bound


def _rewards(line: Line, certificate: Certificate, scale: Fraction) -> int:
    """The rewards that every sequence earns, once no change is seen to be priced above its cost less its reward."""
    entry, total = certificate.entry.tolist(), 0
    shares = sum(group.changes.astype(object) for group in certificate.groups) + np.zeros_like(line.setup, dtype=int)
    for b in range(line.colors):
        _require(entry[b] >= 0, "a reward for a batch is negative")
        must_run = max(int(line.color_count[b]) - (line.jobs - line.slots), 0)
        batches = math.ceil(Fraction(must_run, line.max_run))
        total += entry[b] * batches
        for a in range(line.colors + 1):
            if a == b and line.run_limit:
                continue  # there are no purges
            cost, credit = line.purge if a == b else line.setup[a, b], 1
            if a == line.colors and b == line.start_color and line.start_run == line.max_run:
                cost = line.purge
            elif a == line.colors and b == line.start_color:
                # The open run leaves the first batch less room, so the color may need one more.
                credit -= math.ceil(Fraction(must_run + line.start_run, line.max_run)) - batches
            _require(shares[a, b] + credit * entry[b] <= exact(float(cost)) * scale, "a change is priced too high")
    return total


def _gains(line: Line, group: Group) -> Ints:
    """For each job at each station: its time less a cycle in steps rounded down, or whether it has the option."""
    gains = (line.work - line.cycle)[:, group.stations] // group.grids
    for rule in line.counted:
        gains[:, group.stations == rule.station] = rule.has[:, None]
    return np.asarray(gains)


def _kinds(line: Line, group: Group) -> Ints:
    """The different rows of color, price and gains."""
    return np.unique(np.column_stack([line.color, group.jobs, _gains(line, group)]), axis=0)


def _walked(slots: int) -> int:
    return slots if slots < 4 * STRIDE else 2 * STRIDE + slots % STRIDE


def _refuse_if_too_large(line: Line, groups: list[Group], kinds: list[Ints], positions: Ints) -> None:
    steps = 0
    for group, each in zip(groups, kinds, strict=True):
        cells = len(group.nodes) * (int(positions[each[:, 0]].sum()) + line.colors**2)
        steps += (cells + CALL_STEPS * (len(each) + line.colors)) * (_walked(line.slots) + group.nodes.shape[1])
        if cells > MOST_CELLS or steps > MOST_STEPS:
            raise InputError(f"too large to check: the limits are {MOST_CELLS:,} arcs a group and {MOST_STEPS:,} steps")


def columns(line: Line, j: int) -> int:
    """How many numbers station j's state has."""
    return next((rule.most if rule.is_short else rule.span - 1 for rule in line.counted if rule.station == j), 1)


def _step(line: Line, j: int, grid: int, states: Ints, gain: int) -> tuple[Fraction, Ints, Ints]:
    """A job at station j: the price of a unit, and from each state the units that it pays and the state after it."""
    for rule in line.counted:
        if rule.station == j:
            if rule.is_short and not gain:
                return rule.price, np.zeros(len(states), dtype=np.int64), (states - 1).clip(min=0)
            shifted = (np.insert(states, 0, rule.span - rule.most, axis=1) - (not gain)).clip(min=0)
            return rule.price, shifted[:, -1], shifted[:, :-1]
    room, reach = line.window[j] - line.cycle[j], states + gain
    return line.exact_price[j] * grid, (reach[:, 0] + -room // grid).clip(min=0), reach.clip(0, max(room, 0) // grid)


def _start(line: Line, j: int, grid: int) -> Ints:
    state = np.full((1, columns(line, j)), line.start_lag[j] // grid)
    for has in next((rule.before.tolist() for rule in line.counted if rule.station == j), ()):
        state = _step(line, j, grid, state, has)[2]
    return state.ravel()


def _arcs(line: Line, group: Group, gains: Ints, scale: Fraction) -> tuple[Ints, Ints]:
    """From each node, the cost of a job with these gains, rounded down, and the node that it leads to."""
    cost, lags, first = np.zeros(len(group.nodes), dtype=np.int64), group.nodes.copy(), 0
    for j, grid, longest, gain in zip(group.stations, group.grids.tolist(), group.longest, gains, strict=True):
        own = slice(first, first := first + columns(line, j))
        price, units, after = _step(line, j, grid, group.nodes[:, own], gain)
        lags[:, own] = after.clip(max=longest)
        if not group.ties or own.start >= group.ties.highs.shape[1]:
            cost += _priced(units, price * scale)
    if group.ties:
        return _tied_arcs(line, group, group.ties, gains, scale, cost, lags)
    following = _following(group, group.nodes, lags, np.zeros(len(lags), dtype=np.bool_))
    _require((group.nodes[following] <= lags).all(), "a job leads to a node with longer lags than it leaves")
    return cost, following


def _priced(units: Ints, price: Fraction) -> Ints:
    different, which = np.unique(units, return_inverse=True)
    return np.array([min(math.floor(n * price), LARGEST_COST) for n in different.tolist()])[which]


def _following(group: Group, states: Ints, after: Ints, repeats: Bools) -> Ints:
    """The node with the state after a job, or else where the job leads from the node's fallback.

    In a tied group that is also where it leads if it does not find its state from the fallback.
    """
    known, sought = (
        np.insert(rows, 0, 0, axis=1).copy().view(f"V{8 + 8 * rows.shape[1]}")[:, 0] for rows in (states, after)
    )
    order = np.argsort(known)
    found = order[np.searchsorted(known[order], sought).clip(max=len(known) - 1)]
    following, is_exact = found.tolist(), ((known[found] == sought) | repeats).tolist()
    for node, fallback in enumerate(group.fallback.tolist()):
        if not repeats[node] and (not is_exact[node] or (group.ties and node and not is_exact[fallback])):
            following[node], is_exact[node] = following[fallback] if node else 0, False
    return np.array(following)


def _tied_arcs(
    line: Line, group: Group, ties: Ties, gains: Ints, scale: Fraction, cost: Ints, lows: Ints
) -> tuple[Ints, Ints]:
    """`cost` lacks the tied stations. Each adds the least of its cost plus its potential after, less that before."""
    is_like = (_gains(line, group) == gains).all(axis=1)
    bit = sum(1 << k for k, job in enumerate(ties.marked.tolist()) if is_like[job])
    _require(not bit or is_like.sum() == 1, "a job is marked, though another is like it")
    repeats, highs = ties.marks & bit > 0, ties.highs.copy()
    tied = list(enumerate(zip(group.stations, group.grids.tolist(), group.longest.tolist(), gains, strict=True)))
    for k, (j, grid, longest, gain) in (tied := tied[: highs.shape[1]]):
        highs[:, k] = _step(line, j, grid, ties.highs[:, k, None], gain)[2][:, 0].clip(max=longest)
    states, after = (
        np.column_stack([group.nodes, ties.highs, ties.marks]),
        np.column_stack([lows, highs, ties.marks | bit]),
    )
    following = _following(group, states, after, repeats)
    is_wider = (group.nodes[following] <= lows).all(axis=1) & (ties.highs[following] >= highs).all(axis=1)
    is_known = ties.marks[following] & ~(ties.marks | bit) == 0
    _require((repeats | is_wider & is_known).all(), "a job leads to a node that knows more than it leaves")
    for k, (j, grid, longest, gain) in tied:
        low, high, slope, least = group.nodes[:, k], ties.highs[:, k], ties.slopes[:, k], NEVER
        # The sum is linear between these lags.
        for corner in (0, -gain, longest - gain, -(-(line.window[j] - line.cycle[j]) // grid) - gain, longest):
            lag = np.minimum(np.maximum(corner, low), high)
            price, units, left = _step(line, j, grid, lag[:, None], gain)
            potentials = slope[following] * (left[:, 0].clip(max=longest) - high[following]) - slope * (lag - high)
            least = np.minimum(least, _priced(units, price * scale) + potentials)
        cost += least
    return np.where(repeats, NEVER, cost), following


def _check_ties(line: Line, group: Group, ties: Ties, start_lags: list[int]) -> None:
    tied = ties.highs.shape[1]
    longest, stations = group.longest[:tied], group.stations[:tied]
    _require(not {rule.station for rule in line.counted} & set(stations.tolist()), "a counted station is tied")
    most = (line.window - line.cycle)[stations].clip(min=0) // group.grids[:tied]
    _require((longest <= most).all() and (ties.highs <= longest).all(), "a lag is longer than a station allows")
    _require((group.nodes[:, :tied] <= ties.highs).all(), "a node allows no lag")
    _require((ties.slopes <= LARGEST_COST // longest.clip(min=1)).all(), "a slope is too steep")
    _require((ties.highs[group.start] <= start_lags[:tied]).all(), "the first node does not know its lags")
    _require(not ties.marks[group.start], "the first node has a mark")


def _cheapest_walk(line: Line, group: Group, kinds: Ints, positions: Ints, counts_runs: bool, scale: Fraction) -> int:
    """At most the least priced cost of filling the slots with jobs of any kinds, in batches."""
    start_lags = [lag for j, grid in zip(group.stations, group.grids, strict=True) for lag in _start(line, j, grid)]
    _require((group.nodes[group.start] <= start_lags).all(), "the first node has longer lags than the day starts with")
    if group.ties:
        _check_ties(line, group, group.ties, start_lags)
    arcs = {
        gains: _arcs(line, group, np.array(gains, dtype=np.int64), scale)
        for gains in {*map(tuple, kinds[:, 2:].tolist())}
    }
    changes = group.changes.copy()
    changes[np.diag_indices(line.colors)] = np.where(line.can_purge & (not line.run_limit), changes.diagonal(), NEVER)

    # after[c][r, node]: the least cost of the jobs to come, after the job r + 1 of a batch of color c.
    after = earlier = [np.zeros((rows, len(group.nodes)), dtype=np.int64) for rows in positions]
    walked = _walked(line.slots)
    for jobs in range(1, walked + 1):
        # before[c][r, node]: the same with that job still to be chosen.
        before = [np.full_like(table, NEVER) for table in after]
        for color, price, *gains in kinds.tolist():
            cost, following = arcs[tuple(gains)]
            np.minimum(before[color], after[color].take(following, axis=1) + (cost + price), out=before[color])
        opening, after = np.array([table[0] for table in before]), []
        for color, table in enumerate(before):
            changing = (changes[color, :, None] + opening).min(axis=0)
            is_counted = counts_runs and line.can_purge[color]
            after.append(np.minimum(np.vstack([table[1:], changing]) if is_counted else table, changing))
        earlier = after if jobs == walked - STRIDE else earlier
    # What the last stride added to every cost to go, each further stride adds too.
    rise = min(int((now - then).min()) for now, then in zip(after, earlier, strict=True))
    return int((changes[-1] + opening[:, group.start]).min()) + (line.slots - walked) // STRIDE * rise


def with_own_premises(line: Line) -> Line:
    """The line, with `can_purge` and `counted` derived from its jobs and rules."""
    checked, colors = copy.copy(line), line.color.tolist()
    longest = [min(colors.count(c), line.slots) + line.start_run * (c == line.start_color) for c in range(line.colors)]
    checked.can_purge = np.array([run > line.max_run for run in longest])
    checked.counted = tuple(rule for rule in line.spacings if rule.price and _can_be_broken(rule))
    return checked


def _can_be_broken(rule: Spacing) -> bool:
    """Whether some window that counts has more places for the day's options than it has room."""
    options = int(rule.has.sum())
    for end, room in zip(rule.ends, rule.room.tolist(), strict=True):
        places = min(end + 1, rule.slots) - max(end + 1 - rule.span, 0)
        if min(places, options) > room:
            return True
    return False


def grain_of(line: Line) -> Fraction:
    """The largest amount of which every price that a sequence can pay is a whole multiple."""
    prices = {exact(cost) for cost in set(line.setup.ravel().tolist())} | {rule.price for rule in line.counted}
    prices |= set() if line.run_limit else {exact(line.purge)}
    prices |= {price for j, price in enumerate(line.exact_price) if _can_overrun(line, j)}
    denominator = math.lcm(*(price.denominator for price in prices))
    return Fraction(math.gcd(*(int(price * denominator) for price in prices)), denominator)


def _can_overrun(line: Line, j: int) -> bool:
    cycle, window, times = int(line.cycle[j]), int(line.window[j]), line.work[:, j].tolist()
    lag = int(line.start_lag[j]) + sum(time - cycle for time in times if time > cycle)
    return bool(min(lag, max(window - cycle, 0)) + max(times) > window)
