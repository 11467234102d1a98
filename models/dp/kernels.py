"""The compiled core of `dp`: from one layer of labels to the next. docs/dp.md proves each rule.

A label is a partial sequence. Its key counts the jobs used of each type, in bit fields, and a layer is sorted
by key. Adding a job adds a constant to the key, so the next layer is a merge of one sorted stream for each
type: it needs no hash table, and threads can share it out by ranges of keys.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.models.flow.bound.guide import Guide
from paceline.problem import limits
from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.problem.tolerance import EPSILON
from paceline.solving.compiling import kernel, step, whole

NO_KEY = 2**63 - 1
ZERO = whole(0)
ROUNDED_UP = 1 + (limits.STATIONS + 4) * EPSILON  # lifts a sum over the stations above its true value

LABEL = np.dtype(
    [
        ("key", np.int64),
        ("cost", np.float64),
        ("estimate", np.float64),  # no completion costs less
        ("parent", np.int32),
        ("run", np.int32),
        ("setups", np.int16),
        ("color", np.int8),
        ("type", np.int8),
    ]
)


class Layer(NamedTuple):
    labels: Array
    moves: Ints  # a bit for each type worth placing next
    lags: Floats  # and after them the cells of the counted stations
    bodies: Ints  # for each body rule, a bit for each recent slot that its body took
    nodes: Array  # in each group of the guide


class Problem(NamedTuple):
    slots: int
    spare: int  # jobs that will be left waiting
    exact: float  # costs are in grains, and their sums are exact up to this many
    margin: float  # by which a label must beat another to displace it; above 0, ties are kept
    # Job types. `gain` is time minus cycle, and `room` is window minus cycle.
    jobs: Ints  # of each type
    shift: Ints
    field: Ints
    color: Ints
    gain: Floats
    whole_gain: Ints  # the same, for sums over many jobs, which a float would round
    room: Floats
    price: Floats
    # Counted stations, whose cells models/registers.py explains.
    has: Bools
    first_cell: Ints  # of each, and then the number of lags and cells
    top: Floats  # what a new cell holds
    violation_price: Floats
    short_windows: bool
    held_price: Floats  # of a unit of each lag and cell
    # Paint.
    setup: Floats
    purge: float
    max_run: int
    can_purge: Bools
    starts_clean: bool
    entry: Floats
    restart: Floats
    handicap: Floats
    # Body rules.
    ruled: Bools
    allowance: Ints
    memory: Ints
    # Restrictions, each 0 or -1 when not in force.
    batch: int
    max_setups: int
    # One-station bounds. A level is one of the different times at one station.
    level: Array
    level_station: Array
    level_gain: Floats
    level_heavy: Ints
    heavy: Ints
    grid: Floats
    table: Floats
    guide: Guide


class Scratch(NamedTuple):
    cursor: Ints
    head: Ints
    left: Ints
    open_types: Array
    color_left: Ints
    color_total: Ints
    heavy_left: Ints
    gain_left: Ints
    level_cost: Floats
    other_setups: Floats
    color_cost: Floats
    priced: Floats
    color_priced: Ints
    position: Ints
    load: Floats  # of each label: its cost plus the price of its lags
    conceded: Floats  # of each label: the most by which one that it has displaced may be better


@step
def _copy(layer: Layer, source: int, target: int) -> None:
    layer.labels[target] = layer.labels[source]
    for j in range(layer.lags.shape[1]):
        layer.lags[target, j] = layer.lags[source, j]
    for r in range(layer.bodies.shape[1]):
        layer.bodies[target, r] = layer.bodies[source, r]
    for group in range(layer.nodes.shape[1]):
        layer.nodes[target, group] = layer.nodes[source, group]


@step
def _paint(p: Problem, last: int, run: int, color: int) -> tuple[float, int]:
    """The setup cost of painting `color` next, and the run count after it."""
    if color != last:
        return p.setup[last, color], 1 if p.can_purge[color] else 0
    if not p.can_purge[color]:
        return 0.0, 0
    return (p.purge, 1) if run == p.max_run else (0.0, run + 1)


@step
def _is_setup(p: Problem, last: int, run: int, color: int, slot: int) -> bool:
    return (color != last or run == p.max_run) and not (slot == 0 and p.starts_clean)


@step
def _violation_cost(p: Problem, layer: Layer, at: int, t: int) -> float:
    cost = 0.0
    for r in range(len(p.top)):
        end = p.first_cell[r + 1]
        due = layer.lags[at, end - 1] if end > p.first_cell[r] else p.top[r]
        cost += p.violation_price[r] * (due if p.has[t, r] else 0.0 if p.short_windows else max(due - 1, 0.0))
    return cost


@step
def _shift_cells(p: Problem, old: Layer, parent: int, t: int, new: Layer, at: int) -> float:
    """Returns the price of the new cells."""
    load = 0.0
    for r in range(len(p.top)):
        entering, shifts = p.top[r], p.has[t, r] or not p.short_windows
        for k in range(p.first_cell[r], p.first_cell[r + 1]):
            new.lags[at, k] = max((entering if shifts else old.lags[parent, k]) - (not p.has[t, r]), 0.0)
            entering = old.lags[parent, k]
            load += p.held_price[k] * new.lags[at, k]
    return load


@step
def _place(p: Problem, old: Layer, parent: int, t: int, slot: int, new: Layer, at: int) -> float:
    """Write the label that puts a job of type t in `slot`. Returns the price of all its lags."""
    before, after = old.labels[parent], new.labels[at]
    cost, run = _paint(p, before["color"], before["run"], p.color[t])
    cost, load = cost + _violation_cost(p, old, parent, t), _shift_cells(p, old, parent, t, new, at)
    for j in range(len(p.price)):
        reach = old.lags[parent, j] + p.gain[t, j]
        kept = min(reach, p.room[j])
        cost += p.price[j] * (reach - kept)
        new.lags[at, j] = max(kept, 0.0)
        load += p.price[j] * max(kept, 0.0)
    for r in range(len(p.memory)):
        new.bodies[at, r] = (old.bodies[parent, r] << 1 | p.ruled[t, r]) & p.memory[r]
    for group in range(len(p.guide.start)):
        new.nodes[at, group] = p.guide.following[
            p.guide.first_arc[old.nodes[parent, group]] + p.guide.pattern[t, group]
        ]
    after["key"] = before["key"] + (1 << p.shift[t])
    after["cost"] = before["cost"] + cost
    after["parent"], after["type"], after["color"], after["run"] = parent, t, p.color[t], run
    after["setups"] = before["setups"] + _is_setup(p, before["color"], before["run"], p.color[t], slot)
    return load


@step
def _displaces(p: Problem, s: Scratch, layer: Layer, a: int, b: int, slack: float) -> bool:
    """Whether label a, however b goes on, can go the same way for no more. If so, a now stands for b.

    Where costs are not exact, `slack` is the share of b's cost that may be conceded. What b had conceded counts too,
    or slack would add up along a chain of labels.
    """
    one, other = layer.labels[a], layer.labels[b]
    lead, is_exact = other["cost"] - one["cost"], other["cost"] <= p.exact
    allowed = (0.0 if is_exact else slack * other["cost"] - s.conceded[b]) - p.margin
    may_pay_more = one["color"] != other["color"] or one["run"] > other["run"]
    extra = p.handicap[one["color"], other["color"]] if may_pay_more else 0.0
    if extra - lead > allowed or (p.max_setups >= 0 and one["setups"] + may_pay_more > other["setups"]):
        return False
    for j in range(len(p.held_price)):
        extra += p.held_price[j] * max(layer.lags[a, j] - layer.lags[b, j], 0.0)
    behind = (extra if is_exact else extra * ROUNDED_UP) - lead
    if behind > allowed:
        return False
    for r in range(len(p.memory)):
        if layer.bodies[a, r] & ~layer.bodies[b, r]:
            return False
    s.conceded[a] = max(s.conceded[a], s.conceded[b] + behind)
    return True


@step
def _admit(p: Problem, s: Scratch, layer: Layer, first: int, end: int, slack: float) -> int:
    """Offer label `end` to the undominated labels first..end-1 of its key. Returns their new end."""
    cost, loaded = layer.labels[end]["cost"], s.load[end]
    near = slack * cost
    s.conceded[end] = 0.0
    # A dominant label leads both on cost and on cost plus lags, which settles most pairs at once.
    for k in range(end - 1, first - 1, -1):
        ahead = (s.load[k] <= loaded + near) & (layer.labels[k]["cost"] <= cost + near)
        if ahead and _displaces(p, s, layer, k, end, slack):
            return end
    kept = first
    for k in range(first, end + 1):
        behind = (loaded <= s.load[k] + near) & (cost <= layer.labels[k]["cost"] + near) & (k < end)
        if not (behind and _displaces(p, s, layer, end, k, slack)):
            if kept < k:
                _copy(layer, k, kept)
                s.load[kept], s.conceded[kept] = s.load[k], s.conceded[k]
            kept += 1
    return kept


@step
def _take_stock(p: Problem, s: Scratch, key: int) -> tuple[int, int]:
    """List the types that a key leaves. Returns how many may come next, and what they will pay in the flow."""
    for c in range(len(s.color_left)):
        s.color_left[c] = 0
    types, paid = ZERO, ZERO
    for t in range(len(p.jobs)):
        s.left[t] = left = p.jobs[t] - (key >> p.shift[t] & p.field[t])
        s.open_types[types] = t
        types += left > 0
        s.color_left[p.color[t]] += left
        paid += left * p.guide.paid[t]
    return _within_batch(p, s, types) if p.batch else types, paid


@step
def _count_work(p: Problem, s: Scratch) -> None:
    for j in range(len(p.price)):
        heavy, gain = 0, 0
        for t in range(len(p.jobs)):
            heavy += s.left[t] * p.heavy[t, j]
            gain += s.left[t] * p.whole_gain[t, j]
        s.heavy_left[j], s.gain_left[j] = heavy, gain


@step
def _within_batch(p: Problem, s: Scratch, types: int) -> int:
    """While a batch is unfinished, keep only the types of its color."""
    kept = 0
    for k in range(types):
        c = p.color[s.open_types[k]]
        if (s.color_total[c] - s.color_left[c]) % p.batch:
            s.open_types[kept] = s.open_types[k]
            kept += 1
    return kept if kept else types


@step
def _setups_needed(p: Problem, s: Scratch, c: int) -> float:
    must_run = s.color_left[c] - p.spare
    if must_run <= 0:
        return 0.0
    return float(p.entry[c] + ((must_run - 1) // p.max_run * p.restart[c] if p.can_purge[c] else 0.0))


@step
def _count_setups(p: Problem, s: Scratch) -> None:
    """For each color, a bound on the others' setups. Subtracting from a total would let a huge cost swallow them."""
    colors, before, after = len(s.color_left), 0.0, 0.0
    for c in range(colors):
        s.other_setups[c] = before
        before += _setups_needed(p, s, c)
    for c in range(colors - 1, -1, -1):
        s.other_setups[c] += after
        after += _setups_needed(p, s, c)


