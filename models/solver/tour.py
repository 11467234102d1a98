"""A sequence as a tour from dummy job 0 to dummy job N+1, into and out of the variables of `mtz` and `mtz-paper`."""

from __future__ import annotations

from itertools import pairwise

from paceline.problem.errors import ProofError
from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule

from .formulation import Model, Value


def rows(line: Line) -> int:
    """About how many constraints a tour model has."""
    return (line.jobs + 1) ** 2 * (line.stations + 3) + 6 * line.jobs * line.stations


def set_start(m: Model, schedule: Schedule) -> None:
    """Give the binary variables the values of a sequence."""
    line, order, setup_before = line_of(schedule.instance), schedule.order, schedule.setup_before
    path = [0, *(job + 1 for job in order), line.jobs + 1]
    taken = set(pairwise(path))
    for arc in m.arcs:
        m.Y[arc].value = int(arc in taken)
    colors = [line.start_color, *line.color[list(order)]]
    for slot, i in enumerate(path[1:-1]):
        if i in m.purgeable:
            m.P[i].value = int(setup_before[slot] and colors[slot] == colors[slot + 1])


def read_order(m: Model, line: Line, value: Value) -> list[int]:
    following = {l: i for l, i in m.arcs if value(m.Y[l, i]) > 0.5}
    order, at = [], following.pop(0, 0)
    while at in following:
        order.append(at - 1)
        at = following.pop(at)
    if len(order) != line.jobs:
        raise ProofError(f"the solver's tour visits {len(order)} of {line.jobs} jobs")
    return order
