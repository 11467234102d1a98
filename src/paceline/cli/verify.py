"""paceline verify"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out
from .reading import Reading


def command(
    source: options.Source,
    certificate: Annotated[Path, typer.Argument(help="A file that solve --certificate wrote.")],
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Recompute a certificate's lower bound from the instance."""
    verification = paceline.verify(paceline.read(source, **reading.keywords), certificate)
    out.finish(verification, as_json, None, failed=not verification.valid)
