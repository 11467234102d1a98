"""Loading kernels before a search needs them, off the clock. Those not in the cache are compiled side by side.

Each is compiled in a process of its own, which Ctrl-C can end at once, and reaches this one through the cache.
"""

from __future__ import annotations

import contextlib
import pickle
import subprocess
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from paceline.problem.instance import Instance
from paceline.problem.parts import Job, Station
from paceline.runtime import compiling
from paceline.runtime.processes import kill_with_children, start_python

from .search import Progress, Search

POLL_SECONDS = 0.1
_COMPILE = "import gc, os, pickle; gc.disable(); pickle.load(sys.stdin.buffer)(); os._exit(0)"
_loaded: set[Kernels] = set()


class Kernels(NamedTuple):
    """`exercise` calls each of them once, with arguments of the real types."""

    name: str
    exercise: Callable[[], object]


def two_jobs(counted: bool = False) -> Instance:
    """The instance to exercise kernels on."""
    station = Station("s", spacing="1/2", violation_cost=1) if counted else Station("s", 0, 2, 2, utility_cost=1)
    return Instance(cycle_time=1, setup_cost=1, stations=[station], jobs=[Job(name, "red", ["s"]) for name in "ab"])


def missing(wanted: Sequence[Kernels]) -> list[Kernels]:
    """Load what the cache holds, and return the rest."""
    for each in wanted:
        if each not in _loaded and not compiling.uncached and compiling.runs_from_cache(each.exercise):
            _loaded.add(each)
    return [each for each in dict.fromkeys(wanted) if each not in _loaded]


def load(search: Search, wanted: Sequence[Kernels]) -> bool:
    """False if Ctrl-C came first."""
    if _loaded.issuperset(wanted):
        return True
    began = search.clock.read(), search.clock.cpu()
    if not (needed := missing(wanted)):
        search.clock.set(*began)
        return True
    when = "No cache folder is writable, so every run does this" if compiling.uncached else "This happens once"
    search.announce(f"Compiling {', '.join(each.name for each in needed)}. {when}, outside the time limit.")
    if not compiling.uncached:
        for group in [needed] if search.threads > 1 else [[each] for each in needed]:
            _compile_apart(group, search)
    for each in needed:
        if search.stop_reason() != "interrupt":
            each.exercise()  # this compiles only if the other process could not save its work
            _loaded.add(each)
    search.clock.set(*began)
    return _loaded.issuperset(needed)


def _compile_apart(needed: Sequence[Kernels], search: Search) -> None:
    began, running = time.perf_counter(), {}
    try:
        for each in needed:
            with contextlib.suppress(OSError):
                process = start_python(_COMPILE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                running[each.name] = process
                assert process.stdin
                with process.stdin:
                    pickle.dump(each.exercise, process.stdin)
        while running and search.stop_reason() != "interrupt":
            time.sleep(POLL_SECONDS)
            seconds = f"{time.perf_counter() - began:.0f} s"
            if search.listener:
                search.listener(Progress(status=f"compiling {', '.join(running)}: {seconds}"))
            for name in [name for name, process in running.items() if process.poll() is not None]:
                del running[name]
                if running:
                    search.announce(f"Compiled {name} after {seconds}.")
    finally:
        for process in running.values():
            kill_with_children(process)
