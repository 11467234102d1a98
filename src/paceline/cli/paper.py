"""paceline paper"""

from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter


def command(
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the tables, figures and index.html go.")],
    quick: Annotated[
        bool, typer.Option("--quick", help="Two sets of up to 2000 jobs, in place of five of up to 5000.")
    ] = False,
    real: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Production days to stand in for the report's plant data."),
    ] = None,
    seed: options.Seed = defaults.SEED,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Redo the 1989 report's study, and test its claims."""
    with meter() as shown:
        study = paceline.paper(output, quick=quick, real=real, seed=seed, workers=workers, progress=shown.tally)
    out.wrote(output / "index.html")
    out.finish(study, as_json, None)
