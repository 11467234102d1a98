"""BYALG (report, section 3): fill the slots in order, each with the job of least cost so far plus bound.

The report gives only that outline. The bound and the tie-breaks are our reconstruction.
"""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.line import Line
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .bookkeeping import Batch, Partial, Trials, least_in_group


def run(instance: Instance, search: Search) -> Answer:
    partial = Partial(line_of(twin_of(instance)))
    any_color = np.zeros_like(partial.color)
    while partial.slots_left:
        if reason := search.stop_reason():
            return Answer(partial.finish_in_haste(), stopped_by=reason)
        batch = next_jobs(partial, any_color, 1, search)
        if not batch:
            return Answer(None)
        partial.place(batch[0].types)
    return Answer(partial.order)


def next_jobs(partial: Partial, group_of: Ints, size: int, search: Search) -> dict[int, Batch]:
    """The jobs that BYALG would put in the next `size` slots, if it could choose only from one group of job types.

    Every group is tried at once, so that EBYALG can weigh all the colors in one call.
    """
    line, trials = partial.line, Trials(partial, group_of)
    for placed in range(min(size, partial.slots_left)):
        jobs = trials.candidates()
        if jobs is None or (placed and search.stop_reason()):
            break
        reach = jobs.lag + jobs.time
        finish = np.minimum(reach, line.window)
        utility = (reach - finish) @ line.price
        next_lag = np.maximum(finish - line.cycle, 0)
        score = jobs.spent + utility + bound(line, next_lag, jobs.work_after, partial.slots_left - placed - 1)

        # The least score; of those, the least idle time; of those, the first in the file.
        best = least_in_group(score, jobs.group)
        idle = np.maximum(line.cycle - reach[best], 0) @ line.price
        best = best[least_in_group(idle, jobs.group[best])]
        best = best[least_in_group(trials.place_in_file(jobs, best), jobs.group[best])]
        trials.extend(jobs, best, utility, next_lag, score)
    return trials.batches()


def bound(line: Line, lag: Ints, work: Ints, slots: int) -> Floats | float:
    """The cost of the work that cannot fit before the last of `slots` more jobs leaves each station.

    Work and room nearly cancel, so they meet as whole ticks.
    """
    if slots == 0:
        return 0.0
    # From a pool, only the slots' share of the waiting work will come.
    coming = work if line.slots == line.jobs else work * (slots / (slots + line.jobs - line.slots))
    cost: Floats = np.maximum(lag + coming - ((slots - 1) * line.cycle + line.window), 0) @ line.price
    return cost
