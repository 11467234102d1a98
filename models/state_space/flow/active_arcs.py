"""The active set of one group: the arcs near its flow, which are all that a round of smoothing works on.

An arc is active if its *detour*, the sum of the reduced costs from the last round's flow up to and through it, is
below `depth` * T. It gets the weight exp(-reduced cost / T).
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints

from .graph import Graph
from .paint import Paint
from .settings import DUAL
from .subproblem import CHANGES, NEVER, Walks, bellman, empty_arcs, near_arcs, vertices, walks_of

EXPONENTS = (-150.0, 60.0)  # of an arc's weight
VERTEX_EXPONENT = 8.0


@dataclass
class Group:
    """A graph with its multipliers as floats, laid out as in `Walks`, and what the last round knew of its flow."""

    graph: Graph
    multiplier: Floats
    waiting: float = 0.0  # in a pool, the multiplier of the types of which some wait
    to_go: Floats = field(default_factory=lambda: np.zeros(0))  # at each painted vertex
    visits: Floats = field(default_factory=lambda: np.zeros(0))
    depth: float = 2 * DUAL.depth
    job_flow: tuple[Ints, Ints, Floats] | None = None  # node, pattern, jobs

    def grow(self, graph: Graph) -> None:
        """Move to a graph with more nodes. Each new one starts from what is known of its fallback."""
        self.to_go = self.to_go.reshape(-1, self.graph.size)[:, graph.known_in(self.graph)].ravel()
        more = graph.size - self.graph.size
        self.visits = np.pad(self.visits.reshape(-1, self.graph.size), ((0, 0), (0, more))).ravel()
        self.graph = graph


@dataclass(frozen=True)
class ActiveArcs:
    """Arcs in the order of their tails, with `jobs` job arcs last. Painted vertices come twice: as tails, as heads."""

    tail: Array
    head: Array
    place: Array
    weight: Floats
    jobs: int
    painted: Ints  # their numbers in the whole graph
    backward: Floats  # a first guess at the weight of the walks that go on from each of them
    node: Ints  # of each vertex
    color: Ints  # of each painted one


def active_arcs_of(group: Group, paint: Paint, temperature: float, few_arcs: float, most_arcs: int) -> ActiveArcs:
    """Renew the group's cost to go, and weigh the arcs near its flow by their detours."""
    painted, day, size = vertices(group.graph, paint)
    multiplier = group.multiplier.astype(np.int64)
    multiplier[CHANGES + np.flatnonzero(~paint.possible)] = NEVER
    walks = walks_of(group.graph, paint, multiplier)
    is_new = not len(group.to_go)
    if is_new:
        group.to_go, group.visits = np.zeros((2, painted))
    detour = np.full(size, np.inf)
    detour[day], visited = 0.0, np.flatnonzero(group.visits)
    detour[visited] = -temperature * np.log(group.visits[visited])

    to_go, busiest = np.zeros(size, dtype=np.int64), group.visits.argmax()
    to_go[:painted] = group.to_go
    bellman(walks, to_go, (DUAL.first_look if is_new else DUAL.look_ahead) - 1)
    before = to_go[:painted].copy()
    bellman(walks, to_go, 1)
    # The other vertices' values are for `before`, so that is what the weights must be measured from.
    drift = int(to_go[busiest] - before[busiest])
    to_go[:painted] = before
    tail, head, place, cost = _within_depth(group, walks, to_go, detour, temperature, most_arcs)
    group.depth = min(
        group.depth * DUAL.deeper,
        DUAL.deepest if len(tail) < few_arcs else max(DUAL.depth, group.depth * DUAL.shallower),
    )
    reduced = cost + multiplier[place] + to_go[head] - to_go[tail] - drift * (tail < painted)
    group.multiplier[CHANGES + paint.cost.size :] -= drift
    group.waiting -= drift
    softer, group.to_go = group.to_go, (before - before[busiest]).astype(np.float64)

    kept = tail[np.diff(tail, prepend=-1) != 0].astype(np.int64)
    twice = kept[: np.searchsorted(kept, painted)]
    number = np.empty(size, dtype=np.uint32)
    number[kept] = np.arange(len(kept)) + len(twice) * (kept >= painted)
    visits, backward = group.visits[twice], (group.to_go - softer)[twice] / temperature
    backward = np.where(visits > 0, backward - np.average(backward, weights=visits + 1e-30), 0)
    every = np.concatenate([twice, kept])
    row, node = np.divmod(every - (every > day), group.graph.size)
    return ActiveArcs(
        tail=number[tail],
        head=number[head] + np.uint32(len(twice)) * (head < painted),
        place=place.copy(),
        weight=np.exp((-reduced / temperature).clip(*EXPONENTS)),
        jobs=int((head < painted).sum()),
        painted=twice,
        backward=np.exp(backward.clip(-VERTEX_EXPONENT, VERTEX_EXPONENT)),
        node=np.where(every == day, group.graph.start, node),
        color=walks.color[row[: len(twice)]],
    )


def _within_depth(
    group: Group, walks: Walks, to_go: Ints, detour: Floats, temperature: float, most: int
) -> list[Array]:
    arcs = empty_arcs(most + len(walks.multiplier) + len(walks.first) + 2)
    slack = DUAL.slack * temperature
    while True:
        limit = group.depth * temperature
        is_near = detour < limit
        count = near_arcs(walks, to_go, np.where(is_near, detour, np.inf), is_near, limit, slack, arcs)
        if count >= 0:
            return [part[:count] for part in arcs[:4]]
        group.depth *= DUAL.shallower
        if group.depth < 1:  # the flow itself is too wide
            arcs, group.depth = empty_arcs(2 * len(arcs.tail)), 1.0
