"""paceline generate"""

from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out

_SIZES = ", ".join(f"{jobs} for {family}" for family, (jobs, _, _) in defaults.FAMILIES.items())


def command(
    family: Annotated[str, typer.Argument(help="random or correlated, as in the report, or tight.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="Save it as .json, .xlsx, .csv or .tsv.")],
    jobs: Annotated[int | None, typer.Option(metavar="N", help=f"Default: {_SIZES}.")] = None,
    stations: options.Stations = None,
    colors: options.Colors = None,
    seed: options.Seed = defaults.SEED,
    as_json: options.Json = False,
) -> None:
    """Make a random instance."""
    instance = paceline.generate(family, jobs=jobs, stations=stations, colors=colors, seed=seed)
    paceline.write(instance, output)
    out.announce_file(output, as_json, instance=instance.name, jobs=len(instance.jobs))
