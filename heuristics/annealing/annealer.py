"""Simulated annealing: a Metropolis chain, run in epochs of constant temperature along a cooling schedule.

Its caller says where to start, how to cool, and what cost is good enough.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from paceline.problem.arrays import Floats
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import score
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .cooling import SETTINGS, Cooling, typical_overrun
from .kernels.chain import BEST, COST, THRESHOLDS, Chain, metropolis
from .kernels.moves import Mix, mix_for
from .layout import Layout
from .lexicographic import Objective, objectives_of

PADDED = 16  # words in each array that a chain writes at every move, so that no two chains share a cache line
FIRST_EPOCH, SHORTEST_EPOCH, LONGEST_EPOCH = 2_000, 100, 100_000  # in moves
EPOCH_GROWTH = 4
# Single precision blurs the chain's own cost, so it aims this much above the goal and `score` decides.
RELATIVE_BLUR, ABSOLUTE_BLUR = 1e-6, 1e-9
COUNT_BLUR = 1e-3  # the same for an objective's cost, in its own prices


def _new_chain(slots: int, mix: Mix, seed: int, number: int) -> Chain:
    totals = np.zeros(PADDED)
    totals[BEST] = np.inf
    return Chain(
        seed=np.random.SeedSequence([seed, number]).generate_state(PADDED, np.uint64),
        totals=totals,
        best_order=np.zeros(slots, dtype=np.int64),
        thresholds=-np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS),
        neighbourhoods=mix.neighbourhoods,
        aimed=mix.aimed,
    )


class Annealer:
    """A chain whose random stream is set by the search's seed and its own `number`.

    Other threads may read `best`, the cheapest order so far that keeps the hard rules, and `moves`. Once the chain
    keeps a run limit, it always does.
    """

    def __init__(self, instance: Instance, search: Search, number: int = 0) -> None:
        line = line_of(instance)
        self.instance = instance
        self.best: list[int] | None = None
        self.moves = 0
        self.layout = Layout(line, typical_overrun(line))
        self._chain = _new_chain(line.slots, mix_for(line), search.seed, number)
        self._found = search.found

    @property
    def cost(self) -> float:
        """About that of `best`."""
        return float(self._chain.totals[BEST]) * self.layout.unit

    def begin_at(self, order: Sequence[int]) -> None:
        jobs = self.layout.state.order
        jobs[: len(order)] = order
        if len(order) < len(jobs):
            jobs[len(order) :] = np.setdiff1d(np.arange(len(jobs)), order)

    def measure(self, order: Sequence[int]) -> float:
        """About its cost at the layout's weights, far sooner than `score` would say. The chain moves there."""
        self.begin_at(order)
        layout = self.layout
        metropolis(layout.problem, layout.state, layout.counting, self._chain, 0, 0.0, 0.0)
        return float(self._chain.totals[COST]) * layout.unit

    def walk(self, moves: int, temperature: float, aim: float = -np.inf) -> None:
        """One epoch. It ends early if the chain's own cost comes down to `aim`."""
        layout, chain, before = self.layout, self._chain, self._chain.totals[BEST]
        metropolis(layout.problem, layout.state, layout.counting, chain, moves, temperature, aim / layout.unit)
        self.moves += moves
        if chain.totals[BEST] < before:
            self.best = chain.best_order.tolist()
            self._found(self.best)

    def forget(self) -> None:
        """Make `best` that of the runs to come."""
        self.best, self._chain.totals[BEST] = None, np.inf

    def run(
        self,
        order: Sequence[int],
        cooling: Callable[[float], float],
        search: Search,
        goal: Callable[[], float] = lambda: 0.0,
        iterations: int | None = None,
        gives_up: Callable[[float], bool] = lambda done: False,
    ) -> bool:
        """Anneal from `order`, for `iterations` moves or else to the search's time limit. True if the goal was met.

        `cooling` and `gives_up` take the share of the run that is done. `goal` gives a cost to stop at, which may rise.
        """
        self.begin_at(order)
        missed = -np.inf
        for done, moves in epochs(search, iterations):
            if gives_up(done):
                break
            aim = goal() * (1 + RELATIVE_BLUR) + ABSOLUTE_BLUR * self.layout.unit
            aim = aim if aim > missed else -np.inf
            self.walk(moves, cooling(done), aim)
            if self.best and self._chain.totals[BEST] <= aim / self.layout.unit:
                if not line_of(self.instance).cheaper(goal(), score(self.instance, self.best).cost):
                    return True
                missed = aim
        return False


