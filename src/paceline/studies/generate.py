"""Random instances: the report's two families, and a tight one in which order matters for ten jobs."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Array, Bools
from paceline.problem.errors import note
from paceline.problem.instance import Instance
from paceline.problem.parts import Job, Station
from paceline.solving import defaults

CYCLE = 60
PAINTS = ("black", "white", "red", "blue", "silver", "green", "gray", "yellow", "orange", "brown")


def random_instance(
    family: str,
    seed: int,
    jobs: int | None = None,
    stations: int | None = None,
    colors: int | None = None,
    load: float = 1.0,
    setup_cost: float | None = None,
    utility_cost: float | None = None,
) -> Instance:
    n, m, k = (
        default if given is None else given
        for given, default in zip((jobs, stations, colors), defaults.FAMILIES[family], strict=True)
    )
    for_line, for_types, for_jobs = np.random.default_rng(seed).spawn(3)
    basic, optional, window = (_tight_times if family == "tight" else _report_times)(for_line, m)
    share = (load * CYCLE - basic) / (optional - basic)  # of the jobs, that have each station's option
    if missed := int(((share < 0) | (share > 1)).sum()):
        note(f"{missed} of the {m} stations miss the load of {load:g}, which is not between their two times")
    if family == "correlated":
        kinds = for_jobs.integers(2 * k, size=n)
        color, has_option = kinds // 2, _job_types(for_types, 2 * k, share)[kinds]
    else:
        color, has_option = for_jobs.integers(k, size=n), for_jobs.random((n, m)) < share
    names = [f"s{j + 1}" for j in range(m)]
    usual_setup, usual_utility = (3, 600) if family == "tight" else (10, 25)
    setup_cost = usual_setup if setup_cost is None else setup_cost
    utility_cost = usual_utility if utility_cost is None else utility_cost
    changes = ("load", load, 1), ("setup", setup_cost, usual_setup), ("utility", utility_cost, usual_utility)
    return Instance(
        name=f"{family}-n{n}-m{m}-{seed}" + "".join(f"-{key}{x:g}" for key, x, usual in changes if x != usual),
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


def _job_types(rng: np.random.Generator, types: int, share: Array) -> Bools:
    """Each option goes to the share of the types that comes nearest to this one."""
    rank = rng.random((types, len(share))).argsort(axis=0)
    return np.asarray(rank < np.rint(types * share))
