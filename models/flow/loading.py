"""The flow's kernels, with or without its beam, for `solving.loading`."""

from __future__ import annotations

from functools import cache

from paceline.problem.instance import line_of
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .beam import Builder
from .cooling import HOT
from .relaxation import Relaxation


@cache
def _bound() -> Relaxation:
    line = line_of(two_jobs())
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(100, Search(), HOT)
    relaxation.sharpen(Search(), walks=0)
    return relaxation


def _beam() -> None:
    Builder(_bound()).build(1, 0.0, Search())


BOUND, FLOW = Kernels("the flow bound", _bound), Kernels("flow", _beam)
