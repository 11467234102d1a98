"""`anneal`: simulated annealing on the true cost, with batches free to split and merge. It is ours.

Two independent chains run on two threads. The second first works out the day bound.
"""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace

import numpy as np

from paceline.heuristics.annealing.kernels.chain import ALLOWANCES, BEST, Chain, advance
from paceline.heuristics.annealing.kernels.state import Problem, empty_state, lay_out
from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import cheaper
from paceline.solving.compiling import prepare
from paceline.solving.registry import load
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .starts import cheapest, ebyalg_start, given_orders

DEFAULT_SECONDS = 10.0
CHAINS = 2
SHARES = np.cumsum([120, 40, 50, 26])  # of 256 moves: swaps, nearby, within a color, of batches; the rest anywhere
HOT, COLD = 0.2, 0.004  # in units of one typical overrun
SETUP_HEAT = 0.12  # the heat at the start, as a share of a typical setup
SPRINT = 0.03
WARM_UP = 0.15  # the share of the run spent at heats that let setups change freely
STEPS = 200  # the least number of heats in a run of given iterations
BOUND_SHARE = 0.4  # of the time limit


def run(instance: Instance, search: Search, *, iterations: int | None = None, bound: bool = True) -> Answer:
    """`iterations` is the number of moves for each chain. `bound=false` skips the day bound."""
    line = line_of(instance)
    iterations = None if iterations is None else checks.whole(iterations, "iterations", 10**15, low=0)
    checks.flag(bound, "bound")
    if iterations is None and search.time_limit is None:
        search = replace(search, time_limit=search.clock.read() + DEFAULT_SECONDS)
    ebyalg = ebyalg_start(instance, search if iterations is not None else search.share(0.7))
    start = cheapest(instance, [*given_orders(instance, search), ebyalg])
    race = _Race(instance, search, iterations, start, quick_bound(line))
    if not race.is_won() and not search.stop_reason():
        race.run(bound and start is not None)
    stopped_by = None if race.is_won() else search.stop_reason()
    best = cheapest(instance, [start, *race.orders])
    return Answer(best.order if best else None, race.bound, stopped_by or "finished", {"moves": sum(race.moves)})


def typical_overrun(line: Line) -> float:
    """The cost of one heavy job too many at a typical station: the scale on which heat is measured."""
    costs = ((line.work - line.cycle).max(axis=0) * line.price)[line.costly]
    return float(costs[costs > 0].mean() if (costs > 0).any() else max(line.setup.max(), line.purge) or 1.0)


def new_chain(problem: Problem, seed: int, number: int) -> Chain:
    return Chain(
        seed=np.random.SeedSequence([seed, number]).generate_state(16, np.uint64),  # padded to its own cache line
        totals=np.array([0.0, 0.0, np.inf, *[0.0] * 13]),
        best_order=np.zeros(problem.slots, dtype=np.int64),
        allowances=-np.log((np.arange(ALLOWANCES) + 0.5) / ALLOWANCES),
        shares=SHARES,
    )


@dataclass
class _Race:
    """The chains and what they share. With `iterations`, nothing that one does depends on another's timing."""

    instance: Instance
    search: Search
    iterations: int | None
    start: Schedule | None
    bound: float
    orders: list[list[int] | None] = field(default_factory=lambda: [None] * CHAINS)
    moves: list[int] = field(default_factory=lambda: [0] * CHAINS)
    over: threading.Event = field(default_factory=threading.Event)

    def is_won(self) -> bool:
        best = cheapest(self.instance, [self.start, *self.orders])
        return best is not None and not cheaper(self.bound, best.cost)

    def run(self, with_bound: bool) -> None:
        line = line_of(self.instance)
        problem = lay_out(line, typical_overrun(line))
        prepare(advance, (problem, empty_state(line), new_chain(problem, 0, 0), 0, 0.0, 0.0), self.search, "anneal")
        if with_bound:
            load("models.flow.day_bound:load_kernels")(line, self.search)
        one_thread = self.search.threads == 1
        with ThreadPoolExecutor(min(CHAINS, self.search.threads)) as pool:
            if with_bound and (one_thread or self.iterations is not None):
                self._raise_bound()
                with_bound = False
            chains = 1 if one_thread and self.iterations is None else CHAINS
            tasks = [pool.submit(self._anneal, problem, number, with_bound and number == 1) for number in range(chains)]
            try:
                while wait(tasks, timeout=0.25).not_done:
                    if self.search.listener:
                        best = cheapest(self.instance, [self.start, *self.orders])
                        self.search.report(self.instance, best.order if best else None, self.bound)
            finally:
                self.over.set()
            for task in tasks:
                task.result()

    def _raise_bound(self) -> None:
        assert self.start is not None
        seconds = BOUND_SHARE * self.search.remaining() if self.iterations is None else self.iterations / 2e7
        search = replace(self.search.share(2 * BOUND_SHARE), cancel=self.over)
        self.bound = max(self.bound, load("models.flow.day_bound:coupled_bound")(self.start, seconds, search))

    def _anneal(self, problem: Problem, number: int, bound_first: bool) -> None:
        if bound_first:
            self._raise_bound()
        line, search = line_of(self.instance), self.search
        state, chain = empty_state(line), new_chain(problem, search.seed, number)
        first = list(self.start.order if self.start else range(line.slots))
        state.order[:] = [*first, *np.setdiff1d(np.arange(line.jobs), first)]
        changes = problem.setup[problem.setup > 0]
        # Only the first chain gets hot enough to add setups, because one that does may not be rid of them all.
        hottest = max(HOT, SETUP_HEAT * float(np.median(changes))) if len(changes) and number == 0 else HOT
        seconds, at_once = search.remaining(), 2_000
        missed_goal = -np.inf
        while not (self.over.is_set() or search.stop_reason()):
            if self.iterations is None:
                done, count = 1 - search.remaining() / seconds, at_once
            elif self.moves[number] < self.iterations:
                done = self.moves[number] / self.iterations
                count = min(max(1, self.iterations // STEPS), 100_000, self.iterations - self.moves[number])
            else:
                return
            # Single precision blurs the chain's own cost, so it aims a little high and `score` decides.
            goal = self.bound / problem.unit * (1 + 1e-6) + 1e-9
            goal = goal if goal > missed_goal else -np.inf
            before, began = chain.totals[BEST], search.clock.read()
            advance(problem, state, chain, count, _heat(done, hottest), goal)
            self.moves[number] += count
            at_once = int(np.clip(0.02 * count / max(search.clock.read() - began, 1e-6), 100, 4 * count))
            if chain.totals[BEST] < before:
                self.orders[number] = chain.best_order.tolist()
            if chain.totals[BEST] <= goal:
                if not cheaper(self.bound, score(self.instance, chain.best_order.tolist()).cost):
                    return self.over.set() if self.iterations is None else None
                missed_goal = goal


def _heat(done: float, hottest: float) -> float:
    """A quick first cooling settles easy instances at once, and leaves an early Ctrl-C a good answer."""
    if done < SPRINT:
        return float(HOT * (COLD / HOT) ** (done / SPRINT))
    done = (done - SPRINT) / (1 - SPRINT)
    if done < WARM_UP:
        return float(hottest * (HOT / hottest) ** (done / WARM_UP))
    return float(HOT * (COLD / HOT) ** ((done - WARM_UP) / (1 - WARM_UP)))
