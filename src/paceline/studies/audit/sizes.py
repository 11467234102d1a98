"""A model that agrees, set beside our three on the same instances."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from paceline.solving.registry import Method
from paceline.solving.search import Search

from .building import Built, built_from
from .findings import Size
from .trials import Trial, solved

COMPARED = 3  # instances


def sizes_of(label: str, trials: Sequence[Trial], seconds: float | None) -> tuple[Size, ...]:
    """On the largest instances, and of those the ones with the most different jobs."""
    from paceline.formats.model_files import FORMULATIONS

    priced = [trial for trial in trials if trial.exact.cost]
    chosen = sorted(priced, key=lambda each: (-len(each.case.sketch.cars), -len(set(each.case.sketch.cars))))[:COMPARED]
    instances = [trial.case.instance() for trial in chosen]
    models = {label: [trial.built for trial in chosen if trial.built]}
    for name, ours in FORMULATIONS.items():
        if name != label and not any(map(Method(name).refused_features, instances)):
            models[name] = [built_from(ours.build(instance)) for instance in instances]
    return tuple(_size(name, built, chosen, seconds) for name, built in models.items() if chosen)


def _size(name: str, built: Sequence[Built], trials: Sequence[Trial], seconds: float | None) -> Size:
    matrices = [each.matrix for each in built]
    relaxed, whole = (
        [solved(matrix, Search(seconds, threads=1), {"solve_relaxation": relax})[0] for matrix in matrices]
        for relax in (True, False)
    )
    bounds = [100 * lp.bound / trial.optimum for lp, trial in zip(relaxed, trials, strict=True) if lp.bound is not None]
    is_done = all(outcome.status == "optimal" for outcome in whole)
    return Size(
        model=name,
        integers=fmean(matrix.is_integer.sum() for matrix in matrices),
        continuous=fmean((~matrix.is_integer).sum() for matrix in matrices),
        rows=fmean(len(matrix.row_lower) for matrix in matrices),
        lp_bound=fmean(bounds) if len(bounds) == len(trials) else None,
        nodes=fmean(outcome.nodes or 0 for outcome in whole) if is_done else None,
        seconds=fmean(outcome.seconds or 0 for outcome in whole) if is_done else None,
    )
