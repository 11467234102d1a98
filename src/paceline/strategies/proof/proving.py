"""The stages of `dp`. Each anneals, prices a larger flow, runs a wider pass, and then tries sublimation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import cooling_for
from paceline.heuristics.annealing.loading import annealing
from paceline.models.dp.keys import fits, subset_bits
from paceline.models.dp.loading import DP
from paceline.models.dp.passes import Passes
from paceline.models.flow.loading import BOUND
from paceline.models.flow.relaxation import BYTES_AN_ARC
from paceline.models.sublimation.attempts import Sublimation, can_sublimate
from paceline.models.sublimation.loading import SUBLIMATION
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule
from paceline.solving.loading import Kernels, load, missing
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search
from paceline.strategies.incumbent import Board
from paceline.strategies.portfolio.subsolvers import Worker
from paceline.strategies.starts import warm_start


class Stage(NamedTuple):
    width: float  # labels a layer
    arcs: float = 0  # of the flow
    cold: float = 0  # the heat to which it is priced
    patience: float = 1
    moves: int = 0  # of the annealer
    networks: tuple[float, ...] = ()  # the arcs of each attempt by sublimation, after the pass
    most_bits: float = math.inf  # it is skipped where the jobs have over 2 to this many subsets


UNANNEALED_BITS = 17
STAGES = (
    Stage(64),
    Stage(2**14, 2_000, 0.25, 0.15, most_bits=UNANNEALED_BITS),
    Stage(2**12, 30_000, 0.02, 0.3, 100_000),
    Stage(2**15, 300_000, 0.006, 0.5, 1_000_000),
    Stage(2**18, 8_000_000, 0.002, 1, 10_000_000),
    Stage(math.inf),
)
SUBLIMATING_STAGES = (
    Stage(64),
    Stage(2**13, 300_000, 0.015, 0.3, 300_000, (5e5,)),
    Stage(2**14, 10_000_000, 0.002, 1, 2_000_000, (1e6, 4e6, 1.6e7, 1e8)),
    Stage(2**18),
    Stage(math.inf),
)
TINY_STAGES, TINY_BITS = (Stage(4), Stage(128), Stage(math.inf)), 12
PREPARING_SHARE = 0.4  # of the time left, for the flow and again for the annealer
ARCS_A_SECOND = 1e6
SUBSETS_AN_ARC = 128  # a pass is quicker than a network unless the jobs have this many subsets for each of its arcs
FEW_BITS = 28  # up to 2 to this many subsets, the passes alone are quickest
MOST_SLOTS, MOST_STATIONS = 80, 8  # on a longer day sublimation gains too little, and on a wider line its flow is weak
STRETCH = 3  # an attempt grows up to this many times, if that promises the whole proof


def prove(
    instance: Instance, start: Schedule | None, search: Search, memory: float, batch: int | None, max_setups: int | None
) -> Answer:
    board, is_restricted = Board(instance, start), batch is not None or max_setups is not None
    kernels = proving_kernels(board.line, is_restricted)
    # Only an interrupted compilation returns EBYALG's sequence, so that the first run's answer is that of later ones.
    spare = warm_start(instance, replace(search, trail=None)) if missing(kernels) and not is_restricted else None
    if not load(search, kernels):
        return Answer(spare.order if spare else None, None, "interrupt")
    proving = Proving(board, search, memory, batch, max_setups)
    proving.run(search)
    return board.answer(proving.stopped_by, certifies=False)


def proving_kernels(line: Line, is_restricted: bool = False) -> list[Kernels]:
    """Those that the stages are likely to need, to be compiled side by side."""
    bits = subset_bits(line)
    anneals = bits > UNANNEALED_BITS and not is_restricted
    return [DP, *[BOUND] * (bits > TINY_BITS), *annealing(line) * anneals]


class Proving(Worker):
    """Under `batch` or `max_setups` the board is that of the restricted problem, which the annealer cannot keep to."""

    hope = 8.0  # only its last pass gains much, and that one ends the search

    def __init__(
        self, board: Board, search: Search, memory: float, batch: int | None = None, max_setups: int | None = None
    ) -> None:
        self._board, self._memory = board, memory
        self._passes = Passes(board.line, search, memory, batch, max_setups) if fits(board.line) else None
        self._is_restricted = batch is not None or max_setups is not None
        is_sublimated = sublimates(board.line) and not self._is_restricted
        self._stages = list(SUBLIMATING_STAGES) if is_sublimated else stages_for(board.line)
        self._collect: Callable[[], None] = lambda: None
        self.stopped_by: StoppedBy = "finished"

    def run(self, search: Search, collect: Callable[[], None] = lambda: None) -> None:
        """`collect` puts on the board what other threads have found."""
        board, self._collect = self._board, collect
        while self.step(search) and not board.is_settled and self.stopped_by == "finished":
            # A restricted problem's bound can be above the true optimum.
            shown = quick_bound(board.line) if self._is_restricted else board.bound
            search.report(board.instance, board.best.order if board.best else None, shown)

    def step(self, search: Search) -> bool:
        board, stage = self._board, self._stages[0]
        if stage.moves and not self._is_restricted and load(search, annealing(board.line)):
            self._anneal(stage.moves, search)
        price(board, self._passes, stage, self._memory, search)
        if board.is_settled:
            return False
        self.stopped_by = self._pass(self._passes, stage.width, search) if self._passes else "finished"
        if stage.networks:
            self._sublimate(stage.networks, search)
        board.used = "dp" if board.is_settled else board.used
        self.stopped_by = "finished" if board.is_settled else search.stop_reason() or self.stopped_by
        if self.stopped_by == "finished":
            del self._stages[0]
        return bool(self._stages) and self.stopped_by != "memory_limit"

    def _pass(self, passes: Passes, width: float, search: Search) -> StoppedBy:
        board, cost = self._board, self._board.cost
        found = passes.run(width, cost, search)
        search.found(found.order)
        least = board.line.grain.proved(min(cost, board.offer(found.order, "dp")))
        board.bound = max(board.bound, min(found.bound, least))
        board.details["labels"] = passes.labels
        return found.stopped_by

    def _sublimate(self, networks: Sequence[float], search: Search) -> None:
        board = self._board
        most = 2 ** subset_bits(board.line) / SUBSETS_AN_ARC
        if board.is_settled or networks[0] > most or not board.best or not load(search, [SUBLIMATION]):
            return
        sublimation = Sublimation(board.relaxation, self._memory)

        def offer(order: Sequence[int] | None) -> float:
            search.found(order)
            board.offer(order, "dp")
            self._collect()
            return board.cost

        for planned in networks:
            needed, affordable = 1.5 * sublimation.arcs_for(board.cost), min(most, search.remaining() * ARCS_A_SECOND)
            arcs = needed if planned < needed < STRETCH * planned else min(planned, affordable)
            board.bound = max(board.bound, sublimation.attempt(offer, arcs, search))
            if board.is_settled or search.stop_reason() or planned >= min(most, sublimation.most_arcs):
                return
            search.report(board.instance, board.best.order, board.bound)

    def _anneal(self, moves: int, search: Search) -> None:
        board = self._board
        annealer = Annealer(board.instance, search, number=2 + len(self._stages))
        order = board.best.order if board.best else range(board.line.slots)
        annealer.run(order, cooling_for(board.line), search.share(PREPARING_SHARE), lambda: board.bound, moves)
        board.offer(annealer.best, "anneal")


def stages_for(line: Line) -> list[Stage]:
    bits = subset_bits(line)
    return [stage for stage in (TINY_STAGES if bits <= TINY_BITS else STAGES) if bits <= stage.most_bits]


def sublimates(line: Line) -> bool:
    is_in_reach = line.slots <= MOST_SLOTS and line.stations <= MOST_STATIONS and can_sublimate(line)
    return is_in_reach and subset_bits(line) > FEW_BITS


def price(board: Board, passes: Passes | None, stage: Stage, memory: float, search: Search) -> None:
    """Work out the stage's flow bound, and let it prune the passes."""
    if stage.arcs and board.best and load(search, [BOUND]):
        relaxation, part = board.relaxation, search.share(PREPARING_SHARE)
        arcs = min(stage.arcs, memory / BYTES_AN_ARC, part.remaining() * ARCS_A_SECOND)
        relaxation.solve_joint(arcs, part, stage.cold, stage.patience)
        board.take_flow_bound()
        if passes and relaxation.guiding:
            passes.guide(relaxation.guiding, relaxation.scale, search)
