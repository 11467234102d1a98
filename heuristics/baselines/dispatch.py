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

from ..out_of_time import finished_in_haste


@dataclass
class State:
    """The line after the jobs placed so far. `run` counts the jobs painted since the last setup."""

    order: list[int]
    lag: Ints
    color: int
    run: int


def dispatch(instance: Instance, search: Search, *penalties: Callable[[State, Ints], Array]) -> Answer:
    """Each penalty scores the jobs that tied on those before it; the file's order breaks the last tie.

    Only jobs that the body rules and the run limit allow are offered.
    """
    line = line_of(twin_of(instance))
    state = State([], line.start_lag, line.start_color, line.start_run)
    waiting = np.ones(line.jobs, dtype=np.bool_)
    for slot in range(line.slots):
        if reason := search.stop_reason():
            return Answer(finished_in_haste(line, state.order), stopped_by=reason)
        jobs = np.flatnonzero(waiting & ~line.ruled[:, line.full_rules(state.order)].any(axis=1))
        if line.run_limit:
            left = np.bincount(line.color[waiting], minlength=line.colors)
            jobs = jobs[line.colors_allowed(left, state.color, state.run, line.slots - slot)[line.color[jobs]]]
        if not len(jobs):
            return Answer(None)
        for penalty in penalties:
            values = penalty(state, jobs)
            jobs = jobs[values <= values.min() + TOLERANCE * abs(values.min())]
        job, color = int(jobs[0]), int(line.color[jobs[0]])
        waiting[job] = False
        state.order.append(job)
        state.lag = line.next_lag(state.lag, line.work[job])
        state.run = state.run % line.max_run + 1 if color == state.color else 1
        state.color = color
    return Answer(state.order)
