"""paceline export"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out


def command(
    source: options.Source,
    output: Annotated[Path, typer.Argument(help="An .lp or .mps file.")],
    method: Annotated[str, typer.Option(metavar="M", help="mtz, mtz-paper or slots.")] = "mtz",
    line: options.Line = None,
    first: options.First = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Write a model for any solver to read."""
    instance = paceline.read(source, line=line, first=first, encoding=encoding)
    paceline.export(instance, output, method)
    out.announce_file(output, as_json, instance=instance.name, method=method)
