"""The first network, by forward dynamic programming over the line's true states, slot by slot.

An arc is kept if the least Lagrangian cost up to and through it, plus the flow's completion bound, is within the limit.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from paceline.models.state_space.flow.graph import Graph, Tables
from paceline.models.state_space.flow.guide import Guide
from paceline.models.state_space.flow.paint import DEAREST_CHANGE
from paceline.problem.arrays import Array, Ints
from paceline.problem.bounds import batches_needed
from paceline.problem.line import Line
from paceline.problem.parts import exact
from paceline.runtime.compiling import kernel, step, whole
from paceline.solving.search import Search

from .network import NEVER, Network, check, empty_network, trimmed


class Day(NamedTuple):
    """Costs are in the flow's whole units. The sprayer's tables are by its state and the next color."""

    tables: Tables
    pattern: Ints  # of each type, in the tables; types are sorted by color
    first_type: Ints  # of each color, and then the number of types
    painted: Ints  # the sprayer's next state; -1 where the color may not follow
    setup: Ints
    position: Ints  # of each state, in the guide
    rewards: Ints  # for the batches that it has yet to begin
    batches: Ints  # how many those are
    shift: int  # a network's costs drop this many bits, to fit 32


class Front(NamedTuple):
    """The nodes of one layer."""

    state: Array  # [node, machine], and last the sprayer's
    guide: Array  # [node, group]
    so_far: Ints


@step
def _find(state: Array, row: int, table: Array) -> int:
    """The place in the hash table of the node whose state is that of `row`, or else a free place."""
    mixed = np.uint64(0)
    for j in range(state.shape[1]):
        mixed = (mixed + np.uint64(state[row, j])) * np.uint64(0x9E3779B97F4A7C15)
    at = whole(mixed >> np.uint64(33)) & len(table) - 1
    while table[at] >= 0:
        differs = 0
        for j in range(state.shape[1]):
            differs |= state[table[at], j] ^ state[row, j]
        if not differs:
            break
        at = at + 1 & len(table) - 1
    return at


@kernel
def unroll_layer(
    d: Day, g: Guide, old: Front, new: Front, table: Array, net: Network, base: int, to_come: int, limit: int
) -> int:
    """Add the arcs from the nodes of `old`, which are numbered from `base`. Returns the new nodes, or -1 if full."""
    size, arcs, sprayer = 0, whole(net.first[base]), len(d.tables.levels)
    for node in range(len(old.so_far)):
        if arcs + len(d.pattern) > len(net.head) or size + len(d.pattern) >= len(new.so_far):
            return -1
        state, guides = old.state[node], old.guide[node]
        for color in range(len(d.first_type) - 1):
            painted, setup = d.painted[state[sprayer], color], d.setup[state[sprayer], color]
            if painted < 0 or d.batches[painted] > to_come:
                continue
            to_go = g.to_go[g.row[to_come], d.position[painted]]
            room = limit - old.so_far[node] - setup - d.rewards[painted] - g.lift[to_come]
            for k in range(d.first_type[color], d.first_type[color + 1]):
                rest, least = g.paid[k], 0
                for group in range(len(guides)):
                    arc = np.uint64(g.first_arc[guides[group]] + g.pattern[k, group])
                    rest += to_go[g.following[arc]]
                    least += g.cost[arc]
                if rest + least > room:
                    continue
                # The guide may have forgotten some of what the stations remember.
                cost = 0
                for j in range(sprayer):
                    entry = np.uint64(state[j] * d.tables.levels[j] + d.tables.entry[d.pattern[k], j])
                    new.state[size, j] = d.tables.following[entry] if to_come else 0
                    cost += d.tables.cost[entry]
                if rest + cost > room:
                    continue
                new.state[size, sprayer] = painted if to_come else 0
                at, so_far = _find(new.state, size, table), old.so_far[node] + setup + cost + g.paid[k]
                if table[at] < 0:
                    table[at], new.so_far[size] = size, so_far + 1
                    size += 1
                head = table[at]
                if so_far < new.so_far[head]:
                    new.so_far[head] = so_far
                    for group in range(len(guides)):
                        new.guide[head, group] = g.following[g.first_arc[guides[group]] + g.pattern[k, group]]
                net.head[arcs], net.job_type[arcs] = base + len(old.so_far) + head, k
                net.cost[arcs] = min(setup + cost >> d.shift, NEVER // 2 - 1)
                arcs += 1
        net.first[base + node + 1] = arcs
    return size


def paint_states(line: Line) -> int:
    """At least as many as the sprayer has in a network."""
    runs = line.max_run if line.can_purge.any() else 1
    return (line.colors * runs + 1) * math.prod((batches_needed(line, line.color_count) + 1).tolist())


def day_of(line: Line, graph: Graph, guide: Guide, scale: Fraction, shift: int) -> Day:
    """The sprayer's state is its color, its run, and how many batches each color has yet to begin."""
    start = line.start_color, line.start_run, tuple(batches_needed(line, line.color_count).tolist())
    number, painted, setup = {start: 0}, list[int](), list[float]()
    while fresh := list(number)[len(painted) // line.colors :]:
        for last, run, owed in fresh:
            for color in range(line.colors):
                is_purge = color == last and run == line.max_run
                begins = color != last or is_purge or (last, run, owed) == start
                next_run = (1 if color != last or is_purge else run + 1) * int(line.can_purge[color])
                state = color, next_run, tuple(max(n - (begins and c == color), 0) for c, n in enumerate(owed))
                painted.append(-1 if is_purge and line.run_limit else number.setdefault(state, len(number)))
                setup.append(line.purge if is_purge and not line.run_limit else float(line.setup[last, color]))
    in_units = {cost: min(math.floor(exact(cost) * scale), DEAREST_CHANGE) for cost in set(setup)}
    colors, runs, batches = (np.array(part) for part in zip(*number, strict=True))
    colors = colors.clip(max=line.colors - 1)  # only the start can be past that, and it needs no position
    return Day(
        tables=graph.tables,
        pattern=graph.pattern,
        first_type=graph.first_type,
        painted=np.reshape(painted, (-1, line.colors)),
        setup=np.reshape([in_units[cost] for cost in setup], (-1, line.colors)),
        position=np.minimum(guide.first_position[colors] + runs.clip(min=1), guide.first_position[colors + 1]) - 1,
        rewards=batches @ guide.entry,
        batches=batches.sum(axis=1),
        shift=shift,
    )


def unrolled(day: Day, graph: Graph, guide: Guide, limit: int, most_arcs: int, search: Search) -> Network | None:
    """Every sequence that costs `limit` or less is a walk of it. None if it has too many arcs."""
    network, base, types = empty_network(most_arcs), 0, len(graph.count)
    state = np.append(graph.nodes.states[graph.start], 0).astype(np.uint16)
    front = Front(state[None], guide.start[None], np.zeros(1, dtype=np.int64))
    limit += int(guide.paid @ graph.count)
    for to_come in reversed(range(int(graph.count.sum()))):
        size, room, most = -1, 2 * len(front.so_far) + types, types * (len(front.so_far) + 1)
        while size < 0:
            check(search)
            new = Front._make(np.empty((room + 1, *part.shape[1:]), dtype=part.dtype) for part in front)
            table = np.full(2 ** (3 * room // 2).bit_length(), -1, dtype=np.int32)
            size = unroll_layer(day, guide, front, new, table, network, base, to_come, limit)
            if size < 0 and room >= min(most, 8 * len(front.so_far) + 100_000):
                return None
            room *= 4
        base, front = base + len(front.so_far), Front._make(part[:size] for part in new)
    # The day's end is the last node, whether or not any walk reaches it.
    network.first[base + 1] = network.first[base]
    return trimmed(network, base + 1)
