"""paceline convert"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out


def command(
    source: options.Source,
    output: Annotated[Path, typer.Argument(help="A .json, .xlsx, .csv or .tsv file.")],
    line: options.Line = None,
    first: options.First = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Write an instance in another format.

    A .csv or .tsv holds the orders alone; the rest goes to NAME.line.json.
    """
    out.check_outputs([source], (output, ()))
    instance = paceline.convert(source, output, line=line, first=first, encoding=encoding)
    out.announce_file(output, as_json, instance=instance.name, jobs=len(instance.jobs))
