"""The arguments and flags that commands share, so that each has one name and one help text."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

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


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags of every command that reads an instance. Each is a keyword of `read`, `read_many` and `convert`."""

    line: Annotated[
        Path | None, Option(metavar="LINE.json", help="The line for a table of orders: an instance without jobs.")
    ] = None
    first: Annotated[int | None, Option(metavar="N", help="Keep only the first N jobs.")] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of a text file that is not Unicode.")
    ] = None
    objective: Annotated[
        str,
        Option(metavar="NAME", help="utility, or violations to score ROADEF and CSPLib files by their own rules."),
    ] = "utility"
    columns: Annotated[
        list[str] | None,
        Option(
            "--column", metavar="NAME=HEADING", help="The heading of a table's column, as in id=VIN. May be repeated."
        ),
    ] = None
    pick: Annotated[
        str | None, Option(metavar="NAME", help="The name or number of one instance in a CSPLib file of several.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        columns: dict[str, str] = {}
        for text in self.columns or ():
            name, equals, heading = (part.strip() for part in text.partition("="))
            if not (name and equals) or name in columns:
                cause = f"{brief(name)} is given twice" if name in columns else f"write NAME=HEADING, not {brief(text)}"
                raise InputError(cause, "--column")
            columns[name] = heading
        return {**vars(self), "columns": columns}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Reading` in place of a command's keyword `reading`, if it has one."""
    signature, flags = inspect.signature(command), inspect.signature(Reading).parameters
    if "reading" not in signature.parameters:
        return command

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        reading = Reading(**{name: given.pop(name) for name in flags})
        command(reading=reading, **given)

    shown = [
        flag
        for each in signature.parameters.values()
        for flag in (flags.values() if each.name == "reading" else [each])
    ]
    gathering.__signature__ = signature.replace(parameters=shown)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in shown}
    return gathering
