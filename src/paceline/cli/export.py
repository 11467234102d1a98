"""paceline export"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out
from .reading import Reading


def command(
    source: options.Source,
    output: Annotated[Path, typer.Argument(help="An .lp or .mps file.")],
    method: Annotated[
        str | None, typer.Option(metavar="M", help="mtz, mtz-paper or slots. Default: mtz where it can, else slots.")
    ] = None,
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write a model for any solver to read."""
    from paceline.formats.model_files import default_model

    instance = paceline.read(source, **reading.keywords)
    method = method or default_model(instance)
    paceline.export(instance, output, method)
    out.announce_file(output, as_json, instance=instance.name, method=method)
