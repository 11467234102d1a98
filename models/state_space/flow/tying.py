"""The dual of a tied graph: its slopes, its multipliers, and where it should remember more.

Each arc gets the flow exp(-reduced cost / T) at a temperature T. The dual is greatest where that flow is conserved at
every vertex, uses each type as often as it is ordered, and takes out of each node the lags that it brings in. As T
falls, nodes are added where the flow runs. Any slopes and multipliers give a bound, so nothing here needs a proof.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.simd import blocks_of
from paceline.solving.search import Search

from . import tying_kernel as kernels
from .decomposition import Plan
from .graph import Graph
from .paint import Paint
from .settings import TYING
from .slopes import priced
from .subproblem import DEAREST, DualSolution, Subproblem
from .tying_kernel import FAR, Active, Balance, Scaling, Whole

EXPONENTS = (-40.0, 8.0)  # of an arc's flow
ARC_WORK, ACTIVE_WORK = 16, 100  # a round on each arc, and a step on an active one, in visits of `bellman`


class TiedDual:
    """Costs are in whole units, as floats. `unit` is a typical overrun, and `effort` multiplies the rounds.

    `work` is in arcs visited.
    """

    def __init__(self, unit: float, slots: int, search: Search, effort: float = 1.0) -> None:
        self._unit, self._slots, self._search, self._effort, self.work = unit, slots, search, effort, 0

    def solve(self, plan: Plan, cold: float) -> DualSolution:
        """The best multipliers and slopes found by the temperature `cold`, or by the end of the search."""
        self._begin(plan.parts[0].first(TYING.first_nodes), plan.paint)
        first, nodes, rounds = self._graph.size, plan.parts[0].nodes, max(int(self._effort * TYING.rounds), 2)
        cooling = np.geomspace(TYING.hot, np.clip(cold, TYING.cold, TYING.hot), rounds).tolist()
        for done, temperature in enumerate([*TYING.first_temperatures, *cooling], 2 - len(TYING.first_temperatures)):
            if self._search.stop_reason():
                break
            flow = self._round(temperature * self._unit)
            if 0 < done < TYING.growing_share * rounds + 1:
                wanted = first * (nodes / first) ** ((done / rounds / TYING.growing_share) ** TYING.growth)
                self._grow(flow, min(int(wanted), nodes) - self._graph.size)
        return self._whole()

    def _begin(self, graph: Graph, paint: Paint) -> None:
        self._graph, self._paint = graph, paint
        self._multiplier = np.zeros(len(graph.count) + 1)
        self._level = np.zeros((graph.size, len(paint.need) + 1))
        # This flow never purges, so no reward may make a purge pay.
        self._most_entry = np.where(paint.possible.diagonal(), paint.cost.diagonal(), DEAREST) * (paint.need > 0)
        self._entry = np.minimum(paint.cheapest_entry, self._most_entry).astype(np.float64)
        self._wanted = np.append(graph.count * self._slots / graph.count.sum(), 1.0)
        self._waiting = 0.0  # in a pool, the multiplier of the types of which some wait
        steepest = blocks_of(graph.ties.steepest[None] / graph.ties.price.clip(min=1))
        shares = steepest.repeat(graph.size, axis=1) / 2
        self._balance = self._balance_of(shares, steepest, 0 * shares, 0 * shares)

    def _whole(self) -> DualSolution:
        """The slopes and multipliers as whole numbers."""
        graph, paint, entry = self._graph, self._paint, np.nan_to_num(self._entry).astype(np.int64)
        shares = np.hstack([np.zeros((graph.size, 0)), *self._balance.lags.slope])[:, : len(graph.ties.price)]
        slope = np.nan_to_num(shares * graph.ties.price).round().clip(0, graph.ties.steepest)
        multiplier = self._multiplier[:-1].clip(min=self._waiting if self._is_pool else -DEAREST)
        multiplier = np.nan_to_num(multiplier).clip(-DEAREST, DEAREST).astype(np.int64)
        group = Subproblem(replace(graph, slope=slope), paint, paint.cost - entry * paint.credit, multiplier)
        return DualSolution(paint, entry, (group,))

    @property
    def _is_pool(self) -> bool:
        return bool(self._slots < self._graph.count.sum())

    def _balance_of(self, shares: Array, steepest: Array, mean: Array, push: Array) -> Balance:
        lags = self._graph.ties.as_costs(shares)
        sums, visits = np.zeros_like(shares).repeat(3, axis=1), np.zeros((self._graph.size, 2))
        return Balance(lags, steepest, mean.clip(lags.low, lags.high), push, sums, visits)

    def _grow(self, flow: tuple[Ints, Ints, Floats], more: int) -> None:
        """Each new node starts with the potentials of its fallback."""
        if more > 0:
            old, b, self._graph = self._graph, self._balance, self._graph.refined(*flow, more)
            known = self._graph.known_in(old)
            shares, mean, push = (each.take(known, axis=1) for each in (b.lags.slope, b.mean, b.push))
            self._balance = self._balance_of(shares, b.steepest, mean, push)
            narrowed = self._balance.lags.high - b.lags.high.take(known, axis=1)
            self._level = self._level[known] + np.einsum("bvj,bvj->v", shares, narrowed)[:, None]

    def _near(self, temperature: float) -> Ints:
        """The numbers of the arcs that carry some flow."""
        graph, paint, level = self._graph, self._paint, self._level
        change = np.where(paint.possible, paint.cost - self._entry * paint.credit, FAR)
        np.fill_diagonal(change, 0.0)
        cost = priced(self._balance.lags, graph.nodes.following, graph.nodes.cost)
        w = Whole(graph.nodes.following, cost, graph.start, graph.pattern, graph.color, change, self._multiplier, level)
        ways, onward = np.empty((2, len(self._entry)))
        # A vertex off the flow has no arc that moves it, so it is put midway between its cheapest ways in and out.
        for done in range(TYING.most_levellings):
            into, out = np.full((2, *level.shape), FAR)
            kernels.cheapest_arcs(w, into, out, ways, onward)
            least, most = (bound(into + level, out - level) / temperature for bound in (np.minimum, np.maximum))
            is_off = (most > TYING.idle) | (least < -TYING.astray)
            is_off[graph.start, -1] = False
            np.copyto(level, np.maximum((out - into) / 2, out - TYING.furthest * temperature), where=is_off)
            if done + 1 >= TYING.levellings and least.min() > -2 * TYING.astray:
                break
        found = np.empty(TYING.active_a_node * graph.size + TYING.few_active, dtype=np.int64)
        depth, shallower = TYING.depth, 1.0
        while (count := kernels.list_arcs(w, depth * temperature, ways, found)) > len(found):
            depth, shallower = depth - shallower, 1.5 * shallower
        return found[:count]

    def _active(self, temperature: float) -> tuple[Active, Ints, Floats]:
        """The arcs that carry some flow, their vertices, and the costs that no multiplier or slope changes."""
        graph, paint, colors = self._graph, self._paint, len(self._entry)
        before, job_type = np.divmod(self._near(temperature), len(self._multiplier))
        tail, last = np.divmod(before, colors + 1)
        pattern = np.append(graph.pattern, len(graph.tables.entry))[job_type]
        color = np.append(graph.color, colors)[job_type]
        is_job, head, cost = color < colors, np.full(len(tail), graph.start), np.zeros(len(tail))
        job = tail[is_job], pattern[is_job]
        head[is_job], cost[is_job] = graph.nodes.following[job], graph.nodes.cost[job]
        is_change, batch = is_job & (last != color), np.full(len(tail), colors)
        change = last[is_change], color[is_change]
        cost[is_change] += paint.cost[change]
        batch[is_change] = np.where(paint.credit[change] > 0, change[1], colors)
        after, is_active = head * (colors + 1) + color, np.zeros(self._level.size, dtype=np.bool_)
        is_active[before] = is_active[after] = True
        number = is_active.cumsum() - 1
        columns = tail, head, pattern, number[before], number[after], job_type, batch
        return Active._make(each.astype(np.uint32) for each in columns), np.flatnonzero(is_active), cost

    def _round(self, temperature: float) -> tuple[Ints, Ints, Floats]:
        """Take some steps on the active arcs. Returns the flow: for each job's arc its node, pattern and amount."""
        arcs, vertices, fixed = self._active(temperature)
        cost, level, heat = np.empty(len(fixed)), self._level.ravel(), temperature / self._unit
        for _ in range(TYING.steps):
            kernels.soft_costs(self._balance, arcs, TYING.softness * heat, cost)
            own = level[vertices]
            cost += fixed + self._multiplier[arcs.job_type] - np.append(self._entry, 0)[arcs.batch]
            cost += own[arcs.after] - own[arcs.before]
            flow = np.exp((cost / -temperature).clip(*EXPONENTS).astype(np.float32))
            level[vertices] = own + temperature * np.log(self._scale(arcs, len(own), flow, temperature))
            kernels.balance_lags(self._balance, arcs, flow, self._level, TYING.softness * heat, temperature, heat)
        self.work += ARC_WORK * self._graph.nodes.cost.size + ACTIVE_WORK * TYING.steps * len(cost)
        is_job = arcs.pattern < len(self._graph.tables.entry)
        return arcs.tail[is_job].astype(np.int64), arcs.pattern[is_job].astype(np.int64), flow[is_job]

    def _scale(self, arcs: Active, vertices: int, flow: Array, temperature: float) -> Array:
        """Scale the flow, and move the multipliers to match. Returns the factor on the flow out of each vertex."""
        room = np.column_stack([-self._entry, self._most_entry - self._entry]) / temperature
        vertex, through = np.ones((2, vertices, 2), dtype=np.float32)
        (job_type, used), (batch, begun) = np.ones((2, len(self._wanted))), np.ones((2, len(self._entry) + 1))
        need, limits = self._paint.need.astype(np.float64), np.exp(room.clip(EXPONENTS[0], -EXPONENTS[0]))
        s = Scaling(vertex, through, job_type, used, self._wanted, batch, begun, need, limits)
        kernels.scale_flows(arcs, s, flow, TYING.sweeps)
        self._multiplier -= temperature * np.log(job_type)
        self._entry = (self._entry + temperature * np.log(batch[:-1])).clip(0, self._most_entry)
        if self._is_pool:  # a type is wanted as often as it would run at the multiplier of those that wait
            lead = ((self._multiplier[:-1] - self._waiting) / temperature).clip(*EXPONENTS)
            wanted = np.minimum(used[:-1] * np.exp(lead / 2), self._graph.count)
            self._waiting += 2 * temperature * np.log(wanted.sum() / self._slots)
            self._wanted[:-1] = wanted * self._slots / wanted.sum()
        return np.asarray(vertex[:, 0])
