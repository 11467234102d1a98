"""Coffman, Hoffman and Weiner (1985): greedily keep the number of spacing-rule violations small.

Our adaptation: a station given by times gets the rule "at most H in any N", where H optional jobs in a row
fit its window and N - H basic jobs work off their lag. Ties go to the job whose options are most in demand.
Colors play no part.
"""

import math

import numpy as np

from paceline.heuristics.dispatch import State, dispatch
from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance
from paceline.problem.parts import Station, exact, parse_spacing
from paceline.solving.result import Answer
from paceline.solving.search import Search


def spacing_rule(station: Station, cycle_time: float, jobs: int) -> tuple[int, int]:
    """(H, N) for a station, in a sequence of `jobs` jobs."""
    if station.spacing:
        return parse_spacing(station.spacing)
    cycle = exact(cycle_time)
    basic, optional, window = station.exact_times(cycle)
    if optional <= cycle:
        return 1, 1
    most = min(jobs, max(1, math.floor((window - cycle) / (optional - cycle))))
    rest = math.ceil(most * (optional - cycle) / (cycle - basic)) if basic < cycle else jobs
    return most, most + min(rest, jobs)


def run(instance: Instance, search: Search) -> Answer:
    everyone = len(instance.previous) + len(instance.jobs)
    rules = [spacing_rule(station, instance.cycle_time, everyone) for station in instance.stations]
    most, span = np.array(rules, dtype=np.int64).reshape(-1, 2).T
    uses = instance.has_option.astype(np.int64)
    rows = [[station.name in job.options for station in instance.stations] for job in instance.previous]
    before = np.array(rows, dtype=np.int64).reshape(len(rows), len(rules))
    memory = int(span.max(initial=1))

    def violations(state: State, jobs: Ints) -> Array:
        latest_first = np.vstack([before, uses[state.order[-memory:]]])[::-1]
        in_window = (latest_first * (np.arange(1, len(latest_first) + 1)[:, None] < span)).sum(axis=0)
        return np.asarray(uses[jobs] @ (in_window >= most))

    def slack(state: State, jobs: Ints) -> Array:
        demand = (uses.sum(axis=0) - uses[state.order].sum(axis=0)) * span / np.maximum(most, 1)
        return np.asarray(-uses[jobs] @ demand)

    return dispatch(instance, search, violations, slack)
