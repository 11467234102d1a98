"""Subsolvers narrow the gap in steps that grow, and the next step goes to the one that is gaining fastest.

The flow has three: solving its Lagrangian dual, beam search guided by the multipliers, and cold annealing.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling
from paceline.models.state_space.flow.beam import BeamSearch
from paceline.solving.search import Search
from paceline.strategies.incumbent import Incumbent

from .settings import SETTINGS

SHORTEST_STEP = 1e-3  # seconds; a coarse clock may read none


class Subsolver(ABC):
    weight = 1.0  # while none is gaining, the subsolvers share the time in proportion to this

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
    incumbent: Incumbent, subsolvers: Sequence[Subsolver], search: Search, goes_on: Callable[[], bool] = lambda: True
) -> None:
    """Give the next step to whichever subsolver narrowed the gap fastest in its last. Each first gets one in turn."""
    rates, idle = dict.fromkeys(subsolvers, math.inf), dict.fromkeys(subsolvers, 0.0)
    while goes_on() and not (incumbent.is_settled or search.stop_reason()):
        ready = [each for each in subsolvers if (rates[each] or each.is_behind) and each.is_ready()]
        subsolver = max(ready, key=lambda each: (each.is_behind, rates[each]), default=None)
        if subsolver is None:
            return
        began, bound, cost = search.clock.read(), incumbent.bound, incumbent.cost
        if cost <= bound:  # another thread has just settled the search
            return
        has_more = subsolver.step(search)
        # The annealer's chains go on meanwhile, and what they find is not this subsolver's gain.
        saved = 0.0 if incumbent.used == "anneal" else cost - incumbent.cost
        closed = (saved + min(incumbent.bound, cost) - bound) / (cost - bound) if cost < math.inf else 0.0
        seconds = max(search.clock.read() - began, SHORTEST_STEP)
        idle[subsolver] = seconds + (0.0 if closed else idle[subsolver])
        rate = closed / seconds + SETTINGS.idle_gain * subsolver.weight / idle[subsolver]
        rates[subsolver] = rate if has_more else 0.0


class Bounding(Subsolver):
    def __init__(self, incumbent: Incumbent, search: Search, share: float = SETTINGS.bound_share) -> None:
        self._incumbent, self._share, self._clock = incumbent, share, search.clock
        self._spent, self._allowed = 0.0, 0.0

    @property
    def is_behind(self) -> bool:
        """Its gains come late: after a larger plan, or after some subgradient steps where a proof lacks little."""
        incumbent, relaxation = self._incumbent, self._incumbent.relaxation
        is_near = incumbent.cost - incumbent.bound <= SETTINGS.near_grains * incumbent.line.grain.size
        if is_near and relaxation.ascents < SETTINGS.near_turns and relaxation.can_ascend(self._allowed):
            return True
        is_tied = relaxation.guiding and relaxation.guiding.is_tied
        share = SETTINGS.tied_bound_share if is_tied else SETTINGS.least_bound_share
        return self._allowed > 0 and self._spent < share * self._clock.read()

    def step(self, search: Search) -> bool:
        longest, began = min(SETTINGS.overrun * self._share, 1.0), self._clock.read()
        has_more = self._incumbent.relaxation.improve(self._share * search.remaining(), search.share(longest))
        self._incumbent.take_flow_bound()
        self._spent += self._clock.read() - began
        self._allowed = self._share * search.remaining() if has_more else 0.0
        return has_more


class Polishing(Subsolver):
    """Anneals the best sequence so coldly that its plan survives."""

    def __init__(self, incumbent: Incumbent, search: Search, number: int = 2) -> None:
        self._incumbent, self._annealer = incumbent, Annealer(incumbent.instance, search, number)
        self._temperatures, self._seconds = itertools.cycle(SETTINGS.polish_temperatures), SETTINGS.first_seconds

    def step(self, search: Search) -> bool:
        found_by = self._incumbent.used.replace("start", "anneal")
        self.polish(self._incumbent.order, next(self._temperatures), self._seconds, search, found_by)
        self._seconds *= SETTINGS.polish_growth
        return True

    def polish(self, order: Sequence[int], temperature: float, seconds: float, search: Search, by: str) -> float:
        """Returns the cost that it reached."""
        longest = SETTINGS.polish_share * search.remaining() + SETTINGS.first_seconds
        moves = int(SETTINGS.moves_a_second * min(seconds, longest))
        self._annealer.forget()
        cooling = Cooling(hot=temperature, quench=0, warm_up=0)
        self._annealer.run(order, cooling, search, lambda: self._incumbent.bound, moves)
        return self._incumbent.offer(self._annealer.best, by)


class Building(Subsolver):
    """Ever wider beams along the flow, each polished. `cost` is the least reached, and `order` the best beam's."""

    def __init__(self, incumbent: Incumbent, polishing: Polishing) -> None:
        self._incumbent, self._polishing, self._builder = incumbent, polishing, BeamSearch(incumbent.relaxation)
        self._seconds, self._width, self._followed = SETTINGS.first_seconds, 0, 0
        self.cost, self._built_cost = math.inf, math.inf
        self.order: list[int] | None = None

    def is_ready(self) -> bool:
        return self._incumbent.relaxation.guiding is not None

    @property
    def is_behind(self) -> bool:
        return self._followed < self._incumbent.relaxation.guides

    def step(self, search: Search) -> bool:
        seconds = min(self._seconds, SETTINGS.beam_share * search.remaining())
        if not self.is_behind and max(self._builder.widest(seconds), 1) <= self._width:
            return False
        self._seconds *= SETTINGS.beam_growth
        return self.build(seconds, search)

    def build(self, seconds: float, search: Search) -> bool:
        """One beam that takes about so long, and its polish. False if it gave no sequence."""
        self._width = width = max(self._builder.widest(seconds), 1)
        self._followed = self._incumbent.relaxation.guides
        if (order := self._builder.build(width, search)) is None:
            return False
        search.found(order)
        if (built := self._incumbent.offer(order, "flow")) < self._built_cost:
            self.order, self._built_cost = order, built
        polished = self._polishing.polish(order, SETTINGS.polish_temperatures[0], seconds, search, "flow")
        self.cost = min(self.cost, built, polished)
        return True
