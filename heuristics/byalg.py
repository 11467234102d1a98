"""BYALG (report, section 3): fill the slots in order, each with the job of least cost so far plus bound.

The report gives only that outline. The bound (see lookahead.py) and the tie-breaks are our reconstruction.
"""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Ints
from paceline.problem.instance import Instance
from paceline.problem.line import pass_job
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .bookkeeping import Batch, Partial, Trials, least_in_group
from .lookahead import DEFAULT_LOOKAHEAD, lookahead_of


def run(instance: Instance, search: Search, *, lookahead: str = DEFAULT_LOOKAHEAD) -> Answer:
    ahead = lookahead_of(instance, lookahead, search)
    partial = Partial(ahead)
    any_color = np.zeros_like(partial.color)
    while partial.slots_left:
        if reason := search.stop_reason():
            return Answer(partial.finish_in_haste(), stopped_by=reason, details=ahead.details)
        batch = next_jobs(partial, any_color, 1, search)
        if not batch:
            return Answer(None)
        partial.place(batch[0].types)
    return Answer(partial.order, details=ahead.details)


def next_jobs(partial: Partial, group_of: Ints, size: int, search: Search) -> dict[int, Batch]:
    """The jobs that BYALG would put in the next `size` slots, if it could choose only from one group of job types.

    Every group is tried at once, so that EBYALG can weigh all the colors in one call.
    """
    line, bound, trials = partial.line, partial.ahead.bound, Trials(partial, group_of)
    for placed in range(min(size, partial.slots_left)):
        jobs = trials.candidates()
        if jobs is None or (placed and search.stop_reason()):
            break
        next_lag, undone = pass_job(jobs.lag, jobs.time - line.cycle, line.room)
        utility = undone @ line.price
        score = jobs.spent + utility + bound(next_lag, jobs.load_after, partial.slots_left - placed - 1)

        # The least score; of those, the least idle time; of those, the first in the file.
        best = least_in_group(score, jobs.group)
        idle = np.maximum(line.cycle - jobs.lag[best] - jobs.time[best], 0) @ line.price
        best = best[least_in_group(idle, jobs.group[best])]
        best = best[least_in_group(trials.place_in_file(jobs, best), jobs.group[best])]
        trials.extend(jobs, best, utility, next_lag, score)
    return trials.batches()
