"""Why an objective is below the optimum: a big-M that leaks, or subtours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paceline.models.solver.paths import paths_of
from paceline.solving.search import Search

from .building import Built
from .trials import Trial, solved, verdict_of

Node = int | str


def leaking_family(trial: Trial, search: Search) -> str | None:
    """The rows that gain most from a binary that is not quite 0 or 1, if the saving goes once all are rounded."""
    assert trial.built
    matrix, values = trial.built.matrix, trial.values
    if not len(values) or not (off := abs(values - values.round()) * matrix.is_integer).any():
        return None
    lower, upper = (np.where(matrix.is_integer, values.round(), side) for side in (matrix.lower, matrix.upper))
    outcome, _ = solved(replace(matrix, lower=lower, upper=upper), search)
    if verdict_of(outcome, trial.optimum) in ("too_low", "failed"):
        return None
    return str(trial.built.family[matrix.row[(abs(matrix.value) * off[matrix.column]).argmax()]])


def tours_of(trial: Trial) -> list[list[int]] | None:
    """As `models.tours` gives them, from whichever variable has the shape of arcs between jobs."""
    built, ids = trial.built, trial.case.instance().ids
    assert built
    for name in dict.fromkeys(built.variable[built.is_binary].tolist()) if len(trial.values) else ():
        columns = np.flatnonzero(built.variable == name).tolist()
        if number := _numbering(built, columns, ids):
            arcs = [built.index[column] for column in columns if trial.values[column] > 0.5]
            # A tour with one dummy ends where it began.
            following = {number[tail]: number[head] or len(ids) + 1 for tail, head in arcs}
            if len(set(following.values())) == len(arcs) >= len(ids) - 1:
                return paths_of(following)
    return None


def _numbering(built: Built, columns: list[int], ids: Sequence[str]) -> dict[Node, int] | None:
    """Each node as a job from 1, or as the dummy 0 or N + 1. None unless the columns can be arcs.

    Jobs against slots also make a square, but one with a diagonal and no dummy.
    """
    arcs = [built.index[column] for column in columns]
    if any(len(arc) != 2 for arc in arcs):
        return None
    tails, heads = ({arc[side] for arc in arcs} for side in (0, 1))
    nodes = sorted(tails | heads, key=lambda node: (isinstance(node, str), node))
    dummies = len(nodes) - len(ids)
    if dummies not in (0, 1, 2) or len(tails & heads) < len(ids) or (not dummies and any(a == b for a, b in arcs)):
        return None
    numbered = [node for node in nodes if isinstance(node, int)]
    jobs: list[Node] = list(ids) if set(ids) <= set(nodes) else list(numbered[len(numbered) > len(ids) :][: len(ids)])
    priced = {node for arc, column in zip(arcs, columns, strict=True) if built.matrix.cost[column] for node in arc}
    if numbered and numbered[0] in priced and numbered[-1] not in priced and jobs[0] in numbered:
        jobs = list(numbered[: len(ids)])  # the dummy, whose arcs are free, comes last
    if len(jobs) < len(ids):
        return None
    return {node: 0 if node in tails else len(ids) + 1 for node in nodes} | {job: n for n, job in enumerate(jobs, 1)}
