"""A big-M that leaks through the solver's tolerance on a binary."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from paceline.solving.search import Search

from .trials import Trial, solved, verdict_of


def leaking_family(trial: Trial, search: Search) -> str | None:
    """The rows that gain most from a binary that is not quite 0 or 1, if the saving goes once all are rounded."""
    assert trial.built
    matrix, values = trial.built.matrix, trial.values
    if not len(values) or not (off := abs(values - values.round()) * matrix.is_integer).any():
        return None
    lower, upper = (np.where(matrix.is_integer, values.round(), side) for side in (matrix.lower, matrix.upper))
    outcome, _ = solved(replace(matrix, lower=lower, upper=upper), search)
    if verdict_of(outcome, trial.optimum, trial.case.instance()) in ("too_low", "undecided"):
        return None
    return str(trial.built.family[matrix.row[(abs(matrix.value) * off[matrix.column]).argmax()]])
