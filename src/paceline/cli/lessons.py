"""paceline lessons"""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.problem.checks import printable

from . import options
from . import output as out


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the notebooks go. It is made if need be.")],
    as_json: options.Json = False,
) -> None:
    """Copy the lessons to a folder, replacing no file."""
    done = paceline.lessons(folder)
    if as_json:
        out.announce_file(folder, as_json, copied=list(map(str, done.copied)), kept=list(map(str, done.kept)))
        return
    for path in done.copied:
        out.wrote(path)
    for path in done.kept:
        print(f"Kept {printable(str(path))}, which was there already", file=sys.stderr)
    if not find_spec("jupyterlab"):
        print("To open them you need Jupyter: python -m pip install jupyterlab", file=sys.stderr)
    print("In that folder, start with: python -m jupyterlab", file=sys.stderr)
