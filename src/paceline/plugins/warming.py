"""Warming up is off the clock, whenever it happens: importing a library, and loading or compiling machine code.

So a run gets the same time in a process that is new as in one that has made many runs.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.running import run_method
from paceline.solving.search import Clock, Search

from .file_owners import local_file

MOST_SECONDS = 120.0  # for one run, so that a method that never stops compiling still ends

_paused: list[Clock] = []  # of the scored runs under way


class _Pauses:
    """Nested pauses of a clock, by one thread. `file` has their sum, and is empty during one."""

    def __init__(self, clock: Clock, file: Path | None) -> None:
        self.clock, self.file, self.thread = clock, file, threading.get_ident()
        self.depth, self.began, self.cpu, self.total = 0, 0.0, 0.0, 0.0

    def step(self, deeper: int) -> None:
        if threading.get_ident() != self.thread:
            return
        self.depth += deeper
        if self.depth == 0:
            seconds = min(self.clock.read() - self.began, MOST_SECONDS - self.total)
            self.clock.set(self.clock.read() - seconds, self.cpu)
            self.total += seconds
        elif self.depth == deeper:
            self.began, self.cpu = self.clock.read(), self.clock.cpu()
        else:
            return
        if self.file:
            self.file.write_text("" if self.depth else repr(self.total))


def seconds_in(file: Path) -> float:
    """How much longer to wait for the run that reports its warming up to this file."""
    return float(file.read_text() or MOST_SECONDS) if file.exists() else 0.0


@contextmanager
def off_the_clock(clock: Clock, file: Path | None = None) -> Iterator[None]:
    """Turn the clock back after each warming up by this thread. The user's own modules are part of their method."""
    imports: Any = sys.modules["importlib._bootstrap"]  # Python has no public hook for the end of an import
    pauses, load, listeners = _Pauses(clock, file), imports._load_unlocked, list[object]()

    def hear_numba() -> None:
        if not listeners and pauses.thread and hasattr(events := sys.modules.get("numba.core.event"), "trigger_event"):
            assert events
            calls = {"on_start": lambda *_: pauses.step(1), "on_end": lambda *_: pauses.step(-1)}
            listeners.append(type("Listener", (events.Listener,), calls)())
            stack.enter_context(events.install_listener("numba:compiler_lock", listeners[0]))

    def load_paused(spec: Any) -> Any:
        if local_file(spec.origin or ""):
            return load(spec)
        pauses.step(1)
        try:
            return load(spec)
        finally:
            pauses.step(-1)
            hear_numba()

    with ExitStack() as stack:
        hear_numba()
        imports._load_unlocked = load_paused
        _paused.append(clock)
        stack.callback(_paused.pop)
        try:
            yield
        finally:
            pauses.thread = 0
            if imports._load_unlocked is load_paused:  # or another thread's lies over it, and still calls it
                imports._load_unlocked = load


def as_the_caller(clock: Clock) -> AbstractContextManager[None]:
    """For a search that a user's method may start. Anywhere else, its time limit is the wall's."""
    return off_the_clock(clock) if _paused else nullcontext()


def run_warm(instance: Instance, method: Method, search: Search) -> Result:
    """`run_method`, for a run that is to be compared with others."""
    with off_the_clock(search.clock):
        return run_method(instance, method, search)
