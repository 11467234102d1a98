"""Progress on standard error: live on a terminal, and otherwise only the notes."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from paceline.problem.checks import printable

from .output import only_our_output


class Meter:
    def __init__(self, bar: Any | None) -> None:
        self._bar = bar
        self._task = bar and bar.add_task("", total=None, count="")

    def listen(self, news: Any) -> None:
        """Take a `Progress` from a method."""
        from paceline.reports.views.view import money, money_down

        if news.note and self._bar:
            self._bar.console.print(news.note, markup=False, highlight=False)
        elif news.note:
            print(news.note, file=sys.stderr, flush=True)
        elif self._bar:
            status = news.status or f"best {money(news.cost)}, bound {money_down(news.bound)}"
            self._bar.update(self._task, description=printable(status))

    def tally(self, done: int, total: int) -> None:
        if self._bar:
            self._bar.update(self._task, completed=done, total=total, count=f"{done}/{total}")


@contextmanager
def meter() -> Iterator[Meter]:
    with ExitStack() as stack:
        stack.enter_context(only_our_output())
        if not sys.stderr.isatty():
            yield Meter(None)
            return
        from rich import progress
        from rich.console import Console

        # Pyomo redirects the standard descriptors at times, so the bar has one of its own.
        terminal = stack.enter_context(open(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace"))
        columns = (
            progress.BarColumn(),
            "{task.fields[count]}",
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
        )
        bar = progress.Progress(
            *columns,
            console=Console(file=terminal),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            refresh_per_second=5,
        )
        yield Meter(stack.enter_context(bar))
