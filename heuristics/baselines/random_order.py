"""A random order: the yardstick that the report's authors set their heuristic against.

Our adaptation: under body rules, each slot takes the first job of the shuffled order that may take it.
"""

import numpy as np

from paceline.heuristics.dispatch import dispatch
from paceline.problem.instance import Instance
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    rank = np.random.default_rng(search.seed).permutation(len(instance.jobs))
    return dispatch(instance, search, lambda state, jobs: rank[jobs])
