"""paceline hunt"""

from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter


def command(
    method: options.Method,
    output: Annotated[Path, typer.Option(metavar="FILE", help="Save the instance as .json or .xlsx.")],
    jobs: Annotated[
        int, typer.Option(metavar="N", help=f"Jobs before shrinking, at most {defaults.HUNT_MOST_JOBS}.")
    ] = defaults.HUNT_JOBS,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds to search and shrink.")
    ] = defaults.HUNT_SECONDS,
    tries: Annotated[
        int | None, typer.Option(metavar="K", help="End the search after K instances, to repeat exactly.")
    ] = None,
    seed: options.Seed = defaults.SEED,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Find a tiny instance on which a method does badly."""
    out.check_outputs([], out.page(report))
    with meter() as shown:
        found = paceline.hunt(
            method,
            jobs=jobs,
            time_limit=time_limit,
            seed=seed,
            tries=tries,
            output=output,
            progress=shown.listen,
        )
    out.wrote(found.saved)
    out.finish(found, as_json, report, failed=found.failure is not None, interrupted=found.interrupted)
