"""The first network of a day: every step that the flow's prices cannot rule out. A node is the line's true state."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from paceline.models.state_space.flow.bound.guide import Guide
from paceline.models.state_space.flow.graphs.graph import Graph
from paceline.models.state_space.flow.graphs.paint import DEAREST_CHANGE
from paceline.problem.bounds import batches_needed
from paceline.problem.line import Line
from paceline.problem.parts import exact
from paceline.solving.search import Search

from .kernels import Network
from .network import check, empty_network, trimmed
from .unrolling_kernel import Day, Front, unroll_layer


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
    whole = {cost: min(math.floor(exact(cost) * scale), DEAREST_CHANGE) for cost in set(setup)}
    colors, runs, batches = (np.array(part) for part in zip(*number, strict=True))
    colors = colors.clip(max=line.colors - 1)  # only the start can be past that, and it needs no position
    return Day(
        tables=graph.tables,
        pattern=graph.pattern,
        first_kind=np.searchsorted(graph.color, np.arange(line.colors + 1)),
        painted=np.reshape(painted, (-1, line.colors)),
        setup=np.reshape([whole[cost] for cost in setup], (-1, line.colors)),
        position=np.minimum(guide.first_position[colors] + runs.clip(min=1), guide.first_position[colors + 1]) - 1,
        rewards=batches @ guide.entry,
        batches=batches.sum(axis=1),
        shift=shift,
    )


def unrolled(day: Day, graph: Graph, guide: Guide, limit: int, most_arcs: int, search: Search) -> Network | None:
    """Every sequence that costs `limit` or less is a walk of it. None if it has too many arcs."""
    network, base, kinds = empty_network(most_arcs), 0, len(graph.count)
    state = np.append(graph.nodes.states[graph.start], 0).astype(np.uint16)
    front = Front(state[None], guide.start[None], np.zeros(1, dtype=np.int64))
    limit += int(guide.paid @ graph.count)
    for to_come in reversed(range(int(graph.count.sum()))):
        size, room, most = -1, 2 * len(front.so_far) + kinds, kinds * (len(front.so_far) + 1)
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
