"""Run a method, on the whole day or after a fixed beginning, and have its answer judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.rest_of_day import Rest
from paceline.problem.schedule import score

from .improvements import Trail, ending_at
from .judge import judge
from .registry import Method
from .result import Answer, Result, StoppedBy
from .search import Listener, Progress, Search, best_start, cheapest, interrupter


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


def run_after(instance: Instance, beginning: Sequence[int], method: Method, search: Search) -> Result:
    """The bound and the status hold among the sequences that begin so. With no beginning, that is all of them."""
    if not beginning:
        return run_method(instance, method, search)
    method.check_takes(instance)
    if len(beginning) == line_of(instance).slots:
        only = score(instance, beginning)
        result = Result(instance.name, checks.printable(method.label), "optimal", "finished", only.cost, 0.0, only)
        result = replace(result, improvements=((0.0, only.cost),))
    else:
        rest = Rest(instance, beginning)
        start = None if search.start is None else rest.end_of(search.start)
        search = replace(search, start=start, listener=search.listener and _telling_whole(rest, search.listener))
        result = _whole(rest, run_method(rest.instance, method, search))
    return replace(result, begins_with=tuple(instance.ids[job] for job in beginning))


def _telling_whole(rest: Rest, listener: Listener) -> Listener:
    def listen(news: Progress) -> None:
        cost = None if news.cost is None else rest.whole_cost(news.cost)
        listener(replace(news, cost=cost, bound=None if news.bound is None else rest.whole_bound(news.bound)))

    return listen


def _whole(rest: Rest, result: Result) -> Result:
    """The evidence stays behind: it bounds the rest, and a certificate speaks of an instance."""
    details = {key: value for key, value in result.details.items() if key != "first_rank_bound"}
    for key, value in details.items():
        if value is not None and key.endswith(("_cost", "_bound")):
            details[key] = rest.whole_cost(value) if key.endswith("_cost") else rest.whole_bound(value)
    bound = None if result.bound is None else rest.whole_bound(result.bound)
    if result.schedule is None:
        reason = f"after this beginning, {result.reason}"
        return replace(result, bound=bound, details=details, reason=reason, _evidence=None)
    schedule = score(rest.whole, rest.whole_order(result.schedule.order))
    if bound is not None:
        bound = schedule.cost if result.status == "optimal" else min(bound, schedule.cost)
    earlier = tuple((at, rest.whole_cost(cost)) for at, cost in result.improvements[:-1])
    improvements = ending_at((*earlier, (result.improvements[-1][0], schedule.cost)), result.seconds, schedule.cost)
    return replace(result, bound=bound, schedule=schedule, details=details, _evidence=None, improvements=improvements)
