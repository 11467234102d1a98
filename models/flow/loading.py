"""Loading the flow's kernels, and compiling them off the clock if need be, by running them on two jobs."""

from __future__ import annotations

from functools import cache

from paceline.problem.instance import Instance, line_of
from paceline.problem.parts import Job, Station
from paceline.solving.compiling import compiling
from paceline.solving.search import Search

from .beam import Builder
from .cooling import HOT
from .relaxation import Relaxation


def load_bound(search: Search) -> None:
    with compiling(search, "the flow"):
        _tiny_relaxation()


def load_beam(search: Search) -> None:
    load_bound(search)
    with compiling(search, "the flow's beam"):
        _tiny_beam()


@cache
def _tiny_relaxation() -> Relaxation:
    jobs = [Job("a", "red", ["s"]), Job("b", "red", ["s"])]
    line = line_of(Instance(cycle_time=1, setup_cost=1, stations=[Station("s", 0, 2, 2, utility_cost=1)], jobs=jobs))
    relaxation = Relaxation(line, line.price)
    relaxation.solve_joint(100, Search(), HOT)
    relaxation.sharpen(Search(), walks=0)
    return relaxation


@cache
def _tiny_beam() -> None:
    Builder(_tiny_relaxation()).build(1, 0.0, Search())
