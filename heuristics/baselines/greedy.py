"""Thomopoulos (1967): launch the job of least immediate penalty, with no look-ahead.

Our adaptation: his penalty weighs idle time, utility work, congestion and deficiency. Closed stations have
neither of the last two, so ours is the job's setup plus its utility cost, and idle time breaks ties.
"""

import numpy as np

from paceline.heuristics.dispatch import State, dispatch
from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(twin_of(instance))

    def cost(state: State, jobs: Ints) -> Array:
        purged = (line.color[jobs] == state.color) & (state.run == line.max_run)
        setup = np.where(purged, line.purge, line.setup[state.color, line.color[jobs]])
        return np.add(setup, line.advance(state.lag, jobs)[1] @ line.price)

    def idle(state: State, jobs: Ints) -> Array:
        return np.asarray(np.maximum(line.cycle - state.lag - line.work[jobs], 0) @ line.price)

    return dispatch(instance, search, cost, idle)
