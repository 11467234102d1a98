"""Okamura and Yamashina (1979): keep small the furthest that an operator goes downstream.

Our adaptation: theirs is for one station; ours builds the sequence greedily for many. Reach is lag plus time
as a share of the window. A slot takes a job that does not push the furthest reach past what the jobs force
anyway, or pushes it least; of those, the one with the most work, while there is room for it. Colors play no
part.
"""

import numpy as np

from paceline.heuristics.dispatch import State, dispatch
from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(twin_of(instance))
    window = line.window.clip(min=1)  # one that is far shorter than the times may round to no tick
    share = line.work / window
    forced = share.max(initial=0.0)

    def reach(state: State, jobs: Ints) -> Array:
        return np.asarray(((state.lag + line.work[jobs]) / window).max(axis=1, initial=forced))

    return dispatch(instance, search, reach, lambda state, jobs: -share[jobs].sum(axis=1))
