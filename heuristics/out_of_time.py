"""What a heuristic that builds slot by slot does when its time is up."""

from __future__ import annotations

import numpy as np

from paceline.problem.line import Line
from paceline.problem.schedule import runs_of


def finished_in_haste(line: Line, order: list[int]) -> list[int] | None:
    """Append the rest by color, within the run limit. None where that could break a body rule."""
    if line.rules:
        return None
    rest = np.setdiff1d(np.arange(line.jobs), order)
    rest = rest[np.argsort(line.color[rest], kind="stable")]
    if not line.run_limit:
        return [*order, *rest[: line.slots - len(order)].tolist()]
    order, left = list(order), np.bincount(line.color[rest], minlength=line.colors)
    ends = np.cumsum(left)
    painted = np.append(np.full(line.start_run, line.start_color), line.color[order])
    last, run = (int(painted[-1]), int(runs_of(painted)[1][-1])) if len(painted) else (-1, 0)
    while len(order) < line.slots:
        allowed = line.colors_allowed(left, last, run, line.slots - len(order))
        if not allowed.any():
            return None
        last, run = (last, run + 1) if run and allowed[last] else (int((left * allowed).argmax()), 1)
        order.append(int(rest[ends[last] - left[last]]))
        left[last] -= 1
    return order
