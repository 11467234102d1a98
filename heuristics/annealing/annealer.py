"""One chain of simulated annealing. Its caller says where to start, how to cool, and what cost is good enough."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import score
from paceline.solving.search import Search

from .cooling import typical_overrun
from .kernels.chain import ALLOWANCES, BEST, COST, Chain, advance
from .layout import Layout
from .move_mixes import Mix, mix_for
from .settings import SETTINGS

PADDED = 16  # words in each array that a chain writes at every move, so that no two chains share a cache line
FIRST_LEG, SHORTEST_LEG, LONGEST_LEG = 2_000, 100, 100_000  # in moves
LEG_GROWTH = 4
# Single precision blurs the chain's own cost, so it aims this much above the goal and `score` decides.
RELATIVE_BLUR, ABSOLUTE_BLUR = 1e-6, 1e-9


def _new_chain(slots: int, mix: Mix, seed: int, number: int) -> Chain:
    totals = np.zeros(PADDED)
    totals[BEST] = np.inf
    return Chain(
        seed=np.random.SeedSequence([seed, number]).generate_state(PADDED, np.uint64),
        totals=totals,
        best_order=np.zeros(slots, dtype=np.int64),
        allowances=-np.log((np.arange(ALLOWANCES) + 0.5) / ALLOWANCES),
        styles=mix.styles,
        aimed=mix.aimed,
    )


class Annealer:
    """A chain whose random stream is set by the search's seed and its own `number`.

    Other threads may read `best`, the cheapest order so far that keeps the body rules, and `moves`. Once the chain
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
        """About its cost at the layout's prices, far sooner than `score` would say. The chain moves there."""
        self.begin_at(order)
        layout = self.layout
        advance(layout.problem, layout.state, layout.counting, self._chain, 0, 0.0, 0.0)
        return float(self._chain.totals[COST]) * layout.unit

    def walk(self, moves: int, heat: float, aim: float = -np.inf) -> None:
        """One leg. It ends early if the chain's own cost comes down to `aim`."""
        layout, chain, before = self.layout, self._chain, self._chain.totals[BEST]
        advance(layout.problem, layout.state, layout.counting, chain, moves, heat, aim / layout.unit)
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
        heat: Callable[[float], float],
        search: Search,
        goal: Callable[[], float] = lambda: 0.0,
        iterations: int | None = None,
        gives_up: Callable[[float], bool] = lambda done: False,
    ) -> bool:
        """Anneal from `order`, for `iterations` moves or else to the search's time limit. True if the goal was met.

        `heat` and `gives_up` take the share of the run that is done. `goal` gives the cost to stop at, which may rise.
        """
        self.begin_at(order)
        missed = -np.inf
        for done, moves in legs(search, iterations):
            if gives_up(done):
                break
            aim = goal() * (1 + RELATIVE_BLUR) + ABSOLUTE_BLUR * self.layout.unit
            aim = aim if aim > missed else -np.inf
            self.walk(moves, heat(done), aim)
            if self.best and self._chain.totals[BEST] <= aim / self.layout.unit:
                if not line_of(self.instance).cheaper(goal(), score(self.instance, self.best).cost):
                    return True
                missed = aim
        return False


def legs(search: Search, iterations: int | None) -> Iterator[tuple[float, int]]:
    """The share of the run that is done, and the moves to make next."""
    return _timed_legs(search.limited()) if iterations is None else _counted_legs(iterations, search)


def _counted_legs(iterations: int, search: Search) -> Iterator[tuple[float, int]]:
    moves = min(max(1, iterations // SETTINGS.least_legs), LONGEST_LEG)
    for made in range(0, iterations, moves):
        if search.stop_reason():
            return
        yield made / iterations, min(moves, iterations - made)


def _timed_legs(search: Search) -> Iterator[tuple[float, int]]:
    seconds, moves = search.remaining(), FIRST_LEG
    while seconds and not search.stop_reason():
        began = search.clock.read()
        yield 1 - search.remaining() / seconds, moves
        taken = max(search.clock.read() - began, SETTINGS.leg_seconds / LEG_GROWTH)
        moves = max(int(moves * SETTINGS.leg_seconds / taken), SHORTEST_LEG)
