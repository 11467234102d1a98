"""Wester and Kilbridge (1963), fixed-rate launching: keep the work launched level with the clock.

Our adaptation: they assume a balanced line, so a job is one number, its work over all stations. The clock
advances by the mean of that number for each job launched. Colors play no part.
"""

import numpy as np

from paceline.heuristics.dispatch import State, dispatch
from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance, twin_of
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    content = twin_of(instance).times.sum(axis=1)

    def drift(state: State, jobs: Ints) -> Array:
        launched = content[state.order].sum() + content[jobs]
        # The mean is added so that rounding near zero drift cannot decide a tie.
        return np.asarray(content.mean() + abs(launched - (len(state.order) + 1) * content.mean()))

    return dispatch(instance, search, drift)
