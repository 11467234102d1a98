"""The flow's kernels, with or without its beam and its ties, for `solving.loading`."""

from __future__ import annotations

from functools import cache

from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .beam import BeamSearch
from .decomposition import tied
from .paint import paint_of
from .relaxation import Relaxation, can_tie
from .settings import DUAL
from .tying import TiedDual


@cache
def two_job_relaxation() -> Relaxation:
    line = line_of(two_jobs())
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(100, Search(), DUAL.hot)
    relaxation.ascend(Search(), walks=0)
    return relaxation


def _beam() -> None:
    BeamSearch(two_job_relaxation()).build(1, Search())


def _ties() -> None:
    relaxation = Relaxation(line := line_of(two_jobs()), line.price)
    if plan := tied(line, relaxation.machines, paint_of(line, relaxation.scale, False), 100):
        len(TiedDual(relaxation.unit, line.slots, Search(), 0).solve(plan, DUAL.hot).groups[0].graph.cost)


BOUND, FLOW = Kernels("the flow bound", two_job_relaxation), Kernels("flow", _beam)
TIES = Kernels("the tied flow", _ties)


def tying(line: Line, search: Search) -> list[Kernels]:
    """What a relaxation may need beside `BOUND` in this search."""
    return [TIES] if can_tie(line, search.remaining()) else []
