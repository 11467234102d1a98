"""A call in a fork of this process, which leaves no trace here, and the open files that the two would share."""

from __future__ import annotations

import contextlib
import gc
import io
import os
import pickle
import signal
import stat
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from paceline.problem.errors import MethodError
from paceline.runtime.processes import descendants, exit_text
from paceline.solving.search import interrupted

T = TypeVar("T")

SANDBOX_THREADS = 2  # the one that calls and the one that listens
SIGNAL_SECONDS = 1.0  # that a signal to every process may take to reach them all
_MAPS = Path("/proc/self/maps")


class Died(MethodError):
    """The process that ran a call ended without an answer."""


def await_interrupt(code: int | None) -> None:
    """If SIGTERM or SIGHUP ended a child, let ours arrive too, so that its death is not taken for a failure.

    A scheduler signals one process after another. A child that ignored these signals would pass that on to the
    user's own programs and pools.
    """
    numbers = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]
    if any(code in (-number, 128 + number) for number in numbers):  # the second is how a shell or Java reports it
        deadline = time.perf_counter() + SIGNAL_SECONDS
        while not interrupted() and time.perf_counter() < deadline:
            time.sleep(0.01)


def can_fork() -> bool:
    """A fork lacks the threads of a pool that an import has started, and macOS's own libraries do not survive one."""
    with contextlib.suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) <= SANDBOX_THREADS
    return False


class OpenFiles:
    """What has been opened since this was made. A fork shares each file's position, and copies its buffer."""

    def __init__(self) -> None:
        gc.freeze()  # from here on the collector lists only newer objects
        self._ours, self._writers = _descriptors(), list[Any]()
        self._positions: dict[int, int] | None = None

    def take_stock(self) -> None:
        """Note the state that every run is to start from."""
        self._writers = _writers()
        for writer in self._writers:
            with contextlib.suppress(Exception):
                writer.flush()
                writer.reconfigure(line_buffering=True)  # so that a log outlives a run that is killed
        self._positions = None
        if not can_fork() or not all(map(_is_plain, self._writers)) or b" rw-s " in _MAPS.read_bytes():
            return
        opened = [(number, mode) for number, mode in _descriptors().items() if number not in self._ours]
        if all(mode in (stat.S_IRUSR, stat.S_IWUSR) for _, mode in opened):
            self._positions = {each: os.lseek(each, 0, os.SEEK_CUR) for each, mode in opened if mode == stat.S_IRUSR}

    def rewind(self) -> bool:
        """False where forks would pass state on through a pipe, shared memory, a database or a compressor."""
        for number, position in (self._positions or {}).items():
            with contextlib.suppress(OSError):
                os.lseek(number, position, os.SEEK_SET)
        return self._positions is not None

    def finish(self) -> None:
        """Write out what a run has left in buffers, as the end of a program would."""
        writers, self._writers = [*self._writers, *_writers()], []
        for end in [*(each.flush for each in writers), *(each.close for each in writers if not _is_plain(each))]:
            with contextlib.suppress(Exception):
                end()


def _descriptors() -> dict[int, int]:
    """Whether each is open to read, to write or both. One that is no plain file or device has neither bit."""
    modes = {}
    for link in list(Path("/proc/self/fd").glob("*")):
        with contextlib.suppress(OSError):
            mode = link.lstat().st_mode & (stat.S_IRUSR | stat.S_IWUSR)  # the listing's own is closed by now
            is_file = link.is_file() or (link.is_char_device() and not os.isatty(int(link.name)))
            modes[int(link.name)] = mode if is_file else 0
    return modes


def _writers() -> list[Any]:
    found = []
    for each in gc.get_objects():
        if issubclass(type(each), io.IOBase.__mro__[1]):  # the base in C, for which the test is quick
            with contextlib.suppress(Exception):
                if each.writable() and each.fileno() > 2:
                    found.append(each)
    return found


def _is_plain(stream: object) -> bool:
    return type(stream).__module__ == "_io"


def in_fork(call: Callable[[], T]) -> T:
    # A file and not a pipe, which the method's own children would hold open after its death.
    with tempfile.TemporaryFile() as file:
        _flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # the other thread only waits
            child = os.fork()
        if child == 0:
            status = 1
            try:
                gc.freeze()  # or the collector would touch, and so copy, every page
                pickle.dump(call(), file)
                file.flush()
                status = 0
                _flush()
                _end_children()
            finally:
                os._exit(status)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        await_interrupt(code)
        if code or not file.tell():
            raise Died(f"its process died with {exit_text(code)}")
        file.seek(0)
        answer: T = pickle.load(file)
        return answer


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()


def _end_children() -> None:
    with contextlib.suppress(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)  # the quick way to learn that there are none
        for process in descendants(os.getpid()):
            with contextlib.suppress(Exception):
                process.kill()
