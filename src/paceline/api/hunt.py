"""`hunt`: a tiny instance on which a method does badly."""

from __future__ import annotations

import math

from paceline.formats.storage.files import PathLike, check_output
from paceline.problem import checks
from paceline.solving import defaults
from paceline.solving.registry import MethodLike, parse
from paceline.solving.search import Listener, Search
from paceline.studies.hunt.hunt import Counterexample, counterexample_for


def hunt(
    method: MethodLike,
    *,
    jobs: int = defaults.HUNT_JOBS,
    time_limit: float = defaults.HUNT_SECONDS,
    seed: int = defaults.SEED,
    tries: int | None = None,
    output: PathLike | None = None,
    progress: Listener | None = None,
) -> Counterexample:
    """Find a tiny instance on which a method does badly.

    Args:
        method: The method, in any form that `solve` takes.
        jobs: The jobs before shrinking, at most 12.
        time_limit: Seconds to search and shrink. `mtz` then confirms the optimum.
        seed: The seed of every random choice.
        tries: End the search after so many instances. A run that ends so repeats exactly.
        output: A .json or .xlsx file for the instance.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        The instance, its optimum and the method's result.
    """
    parsed, jobs = parse(method), checks.whole(jobs, "jobs", defaults.HUNT_MOST_JOBS, low=2)
    most = math.inf if tries is None else checks.whole(tries, "tries", 10**9)
    target = None if output is None else check_output(output, (".json", ".xlsx"))
    search = Search(checks.time_limit(time_limit), checks.seed(seed), listener=progress, threads=1)
    return counterexample_for(parsed, jobs, most, target, search)
