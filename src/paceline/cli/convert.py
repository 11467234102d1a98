"""paceline convert"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out
from .reading import Reading


def command(
    source: options.Source,
    output: Annotated[Path, typer.Argument(help="A .json, .xlsx, .csv or .tsv file.")],
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write an instance in another format.

    A .csv or .tsv holds the orders alone; the rest goes to NAME.line.json.
    """
    out.check_outputs([source], (output, ()))
    instance = paceline.convert(source, output, **reading.keywords)
    out.announce_file(output, as_json, instance=instance.name, jobs=len(instance.jobs))
