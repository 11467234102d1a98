"""The loop that the baselines share: give each slot to the waiting job of least penalty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.tolerance import TOLERANCE
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .feasible import Feasible


@dataclass
class State:
    """The line after the jobs placed so far. `run` counts the jobs painted since the last setup."""

    order: list[int]
    lag: Ints
    color: int
    run: int


def dispatch(instance: Instance, search: Search, *penalties: Callable[[State, Ints], Array]) -> Answer:
    """Each penalty scores the jobs that tied on those before it; the file's order breaks the last tie.

    Only jobs that the hard rules allow are offered.
    """
    line = line_of(twin_of(instance))
    state = State([], line.start_lag, line.start_color, line.start_run)
    waiting, feasible = np.ones(line.jobs, dtype=np.bool_), Feasible(line)
    for _ in range(line.slots):
        if reason := search.stop_reason():
            return Answer(feasible.finished_in_haste(state.order), stopped_by=reason)
        jobs = np.flatnonzero(waiting)
        jobs = jobs[feasible.allows(jobs)]
        if not len(jobs):
            return Answer(None)
        for penalty in penalties:
            values = penalty(state, jobs)
            jobs = jobs[values <= values.min() + TOLERANCE * abs(values.min())]
        job, color = int(jobs[0]), int(line.color[jobs[0]])
        waiting[job] = False
        state.order.append(job)
        feasible.place([job])
        state.lag = line.advance(state.lag, job)[0]
        state.run = state.run % line.max_run + 1 if color == state.color else 1
        state.color = color
    return Answer(state.order)