@step
def _price_colors(p: Problem, s: Scratch, last: int, run: int) -> None:
    """For each color: the setup to paint it next, plus a bound on the setups after that."""
    for c in range(len(s.color_left)):
        cost, next_run = _paint(p, last, run, c)
        if p.can_purge[c]:
            cost += max(s.color_left[c] - p.spare - 2 + next_run, 0) // p.max_run * p.restart[c]
        s.color_cost[c] = cost + s.other_setups[c]


@step
def _price_levels(p: Problem, s: Scratch, layer: Layer, at: int, slots_after: int) -> None:
    """For each level: the utility cost of such a job next, plus a bound on that station after it."""
    for v in range(len(p.level_gain)):
        j = p.level_station[v]
        reach = layer.lags[at, j] + p.level_gain[v]
        kept = min(reach, p.room[j])
        lag = max(kept, 0.0)
        heavies = min(max(s.heavy_left[j] - p.level_heavy[v] - p.spare, 0), slots_after)
        # A level that no job left has can reach past the longest lag.
        cell = min(np.int64(lag * p.grid[j]), p.table.shape[3] - 1)
        rest = p.table[j, slots_after, min(heavies, p.table.shape[2] - 1), np.uint32(cell)]
        if p.spare == 0 and slots_after:
            rest = max(rest, lag + s.gain_left[j] - p.level_gain[v] - p.room[j])
        s.level_cost[v] = p.price[j] * (reach - kept + rest)


