"""The work that can narrow the gap on a board, in steps that grow, and a way to share time among it."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling
from paceline.models.flow.beams.builder import Builder
from paceline.solving.search import Search
from paceline.strategies.incumbent import Board

BOUND_SHARE = 0.55  # of the time left: the most that one plan is sized for
LEAST_BOUND_SHARE = 0.07  # of the time so far
OVERRUN = 1.4  # a plan is cut short at this many times that
BEAM_SHARE = 0.4
FIRST_BEAM_SECONDS, BEAM_GROWTH = 0.05, 3
EVENNESS = (0.01, 0.003, 0.03, 0.0)  # in typical overruns: tried at first, and then the better half of them
POLISH_HEATS = (0.02, 0.05, 0.1)  # a heat much above these melts what the flow has built
POLISH_SHARE = 0.5
MOVES_A_SECOND = 1e7
FIRST_POLISH_SECONDS, POLISH_GROWTH = 0.05, 1.5
NEAR_GRAINS, SHARPENING_TURNS = 10, 6
SHORTEST_STEP = 1e-3
HOPE = 0.002  # a step that gains nothing is taken to have closed this share of the gap


class Worker(ABC):
    hope = 1.0  # while none is gaining, the workers share the time in proportion to this

    def is_ready(self) -> bool:
        return True

    @property
    def is_behind(self) -> bool:
        """Whether the last step has given it something new to work on, so that it goes next."""
        return False

    @abstractmethod
    def step(self, search: Search) -> bool:
        """False if there is nothing more to do."""


def share_time(
    board: Board, workers: Sequence[Worker], search: Search, goes_on: Callable[[], bool] = lambda: True
) -> None:
    """Give the next step to whichever worker narrowed the gap fastest in its last. Each first gets one in turn."""
    rates, idle = dict.fromkeys(workers, math.inf), dict.fromkeys(workers, 0.0)
    while goes_on() and not (board.is_settled or search.stop_reason()):
        ready = [each for each in workers if (rates[each] or each.is_behind) and each.is_ready()]
        worker = max(ready, key=lambda each: (each.is_behind, rates[each]), default=None)
        if worker is None:
            return
        began, bound, cost = search.clock.read(), board.bound, board.cost
        if cost <= bound:  # another thread has just settled the search
            return
        has_more = worker.step(search)
        # The annealer's chains go on meanwhile, and what they find is not this worker's gain.
        saved = 0.0 if board.used == "anneal" else cost - board.cost
        closed = (saved + min(board.bound, cost) - bound) / (cost - bound) if cost < math.inf else 0.0
        seconds = max(search.clock.read() - began, SHORTEST_STEP)
        idle[worker] = seconds + (0.0 if closed else idle[worker])
        rates[worker] = has_more * (closed / seconds + HOPE * worker.hope / idle[worker])


class Bounding(Worker):
    def __init__(self, board: Board, search: Search, share: float = BOUND_SHARE) -> None:
        self._board, self._share, self._clock = board, share, search.clock
        self._spent, self._allowed = 0.0, 0.0

    @property
    def is_behind(self) -> bool:
        """Its gains come late: after a larger plan, or after some turns of sharpening where a proof lacks little."""
        board, relaxation = self._board, self._board.relaxation
        is_near = board.cost - board.bound <= NEAR_GRAINS * board.line.grain.size
        if is_near and relaxation.sharpened < SHARPENING_TURNS and relaxation.can_sharpen(self._allowed):
            return True
        return self._allowed > 0 and self._spent < LEAST_BOUND_SHARE * self._clock.read()

    def step(self, search: Search) -> bool:
        longest, began = min(OVERRUN * self._share, 1.0), self._clock.read()
        has_more = self._board.relaxation.improve(self._share * search.remaining(), search.share(longest))
        self._board.take_flow_bound()
        self._spent += self._clock.read() - began
        self._allowed = self._share * search.remaining() if has_more else 0.0
        return has_more


class Polishing(Worker):
    """Anneals the best sequence so coldly that its plan survives."""

    def __init__(self, board: Board, search: Search) -> None:
        self._board, self._annealer = board, Annealer(board.instance, search, number=2)
        self._heats, self._seconds = itertools.cycle(POLISH_HEATS), FIRST_POLISH_SECONDS

    def step(self, search: Search) -> bool:
        order = self._board.best.order if self._board.best else range(self._board.line.slots)
        self.polish(order, next(self._heats), self._seconds, search, self._board.used.replace("start", "anneal"))
        self._seconds *= POLISH_GROWTH
        return True

    def polish(self, order: Sequence[int], heat: float, seconds: float, search: Search, by: str) -> float:
        """Returns the cost that it reached."""
        moves = int(MOVES_A_SECOND * min(seconds, POLISH_SHARE * search.remaining() + FIRST_POLISH_SECONDS))
        self._annealer.forget()
        self._annealer.run(order, Cooling(hot=heat, sprint=0, warm_up=0), search, lambda: self._board.bound, moves)
        return self._board.offer(self._annealer.best, by)


class Building(Worker):
    """Ever wider beams along the flow, each polished. `cost` is the least reached, and `order` the best beam's."""

    def __init__(self, board: Board, polishing: Polishing) -> None:
        self._board, self._polishing, self._builder = board, polishing, Builder(board.relaxation)
        self._seconds, self._waiting = FIRST_BEAM_SECONDS, list(EVENNESS)
        self._costs: dict[float, float] = {}
        self._tried: set[tuple[int, float, int]] = set()
        self._followed = 0
        self.cost, self._built_cost = math.inf, math.inf
        self.order: list[int] | None = None

    def is_ready(self) -> bool:
        return self._board.relaxation.guiding is not None

    @property
    def is_behind(self) -> bool:
        return self._followed < self._board.relaxation.guides

    def step(self, search: Search) -> bool:
        self._followed = self._board.relaxation.guides
        if not self._waiting:
            self._waiting = sorted(self._costs, key=self._costs.__getitem__)[: len(EVENNESS) // 2]
            self._seconds *= BEAM_GROWTH
        evenness, seconds = self._waiting.pop(0), min(self._seconds, BEAM_SHARE * search.remaining())
        width = max(self._builder.widest(seconds), 1)
        if (key := (width, evenness, self._followed)) in self._tried:
            return bool(self._waiting)
        self._tried.add(key)
        if (order := self._builder.build(width, evenness, search)) is None:
            return False
        search.found(order)
        if (built := self._board.offer(order, "flow")) < self._built_cost:
            self.order, self._built_cost = order, built
        self._costs[evenness] = min(built, self._polishing.polish(order, POLISH_HEATS[0], seconds, search, "flow"))
        self.cost = min(self.cost, self._costs[evenness])
        return True
