"""One sweep of the scaling: a step of forward and backward power iteration, and then the factors' corrections.

An arc's flow is forward[tail] * weight * factor * backward[head], scaled to a day. No bound rests on this file.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import loose_kernel, loose_step

END, CHANGES = 1, 2  # as in subproblem.py; an import would not renew the cache
TINY, HUGE = 1e-100, 1e100
DAMPING = 0.3  # without it, a graph whose cycles share a length never settles
MOST_RATIO = 5.0  # a count that is further out pulls no harder
STEEPEST = 1.0  # tilt of one station's heaviest job, in temperatures
RARE = 1e-3  # a change that no group makes this often in a day is agreed on
SOFTENING = 0.05  # keeps a group that never makes some change from pulling without end


class Network(NamedTuple):
    """The groups' arcs end to end. A group's vertices begin with its painted ones, before a job and then after."""

    tail: Array
    head: Array
    place: Array
    weight: Floats
    first_arc: Ints
    first_vertex: Ints
    first_painted: Ints
    slots: int
    wanted: Floats  # [group, place]: the count of each type, and 1 for the day's end
    ceiling: Floats  # [group, place]: below infinity only in a pool, whose counts are upper limits
    credit: Floats
    need: Floats
    jobs: Floats  # of each color; 0 in a pool
    gains: Floats
    least_entry: Floats
    furthest: float  # that a weight may move before the arcs are chosen again
    work: Floats  # [group, place, machine]
    burden: Floats  # [painted vertex, machine]
    place_color: Ints  # [group, place]
    painted_color: Ints
    heaviest: Floats  # [group, machine]
    compliance: Floats  # [group, machine]: how far to tilt for a unit of work too much


class Weights(NamedTuple):
    factor: Floats  # [group, place]
    entry: Floats  # the part of every change's factor that rewards entering its color
    forward: Floats  # at each painted vertex: the weight of the walks that lead there
    backward: Floats  # and of those that go on from there


class Flows(NamedTuple):
    used: Floats  # [group, place]
    growth: Floats  # of each group's weights, for a job
    reaching: Floats  # [vertex]
    leaving: Floats
    pulls: Floats  # of each group
    entered: Floats
    by_color: Floats
    tilt: Floats  # of each machine


@loose_step
def _spread(n: Network, w: Weights, f: Flows, g: int) -> None:
    """Carry one group's weights one job forward and one job back, and measure the use of each multiplier."""
    arcs, painted = slice(n.first_arc[g], n.first_arc[g + 1]), slice(n.first_painted[g], n.first_painted[g + 1])
    tail, head, place, weight = n.tail[arcs], n.head[arcs], n.place[arcs], n.weight[arcs]
    forward, backward, factor, used = w.forward[painted], w.backward[painted], w.factor[g], f.used[g]
    reaching = f.reaching[n.first_vertex[g] : n.first_vertex[g + 1]]
    leaving = f.leaving[n.first_vertex[g] : n.first_vertex[g + 1]]
    count, before = len(forward), 0.0
    for v in range(len(reaching)):
        reaching[v] = leaving[v] = 0.0
    for k in range(len(used)):
        used[k] = 0.0
    for v in range(count):
        reaching[v], leaving[count + v] = forward[v], backward[v]
        before += forward[v] * backward[v]
    for a in range(len(tail)):
        reaching[head[a]] += reaching[tail[a]] * weight[a] * factor[place[a]]
    for back in range(len(tail)):
        arc = np.uint64(len(tail) - 1 - back)
        through = weight[arc] * factor[place[arc]] * leaving[head[arc]]
        leaving[tail[arc]] += through
        used[place[arc]] += through * reaching[tail[arc]]
    after = TINY * before
    for v in range(count):
        after += reaching[count + v] * backward[v]
    f.growth[g] = after / before
    for k in range(len(used)):
        used[k] *= n.slots / after
    fresh = (1 - DAMPING) * before / after
    for v in range(count):
        forward[v] = min(DAMPING * forward[v] + fresh * reaching[count + v] + TINY, HUGE)
        backward[v] = min(DAMPING * backward[v] + fresh * leaving[v] + TINY, HUGE)


@loose_step
def _pull(wanted: float, got: float, stride: float) -> float:
    return float(min(max(wanted / (got + TINY), 1 / MOST_RATIO), MOST_RATIO) ** stride)


