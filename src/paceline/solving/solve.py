"""`solve`: run a method, and have its answer judged."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate

from . import defaults
from .judge import judge
from .registry import Method, MethodLike, parse
from .result import Result
from .search import Listener, Search, interruptible
from .trail import Trail

_IMPROVERS = ("anneal", "auto", "flow")  # with the exact methods, those that take a start


def solve(
    instance: Instance,
    method: MethodLike = defaults.METHOD,
    *,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    start: Iterable[str] | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Result:
    """Sequence an instance with a built-in method, a user's "FILE.py:FUNCTION" or the like, or a callable.

    `time_limit` is in seconds from this call. `start` is a sequence for the method to improve on. `progress`
    is called with each `Progress`. On Ctrl-C the best sequence so far is returned, stopped by "interrupt".

    A callable runs in this process, with Python's and numpy's global generators seeded as `validate` seeds them.
    It is told the time limit, but is not stopped at it. A generator of whole orders is left at its first yield past
    the limit, and its best until then counts; only a method named by text can be stopped while it hangs.
    """
    parsed = parse(method, **options)
    if start is not None and (not parsed.info or parsed.info.kind != "exact") and parsed.source not in _IMPROVERS:
        raise InputError(f"{parsed.label} builds its own sequence and takes no start; use anneal or auto")
    order = None if start is None else evaluate(instance, start).order
    search = Search(checks.time_limit(time_limit), checks.seed(seed), order, progress)
    with interruptible():
        return run_method(instance, parsed, search)


def run_method(instance: Instance, method: Method, search: Search) -> Result:
    """`solve` for callers that hold a parsed method and a search."""
    began = search.clock.read()
    # The bound comes first, so that its time counts against the limit.
    floor = quick_bound(line_of(instance))
    trail = Trail(line_of(instance))
    answer = method.run(instance, replace(search, trail=trail))
    seconds = search.clock.read() - began
    if noted := trail.findings().improvements:
        answer = replace(answer, improvements=tuple((at - began, cost) for at, cost in noted))
    return judge(instance, method, answer, floor, seconds)
