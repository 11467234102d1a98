"""The flow's kernels, with or without its beam, for `solving.loading`."""

from __future__ import annotations

from functools import cache

from paceline.problem.instance import line_of
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .beam import BeamSearch
from .relaxation import Relaxation
from .settings import DUAL


@cache
def two_job_relaxation() -> Relaxation:
    line = line_of(two_jobs())
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(100, Search(), DUAL.hot)
    relaxation.ascend(Search(), walks=0)
    return relaxation


def _beam() -> None:
    BeamSearch(two_job_relaxation()).build(1, Search())


BOUND, FLOW = Kernels("the flow bound", two_job_relaxation), Kernels("flow", _beam)
