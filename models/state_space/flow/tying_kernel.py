"""The steps of `tying`. No bound rests on this file.

A vertex is a node with the color in the sprayer, or with one color more at the day's start. An arc is a vertex with the
type of the next job, or with one type more for the day's end, which leads back to its start.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime import simd
from paceline.runtime.compiling import fingerprint, loose_kernel, loose_step
from paceline.runtime.simd import add, divide, higher, load, lower, multiply, positive, spread, store, subtract

from .slopes import Lags, extremes

FAR, TINY = 1e15, 1e-20
FAINT = 1e-4  # a vertex with less flow hardly moves, or arcs that are not active would become the cheapest
BROUGHT, TAKEN, CURVATURE = range(3)
MOMENTUM, STRIDE = 0.85, 0.7  # of a slope's step
STIFFNESS = 4.0  # stations pull on the same arcs, so each has to count their answer several times


class Whole(NamedTuple):
    """All the arcs. The reduced cost of one is change + cost + multiplier + level after - level before."""

    following: Array  # [node, pattern]
    cost: Array
    start: int
    pattern: Ints  # of each type
    color: Ints
    change: Floats  # [color before, color]
    multiplier: Floats
    level: Floats  # [node, color]


class Active(NamedTuple):
    """The arcs of small reduced cost."""

    tail: Array  # a node
    head: Array
    pattern: Array
    before: Array  # a vertex
    after: Array
    job_type: Array
    batch: Array  # the color of the batch that it begins, or the number of colors


class Scaling(NamedTuple):
    """Factors on the arcs' flows, and what the flows come to."""

    vertex: Array  # [vertex, on leaving or on entering]
    through: Array  # [vertex, in or out]
    job_type: Floats
    used: Floats
    wanted: Floats
    batch: Floats
    begun: Floats
    need: Floats
    limits: Floats  # [color, least or most]: of `batch`


class Balance(NamedTuple):
    """Lags are in the stations' own costs, and slopes are shares of those."""

    lags: Lags
    steepest: Array
    mean: Array  # the lag that the walks have at each node
    push: Array  # the last step of its slope
    sums: Array  # three rows for each node
    visits: Floats  # [node, in or out]


@loose_step
def _cheapest_ways(w: Whole, node: int, ways: Floats) -> None:
    """For each color: the least that a change into it, less the level before, comes to."""
    for b in range(len(ways)):
        ways[b] = FAR
        for a in range(len(w.change)):
            ways[b] = min(ways[b], w.change[a, b] - w.level[node, a])


@loose_kernel
def cheapest_arcs(w: Whole, into: Floats, out: Floats, ways: Floats, onward: Floats) -> None:
    """Lower `into` and set `out` to each vertex's least reduced costs, without its own level."""
    colors = len(ways)
    for node in range(len(w.cost)):
        _cheapest_ways(w, node, ways)
        for b in range(colors):
            onward[b] = FAR
        for k in range(len(w.pattern)):
            color, pattern = np.uint64(w.color[k]), np.uint64(w.pattern[k])
            head, cost = w.following[node, pattern], w.cost[node, pattern] + w.multiplier[k]
            onward[color] = min(onward[color], cost + w.level[head, color])
            into[head, color] = min(into[head, color], cost + ways[color])
        for a in range(colors + 1):
            out[node, a] = w.multiplier[-1] + w.level[w.start, colors] if a < colors else FAR
            for b in range(colors):
                out[node, a] = min(out[node, a], w.change[a, b] + onward[b])


@loose_kernel
def list_arcs(w: Whole, limit: float, ways: Floats, found: Ints) -> int:
    """Number the arcs whose reduced cost is below the limit. Returns how many there are, listed or not."""
    colors, types, count = len(ways), len(w.pattern), 0
    for node in range(len(w.cost)):
        _cheapest_ways(w, node, ways)
        for k in range(types + 1):
            b, rest = colors, w.multiplier[k] + w.level[w.start, colors]
            if k < types:
                b, pattern = w.color[k], np.uint64(w.pattern[k])
                rest = w.cost[node, pattern] + w.multiplier[k] + w.level[w.following[node, pattern], np.uint64(b)]
                if ways[np.uint64(b)] + rest >= limit:
                    continue
            for a in range(colors + (k < types)):
                if (w.change[a, b] if k < types else 0.0) + rest - w.level[node, a] < limit:
                    found[min(count, len(found) - 1)] = (node * (colors + 1) + a) * (types + 1) + k
                    count += 1
    return count


@loose_kernel
def scale_flows(arcs: Active, s: Scaling, flow: Array, sweeps: int) -> None:
    """Sinkhorn's scaling: as much flow out of each vertex as into it, each type's count, and enough batches."""
    for sweep in range(sweeps + 1):
        for v in range(len(s.through)):
            s.through[v, 0] = s.through[v, 1] = FAINT
        for k in range(len(s.used)):
            s.used[k] = TINY
        for b in range(len(s.begun)):
            s.begun[b] = TINY
        for a in range(len(flow)):
            before, after, k, b = arcs.before[a], arcs.after[a], arcs.job_type[a], arcs.batch[a]
            scaled = flow[a] * s.vertex[before, 0] * s.vertex[after, 1] * s.job_type[k] * s.batch[b]
            s.through[after, 0] += scaled
            s.through[before, 1] += scaled
            s.used[k] += scaled
            s.begun[b] += scaled
            if sweep == sweeps:
                flow[a] = scaled
        if sweep == sweeps:
            return
        # All factors move at once, so each takes only a root of its correction.
        for k in range(len(s.used)):
            s.job_type[k] *= np.sqrt(min(max(s.wanted[k] / s.used[k], 1e-3), 1e3))
        for b in range(len(s.need)):
            factor = s.batch[b] * min(max(s.need[b] / s.begun[b], 0.1), 10.0) ** 0.3
            s.batch[b] = min(max(factor, s.limits[b, 0]), s.limits[b, 1])
        for v in range(len(s.through)):
            root = np.sqrt(np.sqrt(s.through[v, 0] / s.through[v, 1]))
            s.vertex[v, 0] *= root * np.sqrt(root)
            s.vertex[v, 1] = np.float32(1) / s.vertex[v, 0]


