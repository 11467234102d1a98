"""The arguments and flags that commands share, so that each has one name and one help text."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from paceline.problem.errors import InputError, brief

METHOD_HELP = "NAME[,key=value...], FILE.py:FUNCTION, MODULE:FUNCTION or 'cmd:PROGRAM {instance}'."

Source = Annotated[str, Argument(metavar="INSTANCE", help="A file, a ROADEF folder, or an example such as toy.")]
Method = Annotated[str, Option(metavar="M", help=METHOD_HELP)]
Methods = Annotated[list[str] | None, Option("--method", metavar="M", help=f"{METHOD_HELP} May be repeated.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of every random choice.")]
Workers = Annotated[int | None, Option(metavar="N", help="Processes to use. Default: one for each core.")]
Stations = Annotated[int | None, Option(metavar="M", help="Stations in a generated instance.")]
Colors = Annotated[int | None, Option(metavar="K", help="Colors in a generated instance.")]
SequenceOutput = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Save the sequence as .json, .csv, .tsv or .xlsx; for ROADEF and CSPLib, also as their .txt.",
    ),
]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a self-contained page with pictures.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]


def numbers(texts: list[str] | None, flag: str) -> list[float] | None:
    """The values of a flag that may be repeated, or hold several with commas between."""
    try:
        return [float(part) for text in texts for part in text.split(",")] if texts else None
    except ValueError:
        raise InputError(f"expected numbers such as 5,10,20, not {brief(' '.join(texts or []))}", flag) from None
