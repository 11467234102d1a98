"""Run a method, on the whole day or after a fixed beginning, and have its answer judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.errors import Refusal
from paceline.problem.instance import Instance, keeping, line_of, within
from paceline.problem.rest_of_day import Rest
from paceline.problem.rules import RULES
from paceline.problem.rules.placement import PLANT_RULES, UNPLACEABLE
from paceline.problem.rules.slot import Window
from paceline.problem.schedule import broken_rules, score

from .conflicts import Imposed, conflict_in, conflict_text
from .defaults import SEARCH_SECONDS, STUDY_SECONDS
from .improvements import Trail, ending_at
from .judge import judge
from .registry import Method
from .result import Answer, Result, Status, StoppedBy
from .search import Listener, Progress, Search, best_start, cheapest, interrupter, notes_only

AUTO = Method("auto")


def run_method(instance: Instance, method: Method, search: Search) -> Result:
    """`solve` for callers that hold a parsed method and a search."""
    return run_after(instance, (), method, search)


def run_after(
    instance: Instance, beginning: Sequence[int], method: Method, search: Search, imposed: Imposed | None = None
) -> Result:
    """The bound and the status hold among the sequences that begin so, and keep any slot rules that are imposed."""
    day = within(instance, imposed) if imposed else instance
    if imposed and method.refused_features(day) and not method.refused_features(instance):
        raise Refusal(f"{method.label} cannot honour max_shift; use auto")
    result = _run_on_rest(day, beginning, method, search) if beginning else _run(day, method, search)
    if result.status != "infeasible":
        return result
    if not (result.reason or UNPLACEABLE).endswith(UNPLACEABLE):
        return result  # one rule fails alone, and has said why
    fixed = [Window(job, slot, slot) for slot, job in enumerate(beginning, 1)]
    own = Search(min(max(search.remaining(), SEARCH_SECONDS), STUDY_SECONDS), listener=notes_only(search.listener))
    decider = method if AUTO.refused_features(instance) else AUTO
    conflict, is_minimal = conflict_in(instance, fixed, imposed or {}, partial(_feasibility, decider, own))
    reason = conflict_text(conflict, is_minimal)
    return replace(result, reason=f"after this beginning, {reason}" if beginning else reason, conflict=tuple(conflict))


def with_rules_priced(result: Result, search: Search) -> Result:
    """With the optimum of the same day without its slot and pair rules, if both optima are proved."""
    best = result.schedule
    if result.status != "optimal" or best is None:
        return result
    day = best.instance
    if "cost_without_rules" in result.details or (result.max_shift is None and not line_of(day).placement):
        return result
    free = keeping(day, [(sort, key) for sort in RULES if sort.feature not in PLANT_RULES for key in sort.apart(day)])
    if AUTO.refused_features(free):
        return result
    search = replace(search, start=best.order, listener=notes_only(search.listener))
    unruled = run_after(free, best.order[: len(result.begins_with)], AUTO, search)
    cost = unruled.cost if unruled.status == "optimal" else None
    return replace(result, details={**result.details, "cost_without_rules": cost})


def _feasibility(method: Method, search: Search, day: Instance) -> Status:
    line = line_of(day)
    if line.impossible:
        return "infeasible"
    if search.stop_reason():
        return "unknown"
    return "feasible" if best_start(day, search) else _run(day, method, search).status


def _run(instance: Instance, method: Method, search: Search) -> Result:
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


def _run_on_rest(instance: Instance, beginning: Sequence[int], method: Method, search: Search) -> Result:
    method.check_takes(instance)
    if broken_rules(instance, beginning):  # one that is imposed; the caller has checked the instance's own
        result = Result(instance.name, checks.printable(method.label), "infeasible", "finished", None, 0.0, None)
    elif len(beginning) == line_of(instance).slots:
        only = score(instance, beginning)
        result = Result(instance.name, checks.printable(method.label), "optimal", "finished", only.cost, 0.0, only)
        result = replace(result, improvements=((0.0, only.cost),))
    else:
        rest = Rest(instance, beginning)
        start = None if search.start is None else rest.end_of(search.start)
        search = replace(search, start=start, listener=search.listener and _telling_whole(rest, search.listener))
        result = _whole(rest, _run(rest.instance, method, search))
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
