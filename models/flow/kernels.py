"""Compiled passes over the graph of `day_bound.py`, whose nodes are (color, jobs so far in the batch, lags)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.solving.compiling import kernel, loose_kernel, loose_step

TINY = 1e-250
DAMPING = 0.3  # without it, a graph whose cycles share a length never settles
STRIDE = 0.1


class Graph(NamedTuple):
    """A kind of job is a color with a pattern of times. With one layer, a batch may be of any length."""

    following: Array  # [pattern, state]
    cost: Floats  # [pattern, state]
    color: Ints
    pattern: Ints
    jobs: Floats  # of each kind
    batches: Floats  # how many of each color come at no cost beyond the setup bound
    layers: int


class Weights(NamedTuple):
    """A path's weight is the product of exp(-cost / heat) over its jobs, their kinds' and its batches' weights."""

    arc: Floats
    kind: Floats
    batch: Floats
    least_batch: Floats
    forward: Floats  # [0 or scratch, color, layer, state]
    backward: Floats
    between: Floats  # [forward, backward or scratch, state]: the nodes between batches
    used: Floats
    begun: Floats


@loose_step
def _spread(g: Graph, w: Weights) -> None:
    """Carry the weights one job forward and one job back, and measure the use of kinds and batches."""
    states = g.cost.shape[1]
    for c in range(len(g.batches)):
        w.begun[c] = 0.0
    for k in range(len(g.jobs)):
        c, following, arc = g.color[k], g.following[g.pattern[k]], w.arc[g.pattern[k]]
        used = 0.0
        for layer in range(g.layers):
            onward = min(layer + 1, g.layers - 1)
            goes_on = 1.0 if layer + 1 < g.layers or g.layers == 1 else 0.0
            begins = w.batch[c] if layer == 0 else 0.0
            before, after = w.forward[0, c, layer], w.backward[0, c, onward]
            next_forward, next_backward = w.forward[1, c, onward], w.backward[1, c, layer]
            for s in range(states):
                n, weight = following[s], arc[s] * w.kind[k]
                arriving = before[s] + begins * w.between[0, s]
                leaving = weight * (goes_on * after[n] + w.between[1, n])
                next_forward[n] += goes_on * arriving * weight
                w.between[2, n] += arriving * weight
                next_backward[s] += leaving
                used += arriving * leaving
        w.used[k] = used
    for c in range(len(g.batches)):
        for s in range(states):
            entering = w.batch[c] * w.backward[1, c, 0, s]
            w.between[3, s] += entering
            w.begun[c] += w.between[0, s] * entering


@loose_step
def _blend(inside: Floats, between: Floats, fresh_between: Floats) -> None:
    """Fold the scratch half into the weights, scaled to a sum of 1, and clear it."""
    colors, layers, states = inside.shape[1:]
    total = TINY
    for s in range(states):
        total += fresh_between[s]
    for c in range(colors):
        for layer in range(layers):
            for s in range(states):
                total += inside[1, c, layer, s]
    scale = (1 - DAMPING) / total
    for s in range(states):
        between[s], fresh_between[s] = DAMPING * between[s] + scale * fresh_between[s] + TINY, 0.0
    for c in range(colors):
        for layer in range(layers):
            for s in range(states):
                inside[0, c, layer, s] = DAMPING * inside[0, c, layer, s] + scale * inside[1, c, layer, s] + TINY
                inside[1, c, layer, s] = 0.0


@loose_kernel
def balance(g: Graph, w: Weights, sweeps: int) -> None:
    """Adjust the weights until a long random path uses each kind, and begins batches, as often as required."""
    for _ in range(sweeps):
        _spread(g, w)
        _blend(w.forward, w.between[0], w.between[2])
        _blend(w.backward, w.between[1], w.between[3])
        jobs, used, mean = 0.0, 0.0, 0.0
        for k in range(len(g.jobs)):
            jobs, used = jobs + g.jobs[k], used + w.used[k]
        for k in range(len(g.jobs)):
            w.kind[k] *= min(max(g.jobs[k] / jobs * used / (w.used[k] + 1e-300), 0.2), 5.0) ** STRIDE
            mean += g.jobs[k] / jobs * np.log(w.kind[k])
        for k in range(len(g.jobs)):
            w.kind[k] = min(max(w.kind[k] * np.exp(-mean), TINY), 1 / TINY)
        for c in range(len(g.batches)):
            wanted = min(max(g.batches[c] / jobs * used / (w.begun[c] + 1e-300), 0.2), 5.0) ** STRIDE
            w.batch[c] = min(1.0, max(w.least_batch[c], w.batch[c] * wanted))


@kernel
def lengthen(g: Graph, earned: Floats, charged: Floats, to_go: Floats, between: Floats, jobs: int) -> None:
    """Add `jobs` jobs to the least priced cost to go: to_go[0] from inside a batch, `between` from outside one."""
    colors, layers, states = to_go.shape[1:]
    for _ in range(jobs):
        for c in range(colors):
            for layer in range(layers):
                # Before a job, the cost to go after it: from the same batch or from a new one.
                onward, after = min(layer + 1, layers - 1), to_go[1, c, layer]
                for s in range(states):
                    after[s] = (
                        min(between[s], to_go[0, c, onward, s]) if layer + 1 < layers or layers == 1 else between[s]
                    )
            for layer in range(layers):
                for s in range(states):
                    to_go[0, c, layer, s] = np.inf
        for k in range(len(g.jobs)):
            following, cost = g.following[g.pattern[k]], g.cost[g.pattern[k]]
            for layer in range(layers):
                least, after = to_go[0, g.color[k], layer], to_go[1, g.color[k], layer]
                for s in range(states):
                    least[s] = min(least[s], cost[s] - earned[k] + after[following[s]])
        for s in range(states):
            between[s] = np.inf
            for c in range(colors):
                between[s] = min(between[s], to_go[0, c, 0, s] + charged[c])
