"""Monden (1983), Toyota's goal chasing: keep the use of each part as level as possible.

Our adaptation: each option is one part. A slot takes the job that brings the counts so far nearest, in
squared distance, to their even share. Colors and times play no part.
"""

import numpy as np

from paceline.heuristics.dispatch import State, dispatch
from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    uses = instance.has_option.astype(np.float64)
    total = uses.sum(axis=0)

    def distance(state: State, jobs: Ints) -> Array:
        # Multiplied through by the number of jobs, so that ties are exact.
        used = uses[state.order].sum(axis=0) + uses[jobs]
        return np.asarray(np.square(len(uses) * used - (len(state.order) + 1) * total).sum(axis=1))

    return dispatch(instance, search, distance)