@loose_step
def _lags_on(b: Balance, block: int, arcs: Active, a: int, softness: float) -> tuple[Any, Any, Any, Any]:
    """The lags before and after an arc, the way between its extremes, and the share of that way that is gone.

    The share turns from 0 to 1 as the fall in slope passes through `softness`.
    """
    _, second, after_first, after_second = extremes(b.lags, block, arcs.tail[a], arcs.pattern[a])
    fall = subtract(load(b.lags.slope, block, arcs.tail[a]), load(b.lags.slope, block, arcs.head[a]))
    share = lower(positive(add(spread(0.5), multiply(fall, spread(1 / softness)))), spread(1.0))
    way = subtract(after_second, after_first)
    gone = multiply(way, share)
    return add(subtract(second, way), gone), add(after_first, gone), way, share


@loose_step
def _count(b: Balance, block: int, node: int, side: int, lag: Any, flow: Any, bend: Any, temperature: float) -> None:
    off = subtract(lag, load(b.mean, block, node))
    curvature = add(bend, multiply(spread(STIFFNESS / temperature), multiply(off, off)))
    for row, amount in ((3 * node + side, lag), (3 * node + CURVATURE, curvature)):
        store(b.sums, block, row, add(load(b.sums, block, row), multiply(flow, amount)))


@loose_step
def _move_slopes(b: Balance, block: int, node: int, longest_step: float) -> float:
    """A diagonal Newton step with momentum. Returns what it adds to the potential of the walks' mean lags."""
    into, out = b.visits[node, 0], b.visits[node, 1]
    brought = multiply(load(b.sums, block, 3 * node + BROUGHT), spread(1 / into))
    taken = multiply(load(b.sums, block, 3 * node + TAKEN), spread(1 / out))
    surplus = multiply(subtract(brought, taken), spread(STRIDE * (into + out) / 2))
    newton = divide(surplus, add(load(b.sums, block, 3 * node + CURVATURE), spread(TINY)))
    push = add(multiply(load(b.push, block, node), spread(MOMENTUM)), newton)
    push = higher(lower(push, spread(longest_step)), spread(-longest_step))
    slope, mean = load(b.lags.slope, block, node), multiply(add(brought, taken), spread(0.5))
    moved = lower(positive(add(slope, push)), load(b.steepest, block, 0))
    store(b.lags.slope, block, node, moved)
    store(b.push, block, node, subtract(moved, slope))
    store(b.mean, block, node, mean)
    return float(simd.dot(subtract(moved, slope), subtract(mean, load(b.lags.high, block, node))))


def _entries(sources: str) -> tuple[Callable[..., None], ...]:
    # Numba's cache misses a change to a callee in another file, but not one to a variable of the closure.
    def soft_costs(b: Balance, arcs: Active, softness: float, cost: Floats) -> None:
        """What the potentials add to each arc, with its choice of lags smoothed."""
        len(sources)
        for a in range(len(cost)):
            cost[a], tail, head = 0.0, arcs.tail[a], arcs.head[a]
            for block in range(len(b.mean)):
                before, after, way, share = _lags_on(b, block, arcs, a, softness)
                gained = multiply(load(b.lags.slope, block, head), subtract(after, load(b.lags.high, block, head)))
                lost = multiply(load(b.lags.slope, block, tail), subtract(before, load(b.lags.high, block, tail)))
                smoothing = multiply(multiply(way, spread(softness / 2)), multiply(share, subtract(spread(1.0), share)))
                cost[a] += simd.dot(subtract(subtract(gained, lost), smoothing), spread(1.0))

    def balance_lags(
        b: Balance, arcs: Active, flow: Array, level: Floats, softness: float, temperature: float, longest_step: float
    ) -> None:
        """Raise each slope where the flow brings in longer lags than it takes out, and keep the flow as it is."""
        len(sources)
        for a in range(len(flow)):
            b.visits[arcs.head[a], 0] += flow[a]
            b.visits[arcs.tail[a], 1] += flow[a]
            for block in range(len(b.mean)):
                before, after, way, _ = _lags_on(b, block, arcs, a, softness)
                bend = multiply(way, spread(1 / softness))
                _count(b, block, arcs.head[a], BROUGHT, after, spread(flow[a]), bend, temperature)
                _count(b, block, arcs.tail[a], TAKEN, before, spread(flow[a]), bend, temperature)
        for node in range(len(level)):
            for block in range(len(b.mean) if b.visits[node, 0] + b.visits[node, 1] else 0):
                if min(b.visits[node, 0], b.visits[node, 1]) > TINY:
                    added = _move_slopes(b, block, node, longest_step)
                    for color in range(level.shape[1]):
                        level[node, color] -= added
                for row in range(3 * node, 3 * node + 3):
                    store(b.sums, block, row, spread(0.0))
            b.visits[node, 0] = b.visits[node, 1] = 0.0

    return loose_kernel(soft_costs), loose_kernel(balance_lags)


soft_costs, balance_lags = _entries(fingerprint(__file__))
