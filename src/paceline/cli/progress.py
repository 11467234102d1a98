"""Progress on standard error: live on a terminal, and otherwise the notes and a line now and then."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, cast

from paceline.problem.checks import printable

from .output import Steady, only_our_output

QUIET_SECONDS = 15.0  # before the first line, and at least between two
QUIET_SHARE, LONGEST_QUIET = 0.1, 300.0  # lines thin out as the time so far grows


class Meter:
    def __init__(self, bar: Any | None) -> None:
        self._bar = bar
        self._task = bar and bar.add_task("", total=None, count="")
        self._count = self._status = ""

    def listen(self, news: Any) -> None:
        """Take a `Progress` from a method."""
        from paceline.reports.wording import money, money_down

        if news.note and self._bar:
            self._bar.console.print(news.note, markup=False, highlight=False)
        elif news.note:
            print(news.note, file=sys.stderr, flush=True)
        else:
            self._status = printable(news.status or f"best {money(news.cost)}, bound {money_down(news.bound)}")
            if self._bar:
                self._bar.update(self._task, description=self._status)

    def tally(self, done: int, total: int) -> None:
        self._count = f"{done} of {total} done"
        if self._bar:
            self._bar.update(self._task, completed=done, total=total, count=f"{done}/{total}")

    def line(self, seconds: float) -> str:
        minutes, rest = divmod(round(seconds), 60)
        news = "; ".join(filter(None, [self._count, self._status])) or "still working"
        return f"Progress after {f'{minutes} min ' if minutes else ''}{rest} s: {news}\n"


@contextmanager
def _lines_from(shown: Meter) -> Iterator[None]:
    """From a thread, because no news comes during a long proof. Pyomo redirects descriptor 2, so it has its own."""
    over, began, descriptor = threading.Event(), time.monotonic(), os.dup(2)

    def write() -> None:
        with suppress(OSError):  # a closed log must not end the campaign
            while not over.wait(min(max(QUIET_SECONDS, QUIET_SHARE * (time.monotonic() - began)), LONGEST_QUIET)):
                os.write(descriptor, shown.line(time.monotonic() - began).encode(errors="replace"))
        os.close(descriptor)

    with suppress(RuntimeError):  # there is no room for a thread
        threading.Thread(target=write, daemon=True).start()
    try:
        yield
    finally:
        over.set()


@contextmanager
def meter() -> Iterator[Meter]:
    with ExitStack() as stack:
        stack.enter_context(only_our_output())
        if not sys.stderr.isatty():
            shown = Meter(None)
            stack.enter_context(_lines_from(shown))
            yield shown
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
            console=Console(file=cast(Any, Steady(terminal))),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            refresh_per_second=5,
        )
        yield Meter(stack.enter_context(bar))
