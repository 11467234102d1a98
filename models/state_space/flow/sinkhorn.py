"""The smoothed dual at one temperature T, by Sinkhorn-like scaling with Anderson acceleration.

Each multiplier u is a factor exp(-u / T) on the weights of its arcs. A sweep finds how often a random walk uses each
type, and multiplies that type's factor by a power of wanted / used.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.solving.search import Search

from .active_arcs import ActiveArcs, Group
from .paint import Paint
from .settings import DUAL
from .sinkhorn_kernel import Flows, Network, Weights, balance
from .subproblem import CHANGES, END

RIDGE = 1e-6
LEAST_WEIGHT = 3e-3  # lighter coordinates are carried along, and have no say
SOME_FLOW = 1e-4


class Anderson:
    """From the last few steps of a fixed-point iteration, guess where it is going.

    `einsum` keeps the products out of BLAS, whose threads would take the annealer's core.
    """

    def __init__(self, weights: Floats) -> None:
        self._heard = np.flatnonzero(weights > LEAST_WEIGHT)
        self._weights = weights[self._heard]
        self._residuals = np.zeros((DUAL.memory, len(self._heard)))
        self._images = np.zeros((DUAL.memory, len(weights)))
        self._products = np.zeros((DUAL.memory, DUAL.memory))
        self._last: tuple[Floats, Floats] | None = None
        self._steps = 0
        self.residual = np.inf

    def forget(self) -> None:
        self._last, self._steps = None, 0

    def leap(self, point: Floats, image: Floats) -> Floats:
        """What to add to `image`, the iteration's answer at `point`."""
        residual = (image - point)[self._heard] * self._weights
        self.residual = float(np.sqrt(np.square(residual).sum()))
        last, self._last = self._last, (residual, image)
        if last is None:
            return np.zeros_like(image)
        row, kept = self._steps % DUAL.memory, min(self._steps + 1, DUAL.memory)
        self._steps += 1
        self._residuals[row], self._images[row] = residual - last[0], image - last[1]
        residuals = self._residuals[:kept]
        self._products[row, :kept] = self._products[:kept, row] = np.einsum("ij,j->i", residuals, residuals[row])
        products = self._products[:kept, :kept]
        mix = np.linalg.solve(
            products + np.diag(RIDGE * products.diagonal() + 1e-30), np.einsum("ij,j->i", residuals, residual)
        )
        return np.asarray(-np.einsum("i,ij->j", mix, self._images[:kept]))


