"""What every method is told besides the instance: when to stop, the seed, a start, and who is watching."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from paceline.problem.instance import Instance
from paceline.problem.schedule import score

from .defaults import SEARCH_SECONDS
from .improvements import Trail
from .machine import cores as cores
from .result import StoppedBy

_interrupt = threading.Event()


@dataclass(frozen=True)
class Progress:
    """News from a running method.

    Attributes:
        cost: The best cost so far.
        bound: The best bound so far.
        status: Text to show in their place.
        note: Text to show once.
    """

    cost: float | None = None
    bound: float | None = None
    status: str | None = None
    note: str | None = None


Listener = Callable[[Progress], None]


@dataclass
class Clock:
    """Seconds since the call, less the one-time compilation."""

    origin: float = field(default_factory=time.perf_counter)

    def read(self) -> float:
        return time.perf_counter() - self.origin

    def set(self, seconds: float) -> None:
        self.origin = time.perf_counter() - seconds


@dataclass(frozen=True)
class Search:
    """`time_limit` is a reading of `clock`, so the parts of one search share both."""

    time_limit: float | None = None
    seed: int = 0
    start: Sequence[int] | None = None
    listener: Listener | None = None
    threads: int = field(default_factory=cores)
    clock: Clock = field(default_factory=Clock)
    cancel: threading.Event | None = None  # set by another thread that no longer needs this one's answer
    trail: Trail | None = None

    def remaining(self) -> float:
        return float("inf") if self.time_limit is None else max(0.0, self.time_limit - self.clock.read())

    def stop_reason(self) -> StoppedBy | None:
        if interrupted() or (self.cancel and self.cancel.is_set()):
            return "interrupt"
        return "time_limit" if self.remaining() == 0 else None

    def limited(self) -> Search:
        """This search, with the default time limit if it has none."""
        return self if self.time_limit is not None else replace(self, time_limit=self.clock.read() + SEARCH_SECONDS)

    def share(self, part: float) -> Search:
        """A search that may use `part` of the time left."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=self.time_limit - (1 - part) * self.remaining())

    def found(self, order: Sequence[int] | None) -> None:
        """Note the time of an order that may be the best so far."""
        if self.trail and order is not None:
            self.trail.note(self.clock.read(), order)
            if self.trail.is_full:
                self.trail.findings()

    def report(self, instance: Instance, order: Sequence[int] | None, bound: float | None = None) -> None:
        if self.listener:
            self.listener(Progress(None if order is None else score(instance, order).cost, bound))

    def announce(self, note: str) -> None:
        if self.listener:
            self.listener(Progress(note=note))


def interrupted() -> bool:
    return _interrupt.is_set()


def _on_interrupt(signal_number: int, frame: object) -> None:
    if _interrupt.is_set():
        raise KeyboardInterrupt
    _interrupt.set()


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn the first Ctrl-C into a flag, so that methods can return their best. A second one raises."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.getsignal(signal.SIGINT)
    if not in_main_thread or before in (_on_interrupt, signal.SIG_IGN, None):
        yield
        return
    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        _interrupt.clear()


@contextmanager
def impatient() -> Iterator[None]:
    """Let the first Ctrl-C raise, around code that does not look at the flag."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.getsignal(signal.SIGINT)
    if before is _on_interrupt:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        if before is _on_interrupt:
            _interrupt.set()
        raise
    finally:
        if before is _on_interrupt:
            signal.signal(signal.SIGINT, before)
