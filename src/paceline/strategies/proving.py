"""The stages of `dp`, of growing cost. None of their settings can make a bound wrong.

Each anneals for an upper bound, solves a larger flow's Lagrangian dual, runs a wider pass, and then tries sublimation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from paceline.heuristics.annealing.annealer import Annealer, annealing
from paceline.heuristics.annealing.cooling import cooling_for
from paceline.models.state_space.dp.keys import fits, subset_bits
from paceline.models.state_space.dp.passes import DP, Passes
from paceline.models.state_space.flow.loading import BOUND, FLOW, TIES
from paceline.models.state_space.flow.relaxation import BYTES_AN_ARC, is_wide
from paceline.models.state_space.sublimation.attempts import SUBLIMATION, Sublimation, can_sublimate
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule
from paceline.solving.loading import Kernels, load, missing
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search

from .incumbent import Incumbent
from .portfolio.subsolvers import Building, Polishing, Subsolver
from .starts import warm_start


class Stage(NamedTuple):
    width: float  # labels a layer
    arcs: float = 0  # of the flow
    cold: float = 0  # the smoothing down to which its dual is solved
    effort: float = 1  # of that solve
    moves: int = 0  # of the annealer
    networks: tuple[float, ...] = ()  # the arcs of each attempt by sublimation, after the pass
    most_bits: float = math.inf  # it is skipped on a line with more
    is_tied: bool = False  # whether its flow is
    beam: float = 0  # seconds of beam search, which then finds the sequences in place of the pass

    @property
    def kernels(self) -> list[Kernels]:
        """Those of its flow."""
        return [FLOW, TIES] if self.is_tied else [BOUND] if self.arcs else []


@dataclass(frozen=True)
class Settings:
    """Bits are the base-2 logarithm of the number of different subsets of the jobs."""

    tiny_bits: int = 12
    tiny_stages: tuple[Stage, ...] = (Stage(4), Stage(128), Stage(math.inf))
    few_bits: int = 28  # up to here, the passes alone are quickest
    stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**14, 2_000, 0.25, 0.15, most_bits=17),
        Stage(2**12, 30_000, 0.02, 0.3, 100_000),
        Stage(2**15, 300_000, 0.006, 0.5, 1_000_000),
        Stage(2**18, 8_000_000, 0.002, 1, 10_000_000),
        Stage(math.inf),
    )
    # The flow knows no plant rules, so under those the last digits of its bound are not worth their time.
    ruled_stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**12, 30_000, 0.02, 0.3, 100_000),
        Stage(2**15, 300_000, 0.02, 0.3, 300_000),
        Stage(2**22, 8_000_000, 0.02, 0.3, 1_000_000),
        Stage(math.inf),
    )
    wide_stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**14, 2_000, 0.25, 0.15, most_bits=17),
        Stage(2**11, 30_000, 0.01, 0.3, 100_000, is_tied=True, beam=0.02),
        Stage(2**14, 300_000, 0.003, 0.7, 1_000_000, is_tied=True, beam=0.3),
        Stage(2**15, 2_000_000, 0.002, 1, 10_000_000, is_tied=True, beam=2),
        Stage(2**21, is_tied=True, beam=3),
        Stage(math.inf),
    )
    sublimating_stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**11, 150_000, 0.015, 0.3, 600_000, (5e5, 2e6)),
        Stage(2**13, 10_000_000, 0.002, 1, 2_000_000, (1e6, 4e6, 1.6e7, 1e8)),
        Stage(2**18),
        Stage(math.inf),
    )
    most_slots: int = 80  # on a longer day sublimation gains too little
    most_stations: int = 8  # and on a wider line its flow is weak
    subsets_an_arc: int = 128  # a pass is quicker than a network unless the jobs have so many for each of its arcs
    stretch: float = 3  # an attempt grows up to this many times, if that promises the whole proof
    preparing_share: float = 0.4  # of the time left, for the flow and again for the annealer
    beam_share: float = 0.1
    arcs_a_second: float = 1e6
    tied_arcs_a_second: float = 1.5e5
    tied_utility: float = 0.1  # where utility work is a smaller share of the start's cost, the wide stages are slower


SETTINGS = Settings()


def stages_for(line: Line, start: Schedule | None) -> list[Stage]:
    """Those of passes alone."""
    is_mostly_setups = start and start.utility_cost < SETTINGS.tied_utility * start.cost
    bits = subset_bits(line)
    stages = SETTINGS.ruled_stages if line.placement else SETTINGS.stages
    stages = SETTINGS.wide_stages if is_wide(line) and not is_mostly_setups else stages
    stages = SETTINGS.tiny_stages if bits <= SETTINGS.tiny_bits else stages
    return [stage for stage in stages if bits <= stage.most_bits]


def sublimates(line: Line) -> bool:
    is_in_reach = line.slots <= SETTINGS.most_slots and line.stations <= SETTINGS.most_stations and can_sublimate(line)
    return is_in_reach and not is_wide(line) and subset_bits(line) > SETTINGS.few_bits


def prove(
    instance: Instance, start: Schedule | None, search: Search, memory: float, batch: int | None, max_setups: int | None
) -> Answer:
    incumbent, is_restricted = Incumbent(instance, start), batch is not None or max_setups is not None
    kernels = proving_kernels(incumbent, is_restricted)
    # Only an interrupted compilation returns EBYALG's sequence, so that the first run's answer is that of later ones.
    spare = warm_start(instance, replace(search, trail=None)) if missing(kernels) and not is_restricted else None
    if not load(search, kernels):
        return Answer(spare.order if spare else None, None, "interrupt")
    proving = Proving(incumbent, search, memory, batch, max_setups)
    proving.run(search)
    return incumbent.answer(proving.stopped_by, certifies=False)


def proving_kernels(incumbent: Incumbent, is_restricted: bool = False) -> list[Kernels]:
    """Those that the stages are likely to need, to be compiled side by side."""
    line = incumbent.line
    first = stages_for(line, incumbent.best)[1]  # the one before it is a bare pass
    kernels = [DP, *first.kernels]
    return kernels + annealing(line) if first.moves and not is_restricted else kernels


class Proving(Subsolver):
    """Under `batch` or `max_setups` the incumbent is the restricted problem's, which the annealer cannot keep to."""

    weight = 8.0  # only its last pass gains much, and that one ends the search

    def __init__(
        self,
        incumbent: Incumbent,
        search: Search,
        memory: float,
        batch: int | None = None,
        max_setups: int | None = None,
    ) -> None:
        self._incumbent, self._memory = incumbent, memory
        self._passes = Passes(incumbent.line, search, memory, batch, max_setups) if fits(incumbent.line) else None
        self._is_restricted = batch is not None or max_setups is not None
        is_sublimated = sublimates(incumbent.line) and not self._is_restricted
        self._stages = list(
            SETTINGS.sublimating_stages if is_sublimated else stages_for(incumbent.line, incumbent.best)
        )
        self._collect: Callable[[], None] = lambda: None
        self.stopped_by: StoppedBy = "finished"

    def run(self, search: Search, collect: Callable[[], None] = lambda: None) -> None:
        """`collect` offers what other threads have found."""
        incumbent, self._collect = self._incumbent, collect
        while self.step(search) and not incumbent.is_settled and self.stopped_by == "finished":
            # A restricted problem's bound can be above the true optimum.
            shown = quick_bound(incumbent.line) if self._is_restricted else incumbent.bound
            search.report(incumbent.instance, incumbent.best.order if incumbent.best else None, shown)

    def step(self, search: Search) -> bool:
        incumbent, stage = self._incumbent, self._stages[0]
        self._prepare(stage, search)
        builds = bool(stage.beam and incumbent.best and not self._is_restricted and load(search, stage.kernels))
        if builds and not incumbent.is_settled:
            seconds = min(stage.beam, SETTINGS.beam_share * search.remaining())
            Building(incumbent, Polishing(incumbent, search)).build(seconds, search)
        if incumbent.is_settled:
            return False
        self.stopped_by = self._pass(self._passes, stage.width, builds, search) if self._passes else "finished"
        if stage.networks:
            self._sublimate(stage.networks, search)
        incumbent.used = "dp" if incumbent.is_settled else incumbent.used
        self.stopped_by = "finished" if incumbent.is_settled else search.stop_reason() or self.stopped_by
        if self.stopped_by == "finished":
            del self._stages[0]
        return bool(self._stages) and self.stopped_by != "memory_limit"

    def _prepare(self, stage: Stage, search: Search) -> None:
        """Anneal and solve the dual, side by side given a thread for each and a sequence to size the flow by."""
        incumbent = self._incumbent
        dual = partial(solve_dual, incumbent, self._passes, stage, self._memory, search)
        if not (stage.moves and not self._is_restricted and load(search, [*annealing(incumbent.line), *stage.kernels])):
            dual()
        elif search.threads > 1 and incumbent.best:
            with ThreadPoolExecutor(1) as pool:
                annealed = pool.submit(self._annealed, stage.moves, incumbent.bound, search)
                dual()
            incumbent.offer(annealed.result(), "anneal")
        else:
            incumbent.offer(self._annealed(stage.moves, incumbent.bound, search), "anneal")
            dual()

    def _pass(self, passes: Passes, width: float, only_bounds: bool, search: Search) -> StoppedBy:
        incumbent, cost = self._incumbent, self._incumbent.cost
        found = passes.run(width, cost, search, only_bounds)
        search.found(found.order)
        least = incumbent.line.grain.proved(min(cost, incumbent.offer(found.order, "dp")))
        incumbent.bound = max(incumbent.bound, min(found.bound, least))
        incumbent.details["labels"] = passes.labels
        return found.stopped_by

    def _sublimate(self, networks: Sequence[float], search: Search) -> None:
        incumbent = self._incumbent
        most = 2 ** subset_bits(incumbent.line) / SETTINGS.subsets_an_arc
        if incumbent.is_settled or networks[0] > most or not incumbent.best or not load(search, [SUBLIMATION]):
            return
        sublimation = Sublimation(incumbent.relaxation, self._memory)

        def offer(order: Sequence[int] | None) -> float:
            search.found(order)
            incumbent.offer(order, "dp")
            self._collect()
            return incumbent.cost

        for planned in networks:
            needed = 1.5 * sublimation.arcs_for(incumbent.cost)
            affordable = min(most, search.remaining() * SETTINGS.arcs_a_second)
            arcs = needed if planned < needed < SETTINGS.stretch * planned else min(planned, affordable)
            incumbent.bound = max(incumbent.bound, sublimation.attempt(offer, arcs, search))
            if incumbent.is_settled or search.stop_reason() or planned >= min(most, sublimation.most_arcs):
                return
            search.report(incumbent.instance, incumbent.best.order, incumbent.bound)

    def _annealed(self, moves: int, goal: float, search: Search) -> list[int] | None:
        incumbent = self._incumbent
        annealer = Annealer(incumbent.instance, search, number=2 + len(self._stages))
        part = search.share(SETTINGS.preparing_share)
        annealer.run(incumbent.order, cooling_for(incumbent.line), part, lambda: goal, moves)
        return annealer.best


def solve_dual(incumbent: Incumbent, passes: Passes | None, stage: Stage, memory: float, search: Search) -> None:
    """Solve the Lagrangian dual of the stage's flow, and let its multipliers prune the passes."""
    if stage.arcs and incumbent.best and load(search, stage.kernels):
        relaxation, part = incumbent.relaxation, search.share(SETTINGS.preparing_share)
        speed = SETTINGS.tied_arcs_a_second / stage.effort if stage.is_tied else SETTINGS.arcs_a_second
        arcs = min(stage.arcs, memory / BYTES_AN_ARC, part.remaining() * speed)
        relaxation.solve_joint(arcs, part, stage.cold, stage.effort, stage.is_tied)
        incumbent.take_flow_bound()
        if passes and relaxation.guiding:
            passes.guide(relaxation.guiding, relaxation.scale, search)
