"""Burns and Daganzo (1985): group the jobs by the operation whose setup costs most.

Our adaptation: paint is the only setup here, so there is one level of grouping. The next group is the color
that is cheapest to change to, and jobs keep the file's order within a group.
"""

from paceline.heuristics.dispatch import dispatch
from paceline.problem.instance import Instance, line_of
from paceline.solving.result import Answer
from paceline.solving.search import Search


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(instance)
    return dispatch(
        instance,
        search,
        lambda state, jobs: (line.color[jobs] != state.color).astype(int),
        lambda state, jobs: line.setup[state.color, line.color[jobs]],
    )
