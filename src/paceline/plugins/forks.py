"""A call in a fork of this process, which leaves no trace here."""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import sys
import tempfile
import warnings
from collections.abc import Callable
from typing import TypeVar

from paceline.problem.errors import MethodError
from paceline.solving.processes import descendants, exit_text

T = TypeVar("T")

SANDBOX_THREADS = 2  # the one that calls and the one that listens


class Died(MethodError):
    """The process that ran a call ended without an answer."""


def can_fork() -> bool:
    """A fork lacks the threads of a pool that an import has started, and macOS's own libraries do not survive one."""
    with contextlib.suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) <= SANDBOX_THREADS
    return False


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
