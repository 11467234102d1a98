"""A lower bound for a whole day, which sees that a color whose cars share options cannot batch for free.

The stations are split into groups. For each, a relaxed day is a path through the group's joint lags, painted
in batches, that need not use each kind of job the right number of times: it earns a price for each job and
pays one for each batch. The cheapest path, found exactly, is a bound whatever the prices are, so the search
for good prices needs no proof. docs/bounds.md has the argument.
"""

from __future__ import annotations

import math

import numpy as np

from paceline.problem import limits
from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.bounds import batches_needed, quick_bound, restart_prices, setup_bound, station_floors
from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule
from paceline.problem.tolerance import EPSILON
from paceline.solving.compiling import prepare
from paceline.solving.search import Search

from .kernels import TINY, Graph, Weights, balance, lengthen

HEATS = np.geomspace(0.5, 0.004, 18)  # in units of one station's dearest overrun
SWEEPS = 80  # at each heat
CHECKED = (11, 13, 15, 17)  # the heats whose prices are tried
MOST_LAYERS = 25
MOST_STATES = 50_000
SETTLE_ARCS = 50_000
CHUNK = 5_000_000  # arcs visited between looks at the clock


def load_kernels(line: Line, search: Search) -> None:
    """Do any compiling now, before other threads run on the search's clock."""
    graph = _graph(line, [], 1)
    assert graph is not None
    weights = _weights(graph)
    prepare(balance, (graph, weights, 1), search, "the day bound's prices")
    prepare(lengthen, (graph, graph.jobs, graph.jobs, weights.forward, graph.jobs, 1), search, "the day bound")


def coupled_bound(guide: Schedule, seconds: float, search: Search) -> float:
    """A bound on the whole cost, from graphs sized to take about `seconds`.

    `guide` is some good sequence: the stations that are dear in it are grouped first.
    """
    line = line_of(guide.instance)
    if line.slots < line.jobs:
        return quick_bound(line)  # in a pool, the counts of jobs are not requirements
    floors = station_floors(line)
    promise = np.maximum(guide.utility.sum(axis=0) * guide.instance.utility_costs / 3600 - floors, 0)
    waiting = [int(j) for j in line.costly[np.argsort(-promise[line.costly], kind="stable")] if promise[j] > 0]
    arcs = seconds / (4e-9 * SWEEPS * len(HEATS) + 1e-9 * len(CHECKED) * line.slots)
    # Counting the jobs of a batch is tighter, but leaves room for fewer stations in a group: try both ways.
    ways = [1, line.max_run] if line.can_purge.any() and 1 < line.max_run <= MOST_LAYERS else [1]
    best = max(_grouped_bound(line, waiting, arcs / len(ways), layers, search) for layers in ways)
    return max(line.round_up(best), quick_bound(line))


def _grouped_bound(line: Line, waiting: list[int], arcs: float, layers: int, search: Search) -> float:
    floors = station_floors(line)
    # All groups together may charge a batch no more than one more setup would cost.
    chargeable = restart_prices(line)
    total = float(setup_bound(line)) + float(floors.sum())
    while waiting and not search.stop_reason():
        group, graph = _next_group(line, waiting, 0.6 * arcs / layers, search)
        if graph is None:
            break
        graph = graph._replace(layers=layers)
        waiting = [j for j in waiting if j not in group]
        arcs -= _arcs(graph)
        bound, charged = _group_bound(graph, line.slots, chargeable * (0.7 if waiting else 1), search)
        if bound > floors[group].sum():
            total += bound - float(floors[group].sum())
            chargeable = chargeable - charged
    return total


def _arcs(graph: Graph) -> int:
    return int(graph.cost.shape[1] * len(graph.jobs) * graph.layers)


def _next_group(line: Line, waiting: list[int], arcs: float, search: Search) -> tuple[list[int], Graph | None]:
    """As many of the waiting stations as fit, in order."""
    group: list[int] = []
    graph, misses = None, 0
    for j in waiting:
        wider = _graph(line, [*group, j], arcs)
        if wider is not None:
            group, graph = [*group, j], wider
        elif ((misses := misses + 1) > 5 and group) or search.stop_reason():
            break
    return group, graph


