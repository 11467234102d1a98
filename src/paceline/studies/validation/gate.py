"""Why a campaign does not pass: a run that failed, or one that is not shown to be within the gap allowed."""

from __future__ import annotations

import math
from collections.abc import Sequence

from paceline.problem.tolerance import TOLERANCE

from .runs import Run
from .scorecard import worst_first
from .units import units_of


def problems_of(method: str, runs: Sequence[Run], max_gap: float | None) -> list[str]:
    """An instance counts once, if any of its repeats is at fault."""
    problems, instances = [], len(units_of(runs))
    if failed := [run for run in runs if run.failure]:
        problems.append(
            f"{method} failed on {len(units_of(failed))} of {instances} instances, "
            f"first {failed[0].instance}: {failed[0].failure}"
        )
    if max_gap is None:
        return problems

    def beyond(run: Run, base: float | None) -> bool:
        return run.cost is not None and run.cost > (base or 0.0) * (1 + max_gap / 100 * (1 + TOLERANCE))

    if over := worst_first([run for run in runs if beyond(run, run.best_known)]):
        problems.append(
            f"{method} is over {max_gap:g}% from optimal on {len(over)} of "
            f"{instances} instances, worst {over[0].instance}: {_gap_text(over[0])}"
        )
    # A gate that passed on instances it could not judge would be a check that cannot fail.
    if unsure := [run for run in runs if beyond(run, run.bound) and not beyond(run, run.best_known)]:
        problems.append(
            f"{method} cannot be shown within {max_gap:g}% on {len(units_of(unsure))} "
            f"unproved instances, first {unsure[0].instance}: {_gap_text(unsure[0])}"
        )
    return problems


def _gap_text(run: Run) -> str:
    if run.gap_range is None:
        return f"a cost of {run.cost:g} where the optimum is 0"
    low, high = run.gap_range
    least = f"{math.floor(100 * low) / 100:.2f}%"
    if high is None:
        return f"{least} or more, as no bound above 0 is proved"
    return f"{low:.2f}%" if low == high else f"{least} to {math.ceil(100 * high) / 100:.2f}%"
