"""Run a method, and have its answer judged."""

from __future__ import annotations

from dataclasses import replace

from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of

from .improvements import Trail
from .judge import judge
from .registry import Method
from .result import Result
from .search import Search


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
