"""Solving rank by rank, where prices lie orders of magnitude apart, as in a ROADEF mark."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from paceline.heuristics.annealing.ranks import Rank, RankedChain, priced_only, ranks_of
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.problem.parts import PLAIN
from paceline.problem.schedule import score
from paceline.problem.tolerance import cheaper
from paceline.solving.search import Progress, Search

from .board import Board
from .race import LANES, watched
from .workers import Bounding, share_time

RUN_SHARES = (0.04, 0.16, 1.0)  # of what is left of a rank's time: each run begins hot again
STAGE_SHARE = 0.5  # of the time left, for a rank that is not the last
SHORTEST_STAGE = 0.5  # seconds: with less left, only the last rank is annealed


def is_ranked(line: Line) -> bool:
    return len(ranks_of(line)) > 1


class Stage:
    """The instance down to one rank. Its cost, and the simple bound on the ranks below, bound the whole."""

    def __init__(self, whole: Board, ranks: Sequence[Rank], search: Search, lanes: int) -> None:
        parts = np.any([rank.parts for rank in ranks], axis=0)
        self.whole, self.instance = whole, priced_only(whole.instance, parts)
        self.bound = quick_bound(line_of(self.instance))
        self.is_first_with_stations = not any(rank.parts[:-1].any() for rank in ranks[:-1]) and parts[:-1].any()
        self.chains = [RankedChain(self.instance, ranks, search, LANES * len(ranks) + n) for n in range(lanes)]
        self._below = quick_bound(line_of(priced_only(whole.instance, ~parts)))

    @property
    def cost(self) -> float:
        return score(self.instance, self.whole.best.order).cost if self.whole.best else np.inf

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.whole.bound = max(self.whole.bound, self.whole.line.round_up(self.bound + self._below))

    def prove(self, search: Search) -> None:
        """The flow bound, without colors where they are free: a run limit can only raise the optimum."""
        instance, best = self.instance, self.whole.best
        if not line_of(instance).dearest_setup:
            jobs, previous = (
                [replace(job, color=PLAIN) for job in each] for each in (instance.jobs, instance.previous)
            )
            instance = replace(instance, jobs=jobs, previous=previous, max_run=None, run_limit=None)
        board = Board(instance, best and score(instance, best.order))
        share_time(board, [Bounding(board, search, share=1.0)], search)
        self.raise_bound(board.bound)


class Ranking:
    """With `iterations`, nothing that one chain does depends on another's timing."""

    def __init__(self, board: Board, search: Search, iterations: int | None = None, bounds: bool = True) -> None:
        self._board, self._search, self._iterations, self._bounds = board, search, iterations, bounds
        ranks, lanes = ranks_of(board.line), 1 if search.threads == 1 and iterations is None else LANES
        self._first_price = ranks[0].price
        self._stages = [Stage(board, ranks[:end], search, lanes) for end in range(1, len(ranks) + 1)]

    def run(self) -> None:
        board, search, stages = self._board, self._search, self._stages
        if self._iterations is not None:
            for stage in stages:
                self._anneal(stage, search, self._iterations // len(stages))
        while self._iterations is None and not (board.is_settled or search.stop_reason()):
            for stage in stages[:-1] if search.remaining() > SHORTEST_STAGE or not board.details else ():
                self._settle(stage, search.share(STAGE_SHARE))
            self._settle(stages[-1], search)
            board.details["moves"] = 0
        board.details["first_rank_bound"] = stages[0].bound / self._first_price
        board.details["moves"] = sum(chain.annealer.moves for stage in stages for chain in stage.chains)

    def _settle(self, stage: Stage, search: Search) -> None:
        """Ever longer runs, until the bound is met or one finds nothing better than the last."""
        for number, share in enumerate(RUN_SHARES):
            before = stage.cost
            if not cheaper(stage.bound, before) or search.stop_reason():
                return
            proves = self._bounds and number == 1 and stage.is_first_with_stations
            self._bounds &= not proves
            self._anneal(stage, search.share(share), proves=proves)
            if number and not cheaper(stage.cost, before):
                return

    def _anneal(self, stage: Stage, search: Search, iterations: int | None = None, proves: bool = False) -> None:
        board = self._board
        order = board.best.order if board.best else range(board.line.slots)

        def lane(number: int, search: Search) -> None:
            if proves and number == len(stage.chains) - 1:
                stage.prove(search if number else search.share(0.5))
            stage.chains[number].run(order, search, lambda: stage.bound, iterations, is_firm=number == 1)

        def is_over() -> bool:
            costs = [chain.best.cost for chain in stage.chains if chain.best]
            return iterations is None and not cheaper(stage.bound, min(costs, default=np.inf))

        lanes = [partial(lane, number) for number in range(len(stage.chains))]
        watched(search, lanes, lambda: Progress(board.cost if board.best else None, board.bound), is_over)
        for chain in stage.chains:
            board.offer(chain.best and chain.best.order, "anneal")
