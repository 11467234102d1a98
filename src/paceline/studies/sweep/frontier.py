"""The exact trade-off on a small instance: the least utility cost for each number of setups."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate
from paceline.solving.registry import Method
from paceline.solving.running import run_method
from paceline.solving.search import Search

MOST_JOBS = 60
MOST_SUBSETS = 2**16


@dataclass(frozen=True)
class FrontierPoint:
    """No sequence with at most this many setups has a lower utility cost plus violation cost."""

    setups: int
    utility_cost: float
    sequence: tuple[str, ...]
    violation_cost: float = 0.0


def in_reach(instance: Instance) -> bool:
    line = line_of(instance)
    return line.jobs <= MOST_JOBS and math.prod(len(jobs) + 1 for jobs in line.types) <= MOST_SUBSETS


def frontier(instance: Instance, search: Search) -> tuple[FrontierPoint, ...] | None:
    """From the fewest setups possible to where more stop helping. None if the search ends before the proofs do."""
    free_setups = replace(instance, setup_cost=0, setup_costs={})
    least = run_method(free_setups, Method("dp"), search)
    if least.status != "optimal" or least.cost is None or least.setups is None:
        return None
    points = []
    for setups in range(least.setups + 1):
        result = run_method(free_setups, Method("dp", {"max_setups": setups}), search)
        if not result.details["restriction_proved"]:
            return None
        if result.sequence:
            found = evaluate(free_setups, result.sequence)
            points.append(FrontierPoint(setups, found.utility_cost, found.sequence, found.violation_cost))
            if not line_of(free_setups).cheaper(least.cost, found.cost):
                break
    return tuple(points)
