"""A subsolver narrows the gap in steps that grow. The next step goes to the one that is gaining fastest."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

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
        rates[subsolver] = has_more * (closed / seconds + SETTINGS.idle_gain * subsolver.weight / idle[subsolver])