def epochs(search: Search, iterations: int | None) -> Iterator[tuple[float, int]]:
    """The share of the run that is done, and the moves to make next."""
    return _timed_epochs(search.limited()) if iterations is None else _counted_epochs(iterations, search)


def _counted_epochs(iterations: int, search: Search) -> Iterator[tuple[float, int]]:
    moves = min(max(1, iterations // SETTINGS.least_epochs), LONGEST_EPOCH)
    for made in range(0, iterations, moves):
        if search.stop_reason():
            return
        yield made / iterations, min(moves, iterations - made)


def _timed_epochs(search: Search) -> Iterator[tuple[float, int]]:
    seconds, moves = search.remaining(), FIRST_EPOCH
    while seconds and not search.stop_reason():
        began = search.clock.read()
        yield 1 - search.remaining() / seconds, moves
        taken = max(search.clock.read() - began, SETTINGS.epoch_seconds / EPOCH_GROWTH)
        moves = max(int(moves * SETTINGS.epoch_seconds / taken), SHORTEST_EPOCH)


class LexicographicChain:
    """Anneals the last of the objectives `ranks`, on an instance in which no lower one has a price.

    `best` is the best order of the last run at the true prices, and `cost` about its cost. It may break a hard rule
    only if the start did.
    """

    def __init__(self, instance: Instance, ranks: Sequence[Objective], search: Search, number: int) -> None:
        self.annealer = Annealer(instance, search, number)
        self.best: Sequence[int] | None = None
        self.cost = np.inf
        self._parts = np.array([rank.parts for rank in ranks], dtype=np.float64)
        self._prices = np.array([rank.price for rank in ranks])
        self._meters = [Annealer(instance, search) for _ in ranks]
        for meter, rank in zip(self._meters, ranks, strict=True):
            meter.layout.weigh(rank.parts * meter.layout.unit / rank.price)
        self._unit = self.annealer.layout.unit
        self._cooling = Cooling(
            hot=SETTINGS.paint_rank_hot if ranks[-1].parts[-1] else SETTINGS.rank_hot,
            cold=SETTINGS.rank_cold,
            quench=0,
            warm_up=0,
        )

    def _counts(self, order: Sequence[int]) -> Floats:
        """Each rank's cost, in its own prices."""
        return np.array([meter.measure(order) / self._unit for meter in self._meters])

    def run(self, order: Sequence[int], search: Search, goal: float, iterations: int | None, is_firm: bool) -> None:
        """A chain that `is_firm` never gives up any of a higher rank, which may have been hard to find."""
        annealer, ratios = self.annealer, np.minimum(self._prices[:-1] / self._prices[1:], SETTINGS.firm_weight)
        most = np.cumprod(ratios[::-1])[::-1]
        annealer.begin_at(order)
        wanted = self._counts(order)
        self.best, self.cost = order, np.inf if score(annealer.instance, order).broken_rules else wanted @ self._prices
        weights, before, kept_at = np.full(len(most), SETTINGS.first_weight), 0.0, 0.0
        for done, moves in epochs(search, iterations):
            weights = most if is_firm else weights.clip(1.0, most)
            annealer.layout.weigh(np.append(weights, 1.0) * self._unit / self._prices @ self._parts)
            annealer.forget()
            annealer.walk(moves, self._cooling(done))
            if annealer.best is None:
                continue
            counts = self._counts(annealer.best)
            if counts @ self._prices < self.cost:
                self.best, self.cost, wanted = annealer.best, counts @ self._prices, counts
                if not line_of(annealer.instance).cheaper(goal, self.cost):
                    return
            slack = SETTINGS.slack * len(order) * max(1 - done / SETTINGS.slack_ends, 0)
            is_over = (counts > wanted + slack + COUNT_BLUR)[:-1]
            step, before = min(SETTINGS.pace * (done - before), SETTINGS.longest_step), done
            weights, kept_at = weights * np.exp(np.where(is_over, step, -step)), kept_at if is_over.any() else done
            if done - kept_at > SETTINGS.lost:
                annealer.begin_at(self.best)


def _measure(counted: bool) -> None:
    Annealer(two_jobs(counted), Search()).measure([0, 1])


PLAIN = Kernels("anneal", partial(_measure, False))
COUNTING = Kernels("anneal for counted stations", partial(_measure, True))


def annealing(line: Line) -> list[Kernels]:
    """A first objective without counted stations is annealed by the plain kernel."""
    if not line.counted:
        return [PLAIN]
    ranks = objectives_of(line)
    begins_plain = len(ranks) > 1 and not any(ranks[0].parts[rule.station] for rule in line.counted)
    return [COUNTING, PLAIN] if begins_plain else [COUNTING]
