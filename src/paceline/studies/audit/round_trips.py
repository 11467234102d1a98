"""Recognising a model that closes the sequence into a ring, as a salesman's tour is closed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from paceline.problem.instance import Instance, line_of

from .trials import BLUR, Trial

JOBS = range(2, 7)
FEWEST_WRONG = 2  # one could match by chance
MOST_LAPS = 500
_PASSED_ON = {(True, True): "paint and lag are", (True, False): "paint is", (False, True): "lag is"}


def round_trip(trials: Sequence[Trial], is_read: bool) -> str | None:
    """A sentence, if the model's optima are those of a ring. One whose order `is_read` has finer diagnoses."""
    seen = [t for t in trials if t.objective is not None and len(t.case.sketch.cars) in JOBS and not t.case.features]
    if sum(trial.is_wrong for trial in seen) < FEWEST_WRONG:
        return None
    for closes, words in list(_PASSED_ON.items())[: 1 if is_read else None]:
        if all(np.isclose(t.objective or 0, _optimum(t.case.instance(), *closes), 1e-4, BLUR) for t in seen):
            advice = "A day has a first car and a last, so let the tour begin and end at a dummy job."
            return f"The model is a round trip: the last car's {words} charged to the first. {advice}"
    return None


def _optimum(instance: Instance, closes_paint: bool, closes_lag: bool) -> float:
    line = line_of(instance)
    orders = np.array(list(permutations(range(line.jobs))))
    colors = line.color[orders]
    setups = line.setup[np.roll(colors, 1, axis=1), colors][:, 0 if closes_paint else 1 :].sum(axis=1)
    lags = np.zeros((len(orders), line.stations), dtype=np.int64)
    for _ in range(MOST_LAPS if closes_lag else 1):  # until each ring ends with the lags that it began with
        began, utility = lags, np.zeros(len(orders))
        for jobs in orders.T:
            lags, undone = line.advance(lags, jobs)
            utility += undone @ line.price
        if (lags == began).all():
            break
    return float((setups + utility).min())
