"""`generate` and `suite`: a random instance, and a frozen set of them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paceline.formats.storage.files import PathLike, make_folder
from paceline.formats.suites import Member, read_suite, write_suite
from paceline.problem import checks, limits
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.studies.generate import random_instance

MOST_LOAD = 2.5  # no optional time is longer


def generate(
    family: str,
    *,
    jobs: int | None = None,
    stations: int | None = None,
    colors: int | None = None,
    seed: int = defaults.SEED,
    load: float = 1.0,
    setup_cost: float | None = None,
    utility_cost: float | None = None,
    for_: PathLike | Sequence[str] | None = None,
    output: PathLike | None = None,
) -> Any:
    """Make a random instance, or one for each student of a class.

    The stations depend on the seed and their number alone, so sizes and the report's two families can be compared on
    one line.

    Args:
        family: "random" or "correlated", as in the report, or "tight", where order matters even on a few jobs.
        jobs: The number of jobs. The default is 1000, or 10 for "tight".
        stations: The number of stations. The default is 14, or 5 for "tight".
        colors: The number of colors. The default is 10, or 3 for "tight".
        seed: The seed of every random choice.
        load: A job's expected time at each station, in cycles. It sets the share of the jobs that have each option.
        setup_cost: The cost of a change of color. The default is 10, or 3 for "tight".
        utility_cost: The cost of an hour of utility work. The default is 25, or 600 for "tight".
        for_: The students' names, or a file with one on each line. Each gets an instance with an optimum of its own.
        output: With `for_`, a folder for NAME.json of each student, and key.csv.

    Returns:
        The instance or, with `for_`, an `Assignment` for each student.
    """
    family = checks.choice(family, "family", defaults.FAMILIES)
    jobs = None if jobs is None else checks.whole(jobs, "jobs", limits.JOBS)
    colors = None if colors is None else checks.whole(colors, "colors", limits.COLORS)
    stations = None if stations is None else checks.whole(stations, "stations", limits.STATIONS, low=0)
    setup_cost = None if setup_cost is None else checks.number(setup_cost, "setup cost", limits.COST)
    utility_cost = None if utility_cost is None else checks.number(utility_cost, "utility cost", limits.COST)
    load = checks.number(load, "load (1 is a full one)", MOST_LOAD)

    def draw(seed: int) -> Instance:
        return random_instance(family, seed, jobs, stations, colors, load, setup_cost, utility_cost)

    if for_ is None:
        if output is not None:
            raise InputError("it is the folder for a class, so give for_ too; `write` saves one instance", "output")
        return draw(checks.seed(seed))
    from paceline.studies import homework  # it imports the methods

    names = homework.read_names(Path(for_)) if isinstance(for_, str | os.PathLike) else homework.checked_names([*for_])
    folder = None if output is None else make_folder(output)
    found = tuple(homework.assignments(names, draw, checks.seed(seed)))
    if folder:
        homework.write_homework(found, folder)
    return found


def suite(name: str = "v1", output: PathLike | None = None) -> tuple[Member, ...]:
    """Get a frozen suite: instances that never change, each with its optimum or a range for it.

    Args:
        name: The suite. There is one, "v1".
        output: A folder for NAME.json of each instance, and index.csv.

    Returns:
        Each instance with what is known of it.
    """
    members = read_suite(name)
    if output is not None:
        write_suite(members, make_folder(output))
    return members
