"""`generate`: a random instance."""

from __future__ import annotations

from paceline.problem import checks, limits
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.studies.generate import random_instance


def generate(
    family: str,
    *,
    jobs: int | None = None,
    stations: int | None = None,
    colors: int | None = None,
    seed: int = defaults.SEED,
) -> Instance:
    """Make a random instance, whose stations are loaded to about 100%.

    The stations depend on the seed and their number alone, so sizes and the report's two families can be compared on
    one line.

    Args:
        family: "random" or "correlated", as in the report, or "tight", where order matters even on a few jobs.
        jobs: The number of jobs. The default is 1000, or 10 for "tight".
        stations: The number of stations. The default is 14, or 5 for "tight".
        colors: The number of colors. The default is 10, or 3 for "tight".
        seed: The seed of every random choice.

    Returns:
        The instance.
    """
    family = checks.choice(family, "family", defaults.FAMILIES)
    jobs = None if jobs is None else checks.whole(jobs, "jobs", limits.JOBS)
    colors = None if colors is None else checks.whole(colors, "colors", limits.COLORS)
    stations = None if stations is None else checks.whole(stations, "stations", limits.STATIONS, low=0)
    return random_instance(family, checks.seed(seed), jobs, stations, colors)
