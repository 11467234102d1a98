"""Random instances: the report's two families, and a tight one in which order matters for ten jobs."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Array, Bools
from paceline.problem.instance import Instance
from paceline.problem.parts import Job, Station
from paceline.solving import defaults

CYCLE = 60
PAINTS = ("black", "white", "red", "blue", "silver", "green", "gray", "yellow", "orange", "brown")


def random_instance(
    family: str, seed: int, jobs: int | None = None, stations: int | None = None, colors: int | None = None
) -> Instance:
    n, m, k = (
        default if given is None else given
        for given, default in zip((jobs, stations, colors), defaults.FAMILIES[family], strict=True)
    )
    for_line, for_types, for_jobs = np.random.default_rng(seed).spawn(3)
    basic, optional, window = (_tight_times if family == "tight" else _report_times)(for_line, m)
    full_load = (CYCLE - basic) / (optional - basic)
    if family == "correlated":
        kinds = for_jobs.integers(2 * k, size=n)
        color, has_option = kinds // 2, _job_types(for_types, 2 * k, full_load)[kinds]
    else:
        color, has_option = for_jobs.integers(k, size=n), for_jobs.random((n, m)) < full_load
    names = [f"s{j + 1}" for j in range(m)]
    setup_cost, utility_cost = (3, 600) if family == "tight" else (10, 25)
    return Instance(
        name=f"{family}-n{n}-m{m}-{seed}",
        cycle_time=CYCLE,
        setup_cost=setup_cost,
        stations=[Station(*row, utility_cost=utility_cost) for row in zip(names, basic, optional, window, strict=True)],
        jobs=[
            Job(f"J{i + 1}", paint(int(color[i])), [names[j] for j in np.flatnonzero(has_option[i])]) for i in range(n)
        ],
    )


def paint(number: int) -> str:
    return PAINTS[number] if number < len(PAINTS) else f"color{number + 1}"


def _report_times(rng: np.random.Generator, stations: int) -> tuple[Array, Array, Array]:
    """Our profile: the report gives no station times."""
    basic, optional = rng.integers(30, 55, stations), rng.integers(75, 150, stations)
    return (basic, optional, np.array([rng.choice([w for w in (120, 180, 240) if w >= time]) for time in optional]))


def _tight_times(rng: np.random.Generator, stations: int) -> tuple[Array, Array, Array]:
    basic, optional = rng.integers(24, 51, stations), rng.integers(72, 110, stations)
    return basic, optional, optional + rng.integers(0, 21, stations)


def _job_types(rng: np.random.Generator, types: int, full_load: Array) -> Bools:
    """Each option goes to the share of the types that comes nearest to a full load."""
    rank = rng.random((types, len(full_load))).argsort(axis=0)
    return np.asarray(rank < np.rint(types * full_load))
