"""The priced bound of `dp`: a Lagrangian relaxation that sees the colors and all stations at once.

The relaxed problem remembers only the last few job types. It may use a type any number of times and
need not enter every color; it earns a price for each use and each entry instead. Any prices give a bound, so
long as those for entries are not negative. Subgradient steps look for prices that give a high one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.problem.line import Line
from paceline.problem.tolerance import EPSILON
from paceline.solving.compiling import kernel, prepare
from paceline.solving.search import Search

from .kernels import Problem

DEEPEST = 6  # lags seldom outlast this many jobs, so a longer memory adds only time


class Graph(NamedTuple):
    """A node is the last `depth` types, as a number in base `types` with the newest digit lowest."""

    digits: Ints  # [place, node], oldest first
    opening: Floats  # the cost of starting the sequence with a node's jobs
    step: Floats  # [type, node]: the least cost of that type after that node


def depth_within(problem: Problem, arcs: float) -> int:
    """The longest memory whose graph has at most this many arcs; 0 where none is of use."""
    types, depth = len(problem.jobs), 1
    while types ** (depth + 2) <= arcs and depth < min(problem.slots - 1, DEEPEST):
        depth += 1
    # In a pool the counts are only upper limits, which these prices do not express.
    return depth if depth > 1 and not problem.spare else 0


def _graph(p: Problem, line: Line, depth: int) -> Graph:
    types = len(p.jobs)
    digits = np.indices((types,) * depth).reshape(depth, -1)
    opening, step = np.zeros(types**depth), np.zeros((types, types**depth))
    for j, start in enumerate(line.start_lag[line.costly]):
        lag, opening_lag = np.zeros(types**depth), np.full(types**depth, float(start))
        for placed in digits:
            gain = p.gain[placed, j]
            opening += p.price[j] * np.maximum(opening_lag + gain - p.room[j], 0)
            lag, opening_lag = (np.minimum(each + gain, p.room[j]).clip(min=0) for each in (lag, opening_lag))
        for gain in np.unique(p.gain[:, j]):
            overrun = p.price[j] * np.maximum(lag + gain - p.room[j], 0)
            for t in np.flatnonzero(p.gain[:, j] == gain).tolist():
                step[t] += overrun
    colors = p.color[digits]
    opening += p.setup[line.start_color, colors[0]] + p.setup[colors[:-1], colors[1:]].sum(axis=0)
    for t in range(types):
        step[t] += p.setup[colors[-1], p.color[t]]
        # Within its memory, even the relaxed problem uses no type more often than it exists.
        used = (digits == t).sum(axis=0)
        step[t, used >= p.jobs[t]] = opening[used > p.jobs[t]] = np.inf
    return Graph(digits, opening, step)


@kernel
def _fill(step: Floats, earned: Floats, to_go: Floats, after: Floats) -> None:
    """to_go[n, node]: the least cost of n more jobs after a node, less `earned[type before, type]` for each.

    A stem is a node without its oldest type. `after[type, stem]` is scratch space.
    """
    types, stems = after.shape
    for n in range(1, len(to_go)):
        for first in range(0, stems, types):
            for newest in range(types):
                for t in range(types):
                    after[t, first + newest] = to_go[n - 1, (first + newest) * types + t] - earned[newest, t]
        for oldest in range(types):
            row = to_go[n, oldest * stems : (oldest + 1) * stems]
            for stem in range(stems):
                row[stem] = np.inf
            for t in range(types):
                steps, rest = step[t, oldest * stems : (oldest + 1) * stems], after[t]
                for stem in range(stems):
                    through = steps[stem] + rest[stem]
                    row[stem] = through if through < row[stem] else row[stem]


def _after(graph: Graph) -> Floats:
    types, nodes = graph.step.shape
    return np.empty((types, nodes // types))


def _earnings(p: Problem, prices: Floats) -> tuple[Floats, Floats]:
    """What a type earns as the first job, and after each other type. `prices` lists types, then colors."""
    use, entry = prices[: len(p.jobs)], prices[len(p.jobs) :][p.color]
    return use + entry, use + entry * (p.color[:, None] != p.color)


def _relaxed_optimum(p: Problem, graph: Graph, prices: Floats, to_go: Floats) -> tuple[float, Floats]:
    """The bound that these prices give, and how far the relaxed optimum falls short of each requirement."""
    types, colors = len(p.jobs), len(p.entry)
    opening, earned = _earnings(p, prices)
    _fill(graph.step, earned, to_go, _after(graph))
    for _ in graph.digits[1:]:
        opening = (opening.reshape(-1, types, 1) + earned).ravel()
    totals = graph.opening - opening + to_go[-1]
    node = int(totals.argmin())
    required = np.concatenate([p.jobs, np.ones(colors)])
    bound = float(totals[node] + prices @ required)
    path = graph.digits[:, node].tolist()
    stems = len(totals) // types
    for row in to_go[-2::-1]:
        first = node % stems * types
        path.append(int((graph.step[:, node] - earned[path[-1]] + row[first : first + types]).argmin()))
        node = first + path[-1]
    painted = p.color[path]
    entered = painted[np.diff(painted, prepend=-1) != 0]
    return bound, required - np.concatenate(
        [np.bincount(path, minlength=types), np.bincount(entered, minlength=colors)]
    )


def priced(p: Problem, line: Line, depth: int, steps: int, to_beat: float, search: Search) -> tuple[Problem, float]:
    """The problem with a priced bound of this depth, starting from its present prices, and that bound's value."""
    types = len(p.jobs)
    graph = _graph(p, line, depth)
    to_go = np.zeros((p.slots - depth + 1, types**depth))
    prices = best_prices = np.concatenate([p.type_price, p.color_price])
    prepare(_fill, (graph.step, _earnings(p, prices)[1], to_go, _after(graph)), search, "the bounds of dp")
    best, direction = -np.inf, np.zeros(len(prices))
    stride, misses = (0.1 if p.depth else 0.2), 0
    for number in range(steps):
        bound, shortfall = _relaxed_optimum(p, graph, prices, to_go)
        if bound > best:
            best, best_prices, misses = bound, prices, 0
        elif (misses := misses + 1) == 8:
            misses, stride = 0, 0.7 * stride
        if line.round_up(best) >= to_beat or search.stop_reason():
            break
        # A running mean of the subgradients damps their zigzag.
        direction += max(0.3, 1 / (number + 1)) * (shortfall - direction)
        allowed = np.where((np.arange(len(prices)) >= types) & (prices <= 0), direction.clip(min=0), direction)
        prices = prices + stride * (to_beat - best) * allowed / max(float(allowed @ allowed), 0.3)
        prices[types:] = prices[types:].clip(min=0)
    first_earns, earned = _earnings(p, best_prices)
    if prices is not best_prices:
        _fill(graph.step, earned, to_go, _after(graph))
    table = to_go.reshape(len(to_go), -1, types)
    # Large prices cancel only to within their own rounding, which must not pass for a bound.
    # A sum of prices has at most 2 x slots terms, and an estimate rounds such sums fewer than 8 x slots times.
    rounding = EPSILON * 8 * p.slots * 2 * p.slots * float(abs(best_prices).max())
    table -= first_earns + rounding
    best -= rounding
    return p._replace(depth=depth, type_price=best_prices[:types], color_price=best_prices[types:], to_go=table), best
