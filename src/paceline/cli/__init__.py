"""The command line: one file for each command. Heavy imports wait until a command runs."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Annotated, Any

import typer

from paceline.problem.checks import printable
from paceline.problem.errors import InputError, InputNote, PacelineError, Unsaved
from paceline.version import __version__

from . import (
    audit,
    compare,
    convert,
    evaluate,
    explain,
    export,
    generate,
    hunt,
    lessons,
    methods,
    paper,
    play,
    schema,
    solve,
    sweep,
    validate,
    verify,
)
from .exits import BAD_INPUT, DONE, FAILED, INTERRUPTED
from .reading import with_reading_flags

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

_STUDIES = (solve, evaluate, verify, compare, explain, validate, hunt, audit, play, sweep, paper)
for module in (*_STUDIES, generate, convert, export, lessons, methods, schema):
    app.command(module.__name__.rpartition(".")[2])(with_reading_flags(module.command))


def _version(asked: bool) -> None:
    if asked:
        print(f"paceline {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Order the cars on a paced assembly line for least paint setups plus utility work.

    Try: paceline compare toy
    """


def _fail(kind: str, message: object, status: int) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    show_warning, unsaved = warnings.showwarning, []

    def show_note(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, Unsaved):
            unsaved.append(message)
            print(f"error: {printable(str(message))}", file=sys.stderr)
        elif issubclass(category, InputNote):
            print(f"note: {printable(str(message))}", file=sys.stderr)
        else:
            show_warning(message, category, *rest, **more)

    with warnings.catch_warnings(action="always", category=InputNote):
        warnings.showwarning = show_note
        try:
            app(prog_name="paceline")
        except SystemExit as ending:
            sys.exit(ending.code or (BAD_INPUT if unsaved else DONE))
        except InputError as error:
            _fail("error", error, BAD_INPUT)
        except PacelineError as error:
            _fail("FAILED", error, FAILED)
        except MemoryError:
            _fail("FAILED", "out of memory", FAILED)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has what it wanted