def _graph(line: Line, group: list[int], arcs: float) -> Graph | None:
    """The group's reachable joint lags, the start first. None if that takes more than `arcs` arcs."""
    patterns, pattern_of = np.unique(line.work[:, group], axis=0, return_inverse=True)
    kinds, count = np.unique(line.color * len(patterns) + pattern_of.ravel(), return_counts=True)
    window, cycle = line.window[group], line.cycle[group]
    sizes = (window - cycle).clip(min=0) + 1
    if math.prod(sizes.tolist()) >= 2**62:
        return None
    radix = np.cumprod(sizes) // sizes

    def after(lags: Ints) -> Array:
        return np.asarray(np.maximum(np.minimum(lags + patterns[:, None], window) - cycle, 0) @ radix)

    keys = fresh = np.array([line.start_lag[group] @ radix])
    while len(fresh):
        fresh = np.setdiff1d(after(fresh[:, None] // radix % sizes), keys)
        keys = np.concatenate([keys, fresh])
        if group and (len(keys) > MOST_STATES or len(keys) * len(kinds) > arcs):
            return None
    lags, by_key = keys[:, None] // radix % sizes, np.argsort(keys)
    return Graph(
        following=by_key[np.searchsorted(keys[by_key], after(lags))].astype(np.uint32),
        cost=np.maximum(lags + patterns[:, None] - window, 0) @ line.price[group],
        color=kinds // len(patterns),
        pattern=kinds % len(patterns),
        jobs=count.astype(np.float64),
        batches=batches_needed(line, line.color_count + line.carried).astype(np.float64),
        layers=1,
    )


def _weights(g: Graph) -> Weights:
    colors, states = len(g.batches), g.cost.shape[1]
    inside = np.zeros((2, colors, g.layers, states))
    inside[0] = 1 / inside[0].size
    between = np.zeros((4, states))
    between[:2] = 1 / inside[0].size
    kinds, batch = g.jobs / g.jobs.mean(), np.full(colors, 0.1)
    return Weights(np.ones_like(g.cost), kinds, batch, 0 * batch, inside, inside.copy(), between, 0 * kinds, 0 * batch)


def _group_bound(g: Graph, slots: int, chargeable: Floats, search: Search) -> tuple[float, Floats]:
    """The best bound found on the group's utility cost plus the charges for extra batches, and those charges.

    The prices are the logarithms of weights that make a random path meet the counts. As the heat falls, the
    random path becomes the cheapest one, and its prices approach the best.
    """
    w, best = _weights(g), (0.0, 0 * chargeable)
    unit = g.cost[g.cost > 0].mean() if g.cost.any() else 0.0
    at_once = max(1, CHUNK // _arcs(g))
    # Small graphs can afford to settle further, and news crosses a layered one slowly.
    sweeps = SWEEPS * int(np.clip(SETTLE_ARCS // _arcs(g), 1, 6)) if slots > 50 else SWEEPS
    for number, heat in enumerate(HEATS * unit if unit else ()):
        with np.errstate(all="ignore"):
            for part in (w.kind, w.batch, w.forward[0], w.backward[0], w.between[:2]) if number else ():
                part[:] = (part ** (HEATS[0] / HEATS[1])).clip(TINY, 1 / TINY)
            w.arc[:], w.least_batch[:] = np.exp(-g.cost / heat), np.exp(-chargeable / heat).clip(min=TINY)
        for done in range(0, sweeps, at_once):
            if search.stop_reason():
                return best
            balance(g, w, min(at_once, sweeps - done))
        if not (np.isfinite(w.kind).all() and np.isfinite(w.batch).all()):
            break
        if number in CHECKED:
            charged = (-heat * np.log(w.batch)).clip(0, chargeable)
            bound = _cheapest_path(g, slots, heat * np.log(w.kind), charged, search)
            best = max(best, (bound, charged), key=lambda pair: pair[0])
    return best


def _cheapest_path(g: Graph, slots: int, earned: Floats, charged: Floats, search: Search) -> float:
    states = g.cost.shape[1]
    to_go, between = np.zeros((2, len(g.batches), g.layers, states)), np.zeros(states)
    at_once = max(1, CHUNK // _arcs(g))
    for done in range(0, slots, at_once):
        if search.stop_reason():
            return 0.0
        lengthen(g, earned, charged, to_go, between, min(at_once, slots - done))
    # No sum exceeds `largest`. A path rounds three times a job, the two products once a term, a cost once a station.
    largest = (slots + g.batches.sum()) * (abs(earned).max() + charged.max() + g.cost.max())
    rounding = EPSILON * (3 * slots + len(g.jobs) + len(g.batches) + limits.STATIONS) * largest
    return float(between[0] + earned @ g.jobs - charged @ g.batches - rounding)