@loose_step
def _level_colors(n: Network, w: Weights, f: Flows, g: int) -> None:
    """Give each color its share of the walk, no growth of its own, and as many ways in as out.

    Changes are rare, so left to the sweeps these would swing for hundreds of them.
    """
    first, count = n.first_painted[g], n.first_painted[g + 1] - n.first_painted[g]
    reaching, leaving, sums = f.reaching[n.first_vertex[g] :], f.leaving[n.first_vertex[g] :], f.by_color
    colors, total = len(n.need), TINY
    for c in range(colors):
        sums[0, c] = sums[1, c] = sums[2, c] = TINY
    for v in range(count):
        c = n.painted_color[first + v]
        sums[0, c] += reaching[v] * leaving[count + v]
        sums[1, c] += reaching[count + v] * leaving[count + v]
        sums[2, c] += reaching[v] * leaving[v]
        total += reaching[v] * leaving[v]
    for c in range(colors):
        now, after, before = sums[0, c] * f.growth[g], sums[1, c], sums[2, c]
        entered = 0.0
        for a in range(colors + 1):
            entered += f.used[g, CHANGES + a * colors + c] * (a != c)
        left = max(entered - (after - before) * n.slots / total, 0.0)
        turn = _pull(entered + RARE, left + RARE, n.gains[0])
        share = _pull(n.jobs[c], now * n.slots / total, n.gains[1]) if n.jobs[c] else 1.0
        sums[0, c] = _pull(2 * now, after + before, n.gains[2]) if n.jobs[c] else 1.0
        sums[1, c], sums[2, c] = share * turn, share / turn
    for at in range(CHANGES + len(n.credit), n.wanted.shape[1]):
        w.factor[g, at] *= sums[0, n.place_color[g, at]]
    for v in range(first, first + count):
        w.forward[v] *= sums[1, n.painted_color[v]]
        w.backward[v] *= sums[2, n.painted_color[v]]


@loose_step
def _agree(n: Network, w: Weights, f: Flows, stride: float) -> None:
    """Move each change's cost among the groups until all make it equally often, and enter each color enough."""
    groups, colors = len(w.factor), len(n.need)
    for b in range(colors):
        f.entered[b] = 0.0
    for change in range(len(n.credit)):
        at, most, mean = CHANGES + change, 0.0, 0.0
        for g in range(groups):
            most = max(most, f.used[g, at])
            f.entered[change % colors] += n.credit[change] * f.used[g, at] / groups
        if groups > 1 and most > RARE / 100:
            for g in range(groups):
                f.pulls[g] = np.log(f.used[g, at] + RARE + SOFTENING * most)
                mean += f.pulls[g] / groups
            # A group that has no arc for the change cannot answer, and its share must not run away.
            is_free = True
            for g in range(groups):
                f.pulls[g] = w.factor[g, at] * np.exp(stride * (mean - f.pulls[g]))
                is_free &= f.pulls[g] <= max(n.furthest * w.entry[change % colors], w.factor[g, at])
            for g in range(groups if is_free else 0):
                w.factor[g, at] = f.pulls[g]
    for b in range(colors):
        entry = min(max(w.entry[b] * _pull(n.need[b], f.entered[b], stride), n.least_entry[b]), n.furthest)
        for change in range(b, len(n.credit), colors):
            for g in range(groups if n.credit[change] else 0):
                w.factor[g, CHANGES + change] *= entry / w.entry[b]
        w.entry[b] = entry


@loose_step
def _tilt(n: Network, w: Weights, f: Flows, g: int) -> None:
    """Shift the multipliers by each station's work as a whole, and the burden that it leaves to match.

    On a fully loaded station the types' own multipliers would take thousands of sweeps to do this, because nearly all
    of a change in them is undone by the vertices' weights.
    """
    first, count = n.first_painted[g], n.first_painted[g + 1] - n.first_painted[g]
    reaching, leaving, tilt = f.reaching[n.first_vertex[g] :], f.leaving[n.first_vertex[g] :], f.tilt
    machines, total = len(tilt), TINY
    for v in range(count):
        total += reaching[v] * leaving[v]
    for j in range(machines):
        tilt[j] = 0.0
    for v in range(count):
        piled_up = (reaching[count + v] * leaving[count + v] - reaching[v] * leaving[v]) * n.slots / total
        for j in range(machines):
            tilt[j] -= piled_up * n.burden[first + v, j]
    for at in range(n.wanted.shape[1]):
        for j in range(machines):
            tilt[j] += (f.used[g, at] - n.wanted[g, at]) * n.work[g, at, j]
    for j in range(machines):
        steepest = STEEPEST / n.heaviest[g, j]
        tilt[j] = min(max(tilt[j] * n.compliance[g, j], -steepest), steepest)
    for at in range(n.wanted.shape[1]):
        dearer = 0.0
        for j in range(machines):
            dearer += tilt[j] * n.work[g, at, j]
        w.factor[g, at] *= np.exp(-dearer)
    for v in range(first, first + count):
        dearer = 0.0
        for j in range(machines):
            dearer += tilt[j] * n.burden[v, j]
        ratio = np.exp(dearer)
        w.forward[v] /= ratio
        w.backward[v] *= ratio


@loose_kernel
def balance(n: Network, w: Weights, f: Flows, sweeps: int, stride: float) -> None:
    """With a `stride` of 0, only the vertices' weights change."""
    for _ in range(sweeps):
        for g in range(len(w.factor)):
            _spread(n, w, f, g)
            if stride:
                _level_colors(n, w, f, g)
            for at in range(n.wanted.shape[1] if stride else 0):
                if n.wanted[g, at]:
                    factor = w.factor[g, at] * _pull(n.wanted[g, at], f.used[g, at], stride)
                    w.factor[g, at] = min(max(factor, 1 / n.furthest), n.furthest, n.ceiling[g, at])
        if stride:
            _agree(n, w, f, stride)
    for g in range(len(w.factor) if stride else 0):
        _tilt(n, w, f, g)
