"""A spawned process that makes calls for us, and that may hang or die without taking us along."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NoReturn, TypeVar

from paceline.problem.errors import MethodError
from paceline.runtime.processes import descendants, exit_text, kill_group, kill_with_children, start_python
from paceline.solving.registry import Method
from paceline.solving.search import interrupted

from .forks import Died, await_interrupt
from .functions import SCRATCH
from .isolation import Reply, Sealed, call_afresh, make_ready, reply_to, sealed
from .pickling import dumps, loads
from .warming import seconds_in

T = TypeVar("T")

INSIDE = "PACELINE_IN_SANDBOX"
FIXED_HASHES = {"PYTHONHASHSEED": "0"}  # the order of a set of strings depends on it
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SERVE = "from paceline.plugins.sandbox import serve; serve()"
_LAST_WORDS, WARMING = "last-words", "warming"  # files in the scratch folder
MOST_METHODS = 8  # whose processes are kept between their calls
_unclaimed: list[Path] = []


class Cancelled(Exception):
    """The call was given up because of Ctrl-C, or because its owner is closing."""


class TimedOut(MethodError):
    pass


def claim_last_words() -> Path | None:
    """The file in which the present call may leave what must outlive it. Only the first to ask gets it."""
    return _unclaimed.pop() if _unclaimed else None


class Sandbox:
    """A process for our code and one for each user's method, each started on first use and again after it is lost.

    One thread calls it at a time. `last_words` is what the last call wrote to the file from `claim_last_words`, if it
    hung, died or was given up.
    """

    def __init__(self, cancel: threading.Event | None = None) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._cancel = cancel or threading.Event()
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._homes: dict[bytes | str, Sandbox] = {}
        self.last_words = b""

    def _start(self) -> None:
        if INSIDE in os.environ and getattr(sys.modules.get("__mp_main__"), "__name__", "") == "__mp_main__":
            # A method's pool is importing the script that started it all, and this would never end.
            raise MethodError("a script whose method spawns processes needs `if __name__ == '__main__':`")
        self._scratch = tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True)
        self._words = Path(self._scratch.name, _LAST_WORDS)
        # No bytecode is written, so that a helper edited twice in one second is never run stale.
        ours = {INSIDE: "1", SCRATCH: self._scratch.name, "PYTHONDONTWRITEBYTECODE": "1"}
        environment = {**_ONE_THREAD, **os.environ, **FIXED_HASHES, **ours}
        self._process = start_python(_SERVE, stdout=subprocess.PIPE, env=environment)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_pump, args=(self._process.stdout, self._replies), daemon=True).start()
        self._await_reply()

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        timeout: float | None = None,
        once_spoken: float | None = None,
    ) -> T:
        """`function(*arguments)` over there. A hang or a death is a MethodError.

        If an argument is a user's method, the call finds it as if just imported, and the import is off the clock.
        `once_spoken` takes the place of `timeout` for a call that has left last words.
        """
        sent = [sealed(each) if isinstance(each, Method) and not each.info else each for each in arguments]
        parcel = next((each for each in sent if isinstance(each, Sealed)), None)
        if not parcel:
            return self._ask(function, sent, None, timeout, once_spoken)
        if parcel.key not in self._homes and len(self._homes) == MOST_METHODS:
            self._homes.popitem()[1].close()  # methods take turns, so the newest is needed last
        home = self._homes.setdefault(parcel.key, Sandbox(self._cancel))
        try:
            home._ask(make_ready, [parcel, function], None)
            return home._ask(function, sent, parcel, timeout, once_spoken)
        finally:
            self.last_words = home.last_words

    def _ask(
        self, function: Callable[..., T], arguments: list[Any], parcel: Sealed | None, *timeouts: float | None
    ) -> T:
        self.last_words = b""
        request = pickle.dumps(dumps((function, arguments, parcel)))
        if self._process is None or self._process.poll() is not None:
            self._stop()
            self._start()
        assert self._process and self._process.stdin
        for file in (self._words, self._words.with_name(WARMING)):
            file.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # the reply will tell
            self._process.stdin.write(request)
            self._process.stdin.flush()
        succeeded, value = self._await_reply(*timeouts)
        if isinstance(value, Died) or interrupted():
            self._keep_last_words()
        if interrupted():  # Ctrl-C may have reached a program that the call ran, and that is no failure of it
            raise Cancelled
        if not succeeded:
            raise value
        return value  # type: ignore[no-any-return]

    def _await_reply(self, timeout: float | None = None, once_spoken: float | None = None) -> Any:
        assert self._process
        process, began, warming = self._process, time.perf_counter(), self._words.with_name(WARMING)
        while True:
            with contextlib.suppress(queue.Empty):
                if (reply := self._replies.get(timeout=0.05)) is not None:
                    return reply
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(1)
            await_interrupt(code := process.poll())
            if once_spoken is not None and self._words.exists():
                timeout = once_spoken
            if interrupted() or self._cancel.is_set():
                self._give_up(Cancelled())
            if code is not None:
                self._give_up(Died(f"its process died with {exit_text(code)}"))
            if timeout is not None and time.perf_counter() - began > timeout + seconds_in(warming):
                self._give_up(TimedOut(f"it timed out: no answer after {timeout:.3g} s"))

    def _give_up(self, error: Exception) -> NoReturn:
        self._keep_last_words()
        self._stop()
        raise error

    def _keep_last_words(self) -> None:
        with contextlib.suppress(OSError):
            self.last_words = self._words.read_bytes()

    def close(self) -> None:
        for each in (self, *self._homes.values()):
            each._stop()

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            kill_with_children(process)
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()
        if self._scratch:
            self._scratch.cleanup()

    def __enter__(self) -> Sandbox:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _pump(source: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    """Pass on each pickled message, then None when the pipe closes."""
    with source, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(source))
    messages.put(None)


def serve() -> None:
    """The child's loop. It keeps the pipes to itself, so a method's own printing goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    scratch = os.environ[SCRATCH]

    def listen() -> None:
        _pump(requests, inbox)
        # The parent is gone, perhaps killed: leave nothing running.
        shutil.rmtree(scratch, ignore_errors=True)
        kill_group(os.getpid(), descendants(os.getpid()))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    reply: Reply = (True, None)
    while True:
        sys.stdout.flush()
        replies.write(pickle.dumps(reply))
        replies.flush()
        _unclaimed[:] = [Path(scratch, _LAST_WORDS)]
        reply = reply_to(functools.partial(_answer, inbox.get()))


def _answer(request: bytes) -> Any:
    function, arguments, parcel = loads(request)
    return call_afresh(function, arguments, parcel) if parcel else function(*arguments)
