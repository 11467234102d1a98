"""The command line. A command reads its flags and calls its function in `api/`. Heavy imports wait until it runs."""

from __future__ import annotations

import signal
import sys
import warnings
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import Annotated, Any, cast

import typer

from paceline.problem.checks import printable
from paceline.problem.errors import Faults, InputError, InputNote, PacelineError, Unsaved, as_ctrl_c, is_out_of_memory
from paceline.version import __version__

from . import checking, files, solve, studies, teaching
from .options import with_reading_flags
from .output import BAD_INPUT, DONE, FAILED, INTERRUPTED, Steady

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

_COMMANDS = (
    checking.evaluate,
    checking.verify,
    checking.compare,
    checking.explain,
    studies.validate,
    studies.hunt,
    teaching.audit,
    teaching.play,
    studies.sweep,
    studies.paper,
    files.generate,
    files.suite,
    files.convert,
    files.export,
    teaching.lessons,
    files.methods,
    files.schema,
)
app.command("solve")(with_reading_flags(solve.command))
for command in _COMMANDS:  # in the order of --help
    app.command()(with_reading_flags(command))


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


def _check_printed(stdout: Steady) -> None:
    stdout.flush()
    if stdout.error and not isinstance(stdout.error, BrokenPipeError):  # a reader that left has what it wanted
        warnings.warn(f"standard output: cannot write it: {stdout.error.strerror}", Unsaved, stacklevel=1)


def main() -> None:
    stdout, stderr = Steady(sys.stdout), Steady(sys.stderr)
    for stream in (stdout, stderr):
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

    with warnings.catch_warnings(action="always", category=InputNote), ExitStack() as stack:
        warnings.showwarning = show_note
        stack.enter_context(redirect_stdout(cast(Any, stdout)))
        stack.enter_context(redirect_stderr(cast(Any, stderr)))
        for number in signal.Signals:
            if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, as_ctrl_c))
        try:
            with Faults(), ExitStack() as printing:
                printing.callback(_check_printed, stdout)
                app(prog_name="paceline")
        except SystemExit as ending:
            sys.exit(ending.code or (BAD_INPUT if unsaved else DONE))
        except InputError as error:
            _fail("error", error, BAD_INPUT)
        except PacelineError as error:
            _fail("FAILED", error, FAILED)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            _fail("FAILED", "out of memory", FAILED)
