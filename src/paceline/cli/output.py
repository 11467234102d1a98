"""How every command ends: files first, then one JSON document or a view, then the exit status."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from paceline.formats.storage.files import check_output, keep
from paceline.problem.checks import printable
from paceline.problem.errors import InputError

# Exit statuses.
DONE = 0
FAILED = 1  # a check failed, or no sequence exists or was found
BAD_INPUT = 2
INTERRUPTED = 130


def check_outputs(inputs: Iterable[str | Path | None], *outputs: tuple[Path | None, Collection[str]]) -> None:
    """Refuse at the start an output that cannot be written, or that would replace an input."""
    sources = [source for source in inputs if source and os.path.exists(source)]
    named = [path.resolve() for path, _ in outputs if path]
    for path, suffixes in outputs:
        if path and named.count(path.resolve()) > 1:
            raise InputError("it is named for two outputs; give each its own file", file=str(path))
        if path and check_output(path, suffixes).exists() and any(path.samefile(source) for source in sources):
            raise InputError("the output would replace an input; name another file", file=str(path))


def page(report: Path | None) -> tuple[Path | None, Collection[str]]:
    return report, (".html", ".htm")


class Steady:
    """A stream whose failure stops nothing, so that files are still written. What follows a failure is dropped."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115  (None if it was closed)
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, act: Callable[..., object], *text: str) -> None:
        try:
            act(*text)
        except OSError as error:
            self.error = error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            self._stream.flush()


@contextmanager
def only_our_output() -> Iterator[None]:
    """Keep whatever a solver prints off standard output, which may have to be one JSON document."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def wrote(path: Path | None) -> None:
    if path is not None:
        print(f"Wrote {printable(str(path))}", file=sys.stderr)


def save(path: Path, write: Callable[[Path], object]) -> None:
    wrote(keep(path, write))


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def finish(answer: Any, as_json: bool, report: Path | None, *, failed: bool = False, interrupted: bool = False) -> None:
    """The page comes last, so that a fault in it cannot cost the user the answer."""
    if note := getattr(answer, "note", None):
        print(f"note: {printable(note)}", file=sys.stderr, flush=True)
    if as_json:
        print_json(answer.to_dict())
    else:
        from paceline.reports.terminal import show
        from paceline.reports.views.dispatch import view_of

        show(view_of(answer))
    if report:
        from paceline.reports import pages

        save(report, lambda path: pages.report(answer, path))
    raise typer.Exit(INTERRUPTED if interrupted else FAILED if failed else DONE)


def announce_file(path: Path, as_json: bool, **facts: Any) -> None:
    """The ending of a command whose answer is a file."""
    if as_json:
        print_json({"format": 1, "output": str(path), **facts})
    else:
        wrote(path)
