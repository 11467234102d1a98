"""Flows of growing size, for the checker's search to prune with. The smallest that will do is quickest to check."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from paceline.models.state_space.dp.keys import subset_bits
from paceline.models.state_space.flow.certificate import evidence_of
from paceline.models.state_space.flow.relaxation import is_wide
from paceline.models.state_space.sublimation.attempts import SUBLIMATION, Sublimation, can_sublimate
from paceline.problem.instance import line_of
from paceline.problem.schedule import Schedule
from paceline.solving.loading import load
from paceline.solving.result import Evidence
from paceline.solving.search import Listener, Search

from .dp import GB, default_gb
from .incumbent import Incumbent
from .proving import Stage

# A stage's width is here the labels that the checker may make in all, before the next is tried.
NARROW = (Stage(3e6, 300_000, 0.004, 0.7), Stage(1e8, 8_000_000, 0.002))
SUBLIMATING = (Stage(1e7, 8_000_000, 0.002, networks=(2e7,)),)
WIDE = (
    Stage(1e6, 30_000, 0.005, 0.7, is_tied=True),
    Stage(1e7, 300_000, 0.002, is_tied=True),
    Stage(3e7, 2_000_000, 0.002, is_tied=True),
)
FEW_BITS = 20  # with more subsets of the jobs, the steps of sublimation are quicker to check than a search
SUBLIMATION_TIMES = 6  # the flow's seconds, that sublimation may take


def guiding_flows(best: Schedule, seconds: float, listener: Listener | None) -> Iterator[tuple[Evidence, int]]:
    """Each has up to so many seconds, and comes with the labels that it deserves."""
    line, incumbent = line_of(best.instance), Incumbent(best.instance, best)
    has_steps = can_sublimate(line) and not line.can_purge.any() and subset_bits(line) > FEW_BITS
    for stage in WIDE if is_wide(line) else SUBLIMATING if has_steps else NARROW:
        search, relaxation = Search(seconds, listener=listener), incumbent.relaxation
        if not load(search, stage.kernels):
            return
        relaxation.solve_joint(stage.arcs, search, stage.cold, stage.effort, stage.is_tied)
        while relaxation.can_ascend(search.remaining()) and not search.stop_reason():
            relaxation.ascend(search)
        if not (evidence := evidence_of(relaxation)):
            continue
        if stage.networks and evidence.bound < best.cost and load(search, [SUBLIMATION]):
            sublimation = Sublimation(relaxation, default_gb() * GB)
            if (
                sublimation.attempt(lambda _: best.cost, stage.networks[0], Search(SUBLIMATION_TIMES * seconds))
                >= best.cost
            ):
                yield replace(evidence, fields=evidence.fields | {"steps": sublimation.steps}), 0
        yield evidence, int(stage.width)
