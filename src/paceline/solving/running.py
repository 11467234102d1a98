"""Run a method, and have its answer judged."""

from __future__ import annotations

from dataclasses import replace

from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of

from .improvements import Trail
from .judge import judge
from .orders import best_start, cheapest
from .registry import Method
from .result import Answer, Result, StoppedBy
from .search import Search, interrupter


def run_method(instance: Instance, method: Method, search: Search) -> Result:
    """`solve` for callers that hold a parsed method and a search."""
    began = search.clock.read()
    # The bound comes first, so that its time counts against the limit.
    floor = quick_bound(line_of(instance))
    trail = Trail(line_of(instance))

    def judged(answer: Answer) -> Result:
        seconds = search.clock.read() - began
        if noted := trail.findings().improvements:
            answer = replace(answer, improvements=tuple((at - began, cost) for at, cost in noted))
        return judge(instance, method, replace(answer, details={**answer.details, **interrupter()}), floor, seconds)

    def salvage(stopped_by: StoppedBy) -> Result:
        """No bound of the failed search is believed."""
        given = best_start(instance, search) if method.takes_start and not method.is_restricted else None
        best = cheapest(instance, [given, trail.findings().best])
        return judged(Answer(best.order if best else None, None, stopped_by, restricted=method.is_restricted))

    return search.guarded(lambda: judged(method.run(instance, replace(search, trail=trail))), salvage)
