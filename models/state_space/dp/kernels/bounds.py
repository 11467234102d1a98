"""Completion bounds: an extension is kept only if its cost plus a bound on the rest of the day is below the cutoff.

The bound is the larger of two: setups and each station bounded apart, and the flow's Lagrangian bound.
"""

from __future__ import annotations

import numpy as np

from paceline.runtime.compiling import step, whole

from .extension import is_within_setups, paint, pass_job, violation_cost
from .labels import ZERO, Layer, Problem, Scratch, copy_label


@step
def _take_stock(p: Problem, s: Scratch, key: int) -> tuple[int, int]:
    """List the types that a key leaves. Returns how many may come next, and the sum of their multipliers."""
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
def _in_time(p: Problem, s: Scratch, slot: int) -> int:
    """The types whose windows hold the slot. Where the jobs due by some slot just fit, one of those must come next."""
    if not len(p.by_deadline):
        return -1
    types, due, most_urgent = 0, 0, p.slots
    for t in p.by_deadline:
        if p.latest[t] > most_urgent:
            break
        due += s.left[t]
        if s.left[t] and p.latest[t] < p.slots:
            if due > p.latest[t] + 1 - slot:
                return 0
            if due == p.latest[t] + 1 - slot:
                most_urgent = p.latest[t]
        types |= whole(p.earliest[t] <= slot) << t
    return types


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
def _bound_setups(p: Problem, s: Scratch, last: int, run: int) -> None:
    """For each color: the setup to paint it next, plus a bound on the setups after that."""
    for c in range(len(s.color_left)):
        cost, next_run = paint(p, last, run, c)
        if p.can_purge[c]:
            cost += max(s.color_left[c] - p.spare - 2 + next_run, 0) // p.max_run * p.restart[c]
        s.color_cost[c] = cost + s.other_setups[c]


@step
def _bound_stations(p: Problem, s: Scratch, layer: Layer, at: int, slots_after: int) -> None:
    """For each level: the utility cost of such a job next, plus a bound on that station after it."""
    for v in range(len(p.level_gain)):
        j = p.level_station[v]
        lag, undone = pass_job(layer.lags[at, j], p.level_gain[v], p.room[j])
        heavies = min(max(s.heavy_left[j] - p.level_heavy[v] - p.spare, 0), slots_after)
        # A level that no job left has can reach past the longest lag.
        cell = min(np.int64(lag * p.grid[j]), p.table.shape[3] - 1)
        rest = p.table[j, slots_after, min(heavies, p.table.shape[2] - 1), np.uint32(cell)]
        if p.spare == 0 and slots_after:
            rest = max(rest, lag + s.gain_left[j] - p.level_gain[v] - p.room[j])
        s.level_cost[v] = p.price[j] * (undone + rest)


@step
def _reward_batches(p: Problem, s: Scratch, last: int, run: int) -> None:
    """For each color painted next: its position in the flow, and the rewards for the batches still to begin."""
    g, rewards = p.guide, ZERO
    for c in range(len(s.color_left)):
        must_run, next_run = s.color_left[c] - p.spare, paint(p, last, run, c)[1]
        batches, later = whole(must_run > 0), ZERO
        if p.can_purge[c]:
            batches, later = max(must_run - 1 + p.max_run, 0) // p.max_run, max(must_run - 2 + next_run, 0) // p.max_run
        rewards += g.entry[c] * batches
        s.color_reward[c] = g.entry[c] * (later - batches)
        s.position[c] = min(g.first_position[c] + max(next_run, 1), g.first_position[c + 1]) - 1
    for c in range(len(s.color_left)):
        s.color_reward[c] += rewards


@step
def _potential(p: Problem, node: int, j: int, lag: float) -> float:
    g = p.guide
    return float(g.slope[node, j] * min(np.floor(lag / g.grid[j]) - g.high[node, j], 0.0))


@step
def _guided_moves(p: Problem, s: Scratch, layer: Layer, at: int, types: int, slot: int, paid: int, limit: float) -> int:
    """The open types whose cost next, plus the flow's bound after them, is below `limit`."""
    g, label, to_come, moves = p.guide, layer.labels[at], p.slots - slot - 1, 0
    if not g.unit:
        for k in range(types):
            moves |= 1 << s.open_types[k]
        return moves
    _reward_batches(p, s, label["color"], label["run"])
    before, head = 0.0, ZERO
    for j in range(len(g.grid)):
        before += _potential(p, layer.nodes[at, 0], j, layer.lags[at, j])
    for k in range(types):
        t = s.open_types[k]
        c = p.color[t]
        # Multipliers cancel, so they are summed in whole numbers.
        rest, cost = g.lift[to_come] + s.color_reward[c] + g.paid[t] - paid, whole(before)
        for group in range(len(g.start)):
            arc = np.uint64(g.first_arc[layer.nodes[at, group]] + g.pattern[t, group])
            head = whole(g.following[arc])
            rest += g.to_go[np.uint64(g.row[to_come]), np.uint64(s.position[c]), np.uint64(head)]
            cost += g.cost[arc]
        setup = paint(p, label["color"], label["run"], c)[0]
        if setup + (rest + cost) * g.unit < limit:
            after = 0.0
            for j in range(len(g.grid)):
                after += _potential(p, head, j, pass_job(layer.lags[at, j], p.gain[t, j], p.room[j])[0])
            s.lagrangian[t] = setup + max(rest + whole(after), 0) * g.unit
            for j in range(len(p.price)):
                s.lagrangian[t] += p.price[j] * max(layer.lags[at, j] + p.gain[t, j] - p.room[j], 0.0)
            moves |= np.int64(s.lagrangian[t] < limit) << t
    return moves


@step
def keep_promising(p: Problem, s: Scratch, layer: Layer, first: int, end: int, slot: int, cutoff: float) -> int:
    """Mark each label's moves that may end below `cutoff`, and drop labels with none. Returns the new end."""
    types, paid = _take_stock(p, s, layer.labels[first]["key"])
    kept, counted, in_time = first, False, _in_time(p, s, slot)
    for at in range(first, end):
        label = layer.labels[at]
        offered = _guided_moves(p, s, layer, at, types, slot, paid, cutoff - label["cost"])
        offered &= in_time
        for r in range(layer.states.shape[1]):
            offered &= p.rules.allowed[layer.states[at, r]]
        if not offered:
            continue
        if not counted:
            _count_work(p, s)
            _count_setups(p, s)
            counted = True
        _bound_setups(p, s, label["color"], label["run"])
        _bound_stations(p, s, layer, at, p.slots - slot - 1)
        moves, least = 0, np.inf
        for k in range(types):
            t = s.open_types[k]
            if offered >> t & 1:
                apart = s.color_cost[p.color[t]]
                for j in range(len(p.price)):
                    apart += s.level_cost[p.level[t, j]]
                estimate = label["cost"] + max(apart, s.lagrangian[t]) + violation_cost(p, layer, at, t)
                if estimate < cutoff and (p.max_setups < 0 or is_within_setups(p, layer, at, t, slot)):
                    moves |= 1 << t
                    least = min(least, estimate)
        if moves:
            label["estimate"] = least
            copy_label(layer, at, kept)
            layer.moves[kept] = moves
            kept += 1
    return kept