@step
def _may_follow(p: Problem, layer: Layer, at: int, t: int, slot: int) -> bool:
    for r in range(len(p.memory)):
        if p.ruled[t, r]:
            recent, used = layer.bodies[at, r], 0
            while recent:
                recent &= recent - 1
                used += 1
            if used >= p.allowance[r, slot]:
                return False
    label = layer.labels[at]
    return (
        p.max_setups < 0
        or label["setups"] + _is_setup(p, label["color"], label["run"], p.color[t], slot) <= p.max_setups
    )


@step
def _price_entries(p: Problem, s: Scratch, last: int, run: int) -> None:
    """For each color painted next: its position in the flow, and the rewards for the batches still to begin."""
    g, rewards = p.guide, ZERO
    for c in range(len(s.color_left)):
        must_run, next_run = s.color_left[c] - p.spare, _paint(p, last, run, c)[1]
        batches, later = whole(must_run > 0), ZERO
        if p.can_purge[c]:
            batches, later = max(must_run - 1 + p.max_run, 0) // p.max_run, max(must_run - 2 + next_run, 0) // p.max_run
        rewards += g.entry[c] * batches
        s.color_priced[c] = g.entry[c] * (later - batches)
        s.position[c] = min(g.first_position[c] + max(next_run, 1), g.first_position[c + 1]) - 1
    for c in range(len(s.color_left)):
        s.color_priced[c] += rewards


