"""A sequence as a tour from dummy job 0 to dummy job N+1, into and out of the variables of `mtz` and `mtz-paper`."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from paceline.problem.errors import InputError, ProofError
from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule

from .formulation import Model, Value

WHOLE = 1e-4  # above any solver's tolerance on a binary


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


def tours(model: Any) -> list[list[int]]:
    """Read the tours from a solution.

    Args:
        model: An `mtz` or `mtz-paper` model, after `solve_model`. A solution with fractions is refused.

    Returns:
        The path from job 0, and then each subtour. Jobs are numbered from 1.
    """
    if not hasattr(model, "Y") or all(arc.value is None for arc in model.Y.values()):
        raise InputError("this needs a solved mtz or mtz-paper model")
    values = {arc: model.Y[arc].value or 0 for arc in model.arcs}
    if split := sum(abs(value - round(value)) > WHOLE for value in values.values()):
        raise InputError(f"{split} arcs are fractional, so this solution has no tours; solve it without relax=True")
    chosen = [arc for arc, value in values.items() if round(value)]
    if any(sorted(arc[end] for arc in chosen) != sorted({arc[end] for arc in values}) for end in (0, 1)):
        raise InputError("some job is not entered once and left once, so this solution has no tours")
    return paths_of(dict(chosen))


def paths_of(following: Mapping[int, int]) -> list[list[int]]:
    """The paths that these arcs make, and then the loops, each of which ends where it begins."""
    left, found = dict(following), []
    while left:
        path = [min(set(left) - set(left.values()) or left)]
        while path[-1] in left:
            path.append(left.pop(path[-1]))
        found.append(path)
    return found
