"""A Lagrangian heuristic: fix a prefix of the best sequence, solve the dual for the jobs left, and rebuild the end.

The day's multipliers hold only while the jobs left are a fair sample of the day. A beam that follows them puts off the
awkward jobs, and pays for that at the end.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from paceline.models.state_space.flow.beam import BeamSearch
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.problem.instance import Instance, line_of
from paceline.problem.rest_of_day import Rest
from paceline.problem.schedule import score
from paceline.solving.search import Search
from paceline.strategies.incumbent import Incumbent

from .settings import SETTINGS
from .subsolvers import Building, Polishing, Subsolver


class Replanning(Subsolver):
    """A step rebuilds ever shorter ends of one sequence, until their bound shows that it cannot beat the best."""

    weight = 2.0

    def __init__(self, incumbent: Incumbent, building: Building, polishing: Polishing) -> None:
        self._incumbent, self._building, self._polishing = incumbent, building, polishing
        self._first_tails, self._steps = itertools.cycle(SETTINGS.first_tails), 0

    @property
    def _is_joint(self) -> bool:
        guiding = self._incumbent.relaxation.guiding
        return bool(guiding and len(guiding.groups) == 1)

    def is_ready(self) -> bool:
        """Groups relax purges too loosely to lead it."""
        incumbent = self._incumbent
        is_near = self._building.cost <= (1 + SETTINGS.grouped_near) * incumbent.cost
        return incumbent.best is not None and (self._is_joint or (is_near and not incumbent.line.can_purge.any()))

    def step(self, search: Search) -> bool:
        order, slots = self._beginning(), self._incumbent.line.slots
        tail = min(int(next(self._first_tails) * slots), slots - 1)
        has_more, self._steps = tail > 0, self._steps + 1
        while tail and not search.stop_reason() and (rebuilt := self._rebuilt(order, tail, search)):
            order, tail = rebuilt, int(SETTINGS.shrinking * tail)
            search.found(order)
            self._incumbent.offer(order, "flow")
            tail = tail if tail >= SETTINGS.shortest_tail else 0
            if tail < SETTINGS.polished_tail:
                coldest = SETTINGS.polish_temperatures[0]
                self._polishing.polish(order, coldest, SETTINGS.tail_polish_seconds, search, "flow")
        return has_more

    def _beginning(self) -> Sequence[int]:
        """The beam's own sequence at first, and then the best, mirrored every other time if that is free."""
        incumbent, best = self._incumbent, self._incumbent.best
        assert best
        if self._steps == 0 and self._building.order:
            return self._building.order
        mirrored = score(incumbent.instance, best.order[::-1])
        is_free = not mirrored.broken_rules and mirrored.cost <= best.cost
        return mirrored.order if self._steps % 2 and is_free else best.order

    def _rebuilt(self, order: Sequence[int], tail: int, search: Search) -> list[int] | None:
        """None if no end can make this order the best."""
        incumbent, kept = self._incumbent, len(order) - tail
        rest = Rest(incumbent.instance, order[:kept])
        relaxation = self._relaxed(rest.instance, search.share(SETTINGS.beam_share))
        if not incumbent.line.cheaper(rest.whole_bound(relaxation.rounded_bound), incumbent.cost):
            return None
        builder = BeamSearch(relaxation)
        seconds = SETTINGS.tail_beam_seconds * (1 if self._is_joint else self._steps)
        seconds = min(seconds, SETTINGS.tail_beam_share * search.remaining())
        built = builder.build(max(builder.widest(seconds), 1), search)
        return built and rest.whole_order(built)

    def _relaxed(self, end: Instance, search: Search) -> Relaxation:
        guiding = self._incumbent.relaxation.guiding
        assert guiding
        relaxation = Relaxation(line_of(end), self._incumbent.relaxation.utility)
        if self._is_joint:
            relaxation.solve_joint(guiding.arcs, search, SETTINGS.tail_cold, SETTINGS.tail_effort, guiding.is_tied)
        else:
            arcs = SETTINGS.grouped_arcs[min(self._steps, len(SETTINGS.grouped_arcs)) - 1]
            relaxation.solve_grouped(arcs, search, SETTINGS.grouped_cold)
        return relaxation
