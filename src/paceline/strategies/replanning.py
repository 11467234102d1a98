"""Building the end of the best sequence anew, at prices for just the jobs that are left.

The day's prices hold only while the jobs left are a fair sample of the day. A beam that follows them puts off the
awkward jobs, and pays for that at the end.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

from paceline.models.flow.beam import Builder
from paceline.models.flow.relaxation import Relaxation
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import cheaper
from paceline.solving.orders import cheapest
from paceline.solving.search import Search

from .board import Board
from .workers import EVENNESS, POLISH_HEATS, Building, Polishing, Worker

FIRST_TAILS = (0.8, 0.55, 0.9, 0.7, 0.4)  # of the slots: where one dive after another begins
LONGEST_TAIL, SHORTEST_TAIL, SHRINKING = 300, 25, 0.72
PRICING_SHARE = 0.4  # of the time left
MOST_ARCS, COLD, PATIENCE = 8_000_000, 0.003, 0.5
BEAM_SECONDS, POLISH_SECONDS = 0.4, 0.15


class Replanning(Worker):
    """A dive rebuilds ever shorter ends of one sequence, until their bound shows that it cannot beat the best."""

    def __init__(self, board: Board, building: Building, polishing: Polishing) -> None:
        self._board, self._building, self._polishing = board, building, polishing
        self._first_tails, self._dives = itertools.cycle(FIRST_TAILS), 0
        self._sequence: Schedule | None = None
        self._tail = 0

    def is_ready(self) -> bool:
        """Only a flow through the joint states is priced anew."""
        guiding = self._board.relaxation.guiding
        return bool(guiding and len(guiding.groups) == 1 and self._board.best)

    def step(self, search: Search) -> bool:
        board = self._board
        if self._tail < SHORTEST_TAIL:
            self._begin_dive()
        assert self._sequence and board.relaxation.guiding
        order, kept = self._sequence.order, max(board.line.slots - self._tail, 1)
        if kept == board.line.slots:
            return False
        rest = [*order[kept:], *sorted(set(range(board.line.jobs)) - set(order))]
        end = _end_of(board.instance, order[:kept], rest)
        relaxation = Relaxation(line := line_of(end), line.price)
        relaxation.solve_joint(
            min(board.relaxation.guiding.arcs, MOST_ARCS), search.share(PRICING_SHARE), COLD, PATIENCE
        )
        paid = self._sequence.cost - score(end, range(line.slots)).cost
        self._tail = int(SHRINKING * self._tail) if cheaper(paid + relaxation.rounded_bound, board.cost) else 0
        builder = Builder(relaxation)
        if self._tail and (built := builder.build(max(builder.widest(BEAM_SECONDS), 1), EVENNESS[0], search)):
            rebuilt = [*order[:kept], *(rest[job] for job in built)]
            self._sequence = cheapest(board.instance, [self._sequence, rebuilt])
            board.offer(rebuilt, "flow")
            self._polishing.polish(rebuilt, POLISH_HEATS[0], POLISH_SECONDS, search, "flow")
        return True

    def _begin_dive(self) -> None:
        """From the beam's own sequence at first, and then from the best, mirrored every other time if that is free."""
        board, best = self._board, self._board.best
        assert best
        mirrored = score(board.instance, best.order[::-1])
        if self._dives == 0 and self._building.order:
            best = cheapest(board.instance, [self._building.order]) or best
        elif self._dives % 2 and not mirrored.broken_rules and not cheaper(best.cost, mirrored.cost):
            best = mirrored
        self._sequence, self._dives = best, self._dives + 1
        self._tail = int(next(self._first_tails) * min(board.line.slots, LONGEST_TAIL))


def _end_of(instance: Instance, beginning: tuple[int, ...], rest: list[int]) -> Instance:
    return replace(
        instance,
        jobs=[instance.jobs[job] for job in rest],
        previous=[*instance.previous, *(instance.jobs[job] for job in beginning)],
        slots=instance.slots and instance.slots - len(beginning),
    )
