"""An instance's numbers as the models use them: time in cycles, jobs and stations numbered from 1."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Array
from paceline.problem.line import Line


def _by_station(values: Array) -> dict[int, float]:
    return dict(enumerate(values.tolist(), 1))


class Cycles:
    """`p[i][j]` is a processing time, `L[j]` a window and `theta[j]` the cost of a cycle of utility work.

    Job 0 stands for the line's state before the first job.
    """

    def __init__(self, line: Line) -> None:
        self.p = {i: _by_station(work / line.cycle) for i, work in enumerate(line.work, 1)}
        # A longer window than any job can reach behaves the same, and would only be a needlessly large number.
        self.L = _by_station(line.window.clip(max=line.most_lag + line.work.max(axis=0)) / line.cycle)
        self.theta = _by_station(line.price * line.cycle)
        self.most_lag = _by_station(line.most_lag / line.cycle)
        self.color = dict(enumerate([line.start_color, *line.color.tolist()]))
        start = _by_station(line.start_lag / line.cycle)
        jobs = np.arange(line.jobs)
        least, most = line.advance(0 * line.most_lag, jobs)[0], line.advance(line.most_lag, jobs)[0]
        self.least_lag_after = dict(enumerate([start, *map(_by_station, least / line.cycle)]))
        self.most_lag_after = dict(enumerate([start, *map(_by_station, most.clip(max=line.most_lag) / line.cycle)]))