@step
def _priced_moves(p: Problem, s: Scratch, layer: Layer, at: int, types: int, slot: int, paid: int, limit: float) -> int:
    """The open types whose cost next, plus the flow's bound after them, is below `limit`."""
    g, label, to_come, moves = p.guide, layer.labels[at], p.slots - slot - 1, 0
    if not g.unit:
        for k in range(types):
            moves |= 1 << s.open_types[k]
        return moves
    _price_entries(p, s, label["color"], label["run"])
    for k in range(types):
        t = s.open_types[k]
        c = p.color[t]
        # Prices cancel, so they are summed in whole numbers.
        rest, cost = g.lift[to_come] + s.color_priced[c] + g.paid[t] - paid, ZERO
        for group in range(len(g.start)):
            arc = np.uint64(g.first_arc[layer.nodes[at, group]] + g.pattern[t, group])
            rest += g.to_go[np.uint64(g.row[to_come]), np.uint64(s.position[c]), g.following[arc]]
            cost += g.cost[arc]
        setup = _paint(p, label["color"], label["run"], c)[0]
        if setup + (rest + cost) * g.unit < limit:
            s.priced[t] = setup + max(rest, 0) * g.unit
            for j in range(len(p.price)):
                s.priced[t] += p.price[j] * max(layer.lags[at, j] + p.gain[t, j] - p.room[j], 0.0)
            moves |= np.int64(s.priced[t] < limit) << t
    return moves


@step
def _keep_promising(p: Problem, s: Scratch, layer: Layer, first: int, end: int, slot: int, cutoff: float) -> int:
    """Mark each label's moves that may end below `cutoff`, and drop labels with none. Returns the new end."""
    types, paid = _take_stock(p, s, layer.labels[first]["key"])
    restricted = len(p.memory) > 0 or p.max_setups >= 0
    kept, counted = first, False
    for at in range(first, end):
        label = layer.labels[at]
        offered = _priced_moves(p, s, layer, at, types, slot, paid, cutoff - label["cost"])
        if not offered:
            continue
        if not counted:
            _count_work(p, s)
            _count_setups(p, s)
            counted = True
        _price_colors(p, s, label["color"], label["run"])
        _price_levels(p, s, layer, at, p.slots - slot - 1)
        moves, least = 0, np.inf
        for k in range(types):
            t = s.open_types[k]
            if offered >> t & 1:
                apart = s.color_cost[p.color[t]]
                for j in range(len(p.price)):
                    apart += s.level_cost[p.level[t, j]]
                estimate = label["cost"] + max(apart, s.priced[t]) + _violation_cost(p, layer, at, t)
                if estimate < cutoff and (not restricted or _may_follow(p, layer, at, t, slot)):
                    moves |= 1 << t
                    least = min(least, estimate)
        if moves:
            label["estimate"] = least
            _copy(layer, at, kept)
            layer.moves[kept] = moves
            kept += 1
    return kept


@step
def _advance(p: Problem, s: Scratch, old: Layer, t: int, at: int, high: int) -> None:
    """Point type t's stream at the next label from `at` that has that move."""
    size = len(old.moves)
    while at < size and not old.moves[at] >> t & 1:
        at += 1
    key = old.labels[at]["key"] + (1 << p.shift[t]) if at < size else NO_KEY
    s.cursor[t], s.head[t] = at, key if key < high else NO_KEY


@step
def _first_from(old: Layer, key: int) -> int:
    low, high = 0, len(old.moves)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if old.labels[middle]["key"] < key else (low, middle)
    return low


@kernel
def extend(
    p: Problem,
    s: Scratch,
    old: Layer,
    new: Layer,
    filled: int,
    low: int,
    high: int,
    cutoff: float,
    slack: float,
    stop: Bools,
) -> tuple[int, int]:
    """Build in `new` the labels with `filled` slots and keys in low..high-1.

    Returns how many were written, and the key to resume from if `new` filled up or `stop` was set. With
    `filled` 0, it readies the root label, which the caller has put in `new`.
    """
    if filled == 0:
        return _keep_promising(p, s, new, filled, filled + 1, filled, cutoff), high
    for t in range(len(p.jobs)):
        _advance(p, s, old, t, _first_from(old, low - (1 << p.shift[t])), high)
    size = ZERO
    while True:
        key = NO_KEY
        for t in range(len(p.jobs)):
            key = min(key, s.head[t])
        if key == NO_KEY:
            return size, high
        end = size
        for t in range(len(p.jobs)):
            while s.head[t] == key:
                if end == len(new.moves) or stop[0]:
                    return size, key
                load = _place(p, old, s.cursor[t], t, filled - 1, new, end)
                s.load[end] = new.labels[end]["cost"] + load
                end = _admit(p, s, new, size, end, slack)
                _advance(p, s, old, t, s.cursor[t] + 1, high)
        size = end if filled == p.slots else _keep_promising(p, s, new, size, end, filled, cutoff)