class Sinkhorn:
    """`caution`, at most 1, damps every correction."""

    def __init__(
        self,
        groups: Sequence[Group],
        near: Sequence[ActiveArcs],
        paint: Paint,
        entry: Floats,
        slots: int,
        temperature: float,
        caution: float,
    ) -> None:
        self._groups, self._near, self._caution = groups, near, caution
        self._is_pool = slots < groups[0].graph.count.sum()
        self.network = n = self._network(paint, entry, slots, temperature)
        cuts = np.cumsum([n.wanted.size, len(n.need), n.first_painted[-1]])
        self._state, self._multipliers = np.ones(cuts[-1] + n.first_painted[-1]), cuts[1]
        factor, entries, forward, backward = np.split(self._state, cuts)
        backward[:] = np.concatenate([each.backward for each in near])
        forward[:] = np.concatenate([g.visits[each.painted] for g, each in zip(groups, near, strict=True)]) + 1e-9
        forward /= backward
        self.weights = Weights(factor.reshape(n.wanted.shape), entries, forward, backward)
        reaching, leaving = np.zeros((2, n.first_vertex[-1]))
        by_color, tilt = np.zeros((3, len(n.need))), np.zeros(n.work.shape[2])
        growth, pulls = np.zeros((2, len(near)))
        self.flows = Flows(0 * n.wanted, growth, reaching, leaving, pulls, 0 * n.need, by_color, tilt)
        self.sweeps = 0

    def _network(self, paint: Paint, entry: Floats, slots: int, temperature: float) -> Network:
        near, graph = self._near, self._groups[0].graph
        wanted = np.zeros((len(near), max(len(group.multiplier) for group in self._groups)))
        wanted[:, END] = 1.0
        ceiling, place_color = np.full(wanted.shape, np.inf), np.zeros(wanted.shape, dtype=np.int64)
        machines = max(len(group.graph.machines) for group in self._groups)
        first_painted = _firsts([len(each.painted) for each in near])
        work, burden = np.zeros((*wanted.shape, machines)), np.zeros((first_painted[-1], machines))
        for g, (group, each) in enumerate(zip(self._groups, near, strict=True)):
            graph, types = group.graph, slice(CHANGES + paint.cost.size, len(group.multiplier))
            wanted[g, types], place_color[g, types] = graph.count, graph.color
            work[g, types, : len(graph.machines)] = graph.work
            states = graph.nodes.states[each.node[: len(each.painted)]]
            burden[first_painted[g] : first_painted[g + 1], : len(graph.machines)] = graph.burdens(states)
            if self._is_pool:
                lead = (group.multiplier[types] - group.waiting) / temperature
                ceiling[g, types] = np.exp(lead.clip(0, DUAL.furthest))
        return Network(
            tail=np.concatenate([each.tail for each in near]),
            head=np.concatenate([each.head for each in near]),
            place=np.concatenate([each.place for each in near]),
            weight=np.concatenate([each.weight for each in near]),
            first_arc=_firsts([len(each.tail) for each in near]),
            first_vertex=_firsts([len(each.node) for each in near]),
            first_painted=first_painted,
            slots=slots,
            wanted=wanted,
            ceiling=ceiling,
            credit=paint.credit.ravel().astype(np.float64),
            need=paint.need.astype(np.float64),
            jobs=np.bincount(graph.color, graph.count).astype(np.float64) * (not self._is_pool),
            gains=self._caution * np.array(DUAL.color_gains),
            least_entry=np.exp((-entry / temperature / len(near)).clip(min=-DUAL.furthest)),
            furthest=np.exp(DUAL.furthest),
            work=work,
            burden=burden,
            place_color=place_color,
            painted_color=np.concatenate([each.color for each in near]),
            heaviest=abs(work).max(axis=1) + 1,
            compliance=np.zeros((len(near), machines)),
        )

    def _sweep(self, sweeps: int, stride: float) -> None:
        balance(self.network, self.weights, self.flows, sweeps, stride * self._caution)
        self.sweeps += sweeps

    def settle(self, sweeps: int, search: Search) -> float:
        """Scale for up to so many sweeps. Returns the share of the jobs that the walks still get wrong."""
        n, w, state = self.network, self.weights, self._state
        self._sweep(DUAL.block, 0.0)
        for g in range(0 if self._is_pool else len(self._near)):
            self._measure_compliance(g)
        self._sweep(DUAL.block, DUAL.stride)
        shares = np.concatenate([part / part.sum() for part in np.split(w.forward * w.backward, n.first_painted[1:-1])])
        anderson = Anderson(np.sqrt(np.concatenate([self.flows.used.ravel() / n.slots, 0 * w.entry, shares, shares])))
        jobs = n.wanted.ravel() / n.wanted.sum()
        point, least, best = np.log(state), np.inf, state.copy()
        while self.sweeps < sweeps:
            self._sweep(DUAL.block, DUAL.stride)
            image = np.log(state)
            leap = anderson.leap(point, image)
            if anderson.residual < least:
                least, best = anderson.residual, state.copy()
            # Multipliers that have gone far need other arcs.
            is_far = (abs(image[: n.wanted.size]) * jobs).sum() > DUAL.far
            if is_far or least < DUAL.settled_residual * self._caution or search.stop_reason():
                break
            if anderson.residual < DUAL.setback * least:
                leap *= DUAL.multiplier_leap / max(abs(leap[: self._multipliers]).max(), DUAL.multiplier_leap)
                point = image + leap.clip(-DUAL.vertex_leap, DUAL.vertex_leap)
                np.exp(point, out=state)
            else:
                anderson.forget()
                state[:], least, point = best, 2 * least, np.log(best)
        if not anderson.residual < DUAL.kept * least:
            state[:] = best
        self._sweep(1, 0.0)
        if not all(np.isfinite(part).all() and part.min() > 0 for part in (state, self.flows.growth)):
            return np.inf
        excess = (self.flows.used - n.wanted)[n.wanted > 0]
        return float(excess.clip(min=0).sum() / n.slots / len(self._near))

    def flow(self, g: int) -> Floats:
        """On each of a group's arcs, over a day."""
        near, first = self._near[g], self.network.first_vertex[g]
        ends = self.flows.reaching[first:][near.tail] * self.flows.leaving[first:][near.head]
        flow: Floats = ends * near.weight * self.weights.factor[g, near.place]
        return flow * float(self.network.slots / flow[-near.jobs :].sum())

    def _measure_compliance(self, g: int) -> None:
        """A station's work answers to a tilt by the variance of what overflows or runs dry: one job at least."""
        n, near, graph, flow = self.network, self._near[g], self._groups[g].graph, self.flow(g)
        arcs = np.flatnonzero(flow > SOME_FLOW)
        tail, head, flow = near.tail[arcs], near.head[arcs], flow[arcs, None]
        before, after = (graph.burdens(graph.nodes.states[near.node[end]]) for end in (tail, head))
        machines = slice(len(graph.machines))
        spilled = (flow * (n.work[g, near.place[arcs], machines] - after + before) ** 2).sum(axis=0)
        n.compliance[g, machines] = self._caution * DUAL.tilt / (spilled + n.heaviest[g, machines] ** 2)


def _firsts(sizes: list[int]) -> Ints:
    return np.cumsum([0, *sizes])
