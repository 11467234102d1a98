"""A model that agrees, set beside our three on the same instances."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from statistics import fmean

from paceline.problem.errors import PacelineError
from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.search import Search
from paceline.studies.hunt.space import Sketch

from .building import Built, built_from
from .experiments import Laboratory
from .findings import Size
from .trials import Trial, exact_result, solved

COMPARED = 3  # of the audit's instances
LINES, JOBS, STATIONS = 5, 10, 5  # on fewer jobs almost any relaxation is tight, and more would wait for the compiler


def sizes_of(label: str, trials: Sequence[Trial], lab: Laboratory) -> tuple[Size, ...]:
    """Sizes and LP bounds on balanced lines. Nodes and times on the largest trials, which every model solves."""
    from paceline.formats.model_files import FORMULATIONS

    priced = [trial for trial in trials if trial.exact.cost and trial.verdict == "agree"]
    priced.sort(key=lambda each: (-len(each.case.sketch.cars), -len(set(each.case.sketch.cars))))
    small = [trial.case.instance() for trial in priced[:COMPARED]]
    optima = {line: exact_result(line).cost or 0.0 for line in map(_balanced_line, range(LINES))}
    builders: dict[str, Callable[[Instance], Built | None]] = {label: lab.built}
    for name, ours in FORMULATIONS.items():
        if name != label and not any(map(Method(name).refused_features, small)):
            builders[name] = lambda instance, build=ours.build: built_from(build(instance))  # type: ignore[misc]
    sizes = (_size(name, build, optima, small, lab.search) for name, build in builders.items())
    return tuple(size for size in sizes if size)


def _balanced_line(seed: int) -> Instance:
    """Each station has just under a cycle of work a job. Overload would cost in every order, and flatter any bound."""
    rng, with_option = Random(seed), 4
    stations, chosen = [], []
    for _ in range(STATIONS):
        optional = rng.randrange(75, 100, 5)
        basic = 58 - (optional - 60) * with_option // (JOBS - with_option)
        stations.append((basic, optional, optional + rng.choice((0, 5, 10)), 600))
        chosen.append(rng.sample(range(JOBS), with_option))
    cars = tuple((job % 3, tuple(job in each for each in chosen)) for job in range(JOBS))
    return Sketch(3, tuple(stations), cars).instance()


def _size(
    name: str,
    build: Callable[[Instance], Built | None],
    optima: dict[Instance, float],
    small: Sequence[Instance],
    search: Search,
) -> Size | None:
    matrices = [built.matrix for line in optima if (built := build(line))]
    if len(matrices) < len(optima):
        return None
    try:
        bounds = [solved(matrix, search, {"solve_relaxation": True})[0].bound for matrix in matrices]
        whole = [solved(built.matrix, search)[0] for instance in small if (built := build(instance))]
    except PacelineError:
        return None
    shares = [100 * bound / best for bound, best in zip(bounds, optima.values(), strict=True) if bound is not None]
    is_done = bool(small) and sum(outcome.status == "optimal" for outcome in whole) == len(small)
    return Size(
        model=name,
        integers=fmean(matrix.is_integer.sum() for matrix in matrices),
        continuous=fmean((~matrix.is_integer).sum() for matrix in matrices),
        rows=fmean(len(matrix.row_lower) for matrix in matrices),
        lp_bound=fmean(shares) if len(shares) == len(optima) else None,
        nodes=fmean(outcome.nodes or 0 for outcome in whole) if is_done else None,
        seconds=fmean(outcome.seconds or 0 for outcome in whole) if is_done else None,
    )
