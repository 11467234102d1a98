"""How strong a right model is, beside our three: its size, its LP bound, and the nodes of a plain proof."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from random import Random
from statistics import fmean, geometric_mean

from paceline.models.laboratory.tree import search
from paceline.models.solver.highs import LinearProgram
from paceline.problem.errors import PacelineError
from paceline.problem.instance import Instance
from paceline.studies.hunt.space import Sketch

from .building import Built, built_from
from .experiments import Laboratory
from .findings import Size
from .trials import exact_result

LINES, JOBS, STATIONS = 5, 10, 5  # on fewer jobs almost any relaxation is tight, and more would wait for the compiler
PROVED_JOBS, MOST_NODES = 5, 3000  # where even a weak model's tree is finished in a second


def sizes_of(label: str, lab: Laboratory) -> tuple[Size, ...]:
    from paceline.formats.model_files import FORMULATIONS

    sizes = [_size(label, lab.built), *(_size_of_ours(name) for name in FORMULATIONS if name != label)]
    return tuple(size for size in sizes if size)


@cache
def _size_of_ours(name: str) -> Size | None:
    from paceline.formats.model_files import FORMULATIONS

    return _size(name, lambda instance: built_from(FORMULATIONS[name].build(instance)))


@cache
def _optima(jobs: int) -> dict[Instance, float]:
    return {line: exact_result(line).cost or 0.0 for line in (_balanced_line(seed, jobs) for seed in range(LINES))}


def _balanced_line(seed: int, jobs: int) -> Instance:
    """Each station has just under a cycle of work a job. Overload would cost in every order, and flatter any bound."""
    rng, with_option = Random(seed), 2 * jobs // 5
    stations, chosen = [], []
    for _ in range(STATIONS):
        optional = rng.randrange(75, 100, 5)
        basic = 58 - (optional - 60) * with_option // (jobs - with_option)
        stations.append((basic, optional, optional + rng.choice((0, 5, 10)), 600))
        chosen.append(rng.sample(range(jobs), with_option))
    cars = tuple((job % 3, tuple(job in each for each in chosen)) for job in range(jobs))
    return Sketch(3, tuple(stations), cars).instance()


def _size(name: str, build: Callable[[Instance], Built | None]) -> Size | None:
    """Each tree is given the optimum, so that no luck in finding it counts."""
    large, small = (
        [(built.matrix, best) for line, best in _optima(jobs).items() if (built := build(line))]
        for jobs in (JOBS, PROVED_JOBS)
    )
    if min(len(large), len(small)) < LINES:
        return None
    try:
        shares = [100 * (LinearProgram(m).solve(m.lower, m.upper)[0] or 0.0) / best for m, best in large]
        trees = [search(matrix, MOST_NODES, known=best)[0] for matrix, best in small]
    except PacelineError:
        return None
    return Size(
        model=name,
        integers=fmean(matrix.is_integer.sum() for matrix, _ in large),
        continuous=fmean((~matrix.is_integer).sum() for matrix, _ in large),
        rows=fmean(len(matrix.row_lower) for matrix, _ in large),
        lp_bound=fmean(shares),
        nodes=round(geometric_mean(max(len(tree.nodes), 1) for tree in trees), 1),
        seconds=fmean(tree.seconds for tree in trees),
    )
