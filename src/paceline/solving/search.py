"""What every method is told besides the instance: when to stop, the seed, a start, and who is watching."""

from __future__ import annotations

import gc
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from paceline.problem.errors import Faults, InputError, MethodError, as_ctrl_c, is_out_of_memory
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score
from paceline.runtime.machine import cores as cores
from paceline.runtime.machine import cpu_seconds

from .defaults import SEARCH_SECONDS
from .improvements import Trail
from .result import StoppedBy

T = TypeVar("T")

_heard: list[signal.Signals] = []  # an Event would not do: its lock is not safe in a signal's handler
_listening = threading.Lock()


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


def notes_only(listener: Listener | None) -> Listener | None:
    """For a study's inner solves, whose costs and bounds would mean nothing to the user."""
    return listener and (lambda news: listener(news) if news.note else None)


@dataclass
class Clock:
    """Seconds since the call, less the one-time compilation."""

    origin: float = field(default_factory=time.perf_counter)
    cpu_origin: float = field(default_factory=cpu_seconds)

    def cpu(self) -> float:
        return max(cpu_seconds() - self.cpu_origin, 0.0)

    def read(self) -> float:
        return time.perf_counter() - self.origin

    def set(self, seconds: float, cpu: float | None = None) -> None:
        self.origin = time.perf_counter() - seconds
        self.cpu_origin = self.cpu_origin if cpu is None else cpu_seconds() - cpu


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

    def guarded(self, work: Callable[[], T], salvage: Callable[[StoppedBy], T]) -> T:
        """What the work returns or, if memory or an internal error stops it, what can be saved of it."""
        try:
            return work()
        except (InputError, MethodError):
            raise
        except Exception as error:
            if not is_out_of_memory(error):
                if Faults.waiting is None:
                    raise
                Faults.waiting.append(error)
        gc.collect()  # the failed work's tables hang on its traceback
        return salvage("interrupt" if Faults.waiting else "memory_limit")


def interrupted() -> bool:
    return bool(_heard or Faults.waiting)


def interrupter() -> dict[str, str]:
    """A result's detail on what interrupted it, if that was not Ctrl-C."""
    causes = ["an internal error"] if Faults.waiting else [each.name for each in _heard if each != signal.SIGINT]
    return {"interrupted_by": causes[0]} if causes else {}


def _on_interrupt(number: int, frame: object) -> None:
    if _heard and number == signal.SIGINT:  # a scheduler may send its signal twice, and mean it once
        raise KeyboardInterrupt
    _heard.append(signal.Signals(number))


def _raise_interrupt(number: int, frame: object) -> None:
    _on_interrupt(number, frame)
    if len(_heard) == 1:
        raise KeyboardInterrupt


def _handled_by(handler: object) -> list[signal.Signals]:
    is_main = threading.current_thread() is threading.main_thread()  # no other may set a handler
    return [number for number in signal.Signals if is_main and signal.getsignal(number) is handler]


@contextmanager
def _handling(numbers: Sequence[signal.Signals], handler: Callable[[int, object], None]) -> Iterator[None]:
    with ExitStack() as stack:
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn the first Ctrl-C into a flag, so that methods can return their best. A second one raises.

    So too a command's SIGTERM, which then stays a flag, so that it cannot cut the saving short.
    """
    if threading.current_thread() is not threading.main_thread() or _listening.locked():
        with _handling(_handled_by(_raise_interrupt), _on_interrupt):
            yield
        return
    for number in _handled_by(as_ctrl_c):
        signal.signal(number, _on_interrupt)
    is_deaf = signal.getsignal(signal.SIGINT) in (signal.SIG_IGN, None)
    try:
        with _listening, _handling([] if is_deaf else [signal.SIGINT], _on_interrupt):
            yield
    finally:
        _heard.clear()


def impatient() -> AbstractContextManager[None]:
    """Let the first Ctrl-C raise, around code that does not look at the flag."""
    return _handling(_handled_by(_on_interrupt), _raise_interrupt)


def cheapest(instance: Instance, orders: Iterable[Schedule | Sequence[int] | None]) -> Schedule | None:
    """The cheapest of the orders that break no rule; the earliest wins a tie."""
    schedules = (each if isinstance(each, Schedule) else score(instance, each) for each in orders if each is not None)
    return min((each for each in schedules if not each.broken_rules), key=lambda s: s._exact_cost, default=None)


def best_start(instance: Instance, search: Search, built: Schedule | None = None) -> Schedule | None:
    """The cheapest of the user's start, the file's order, one that was built, and one that just keeps the rules."""
    line = line_of(instance)
    placed = line.placement.order if line.placement else None
    start = cheapest(instance, [search.start, range(line.slots), built, placed])
    search.found(start.order if start else None)
    return start
