"""`solve`: the front door to every method."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from paceline.plugins.warming import as_the_caller
from paceline.problem import checks, limits
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance, line_of
from paceline.problem.old_plans import OldPlan
from paceline.problem.rest_of_day import beginning_of
from paceline.problem.schedule import score
from paceline.runtime.machine import check_room_for_numba
from paceline.solving import defaults
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.result import Optima, Result, StoppedBy
from paceline.solving.running import run_after
from paceline.solving.search import Listener, Search, interrupter, interruptible


def solve(
    instance: Instance,
    method: MethodLike = defaults.METHOD,
    *,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    start: Iterable[str] | None = None,
    max_shift: int | None = None,
    begin_with: Iterable[str] | None = None,
    all: int | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Result:
    """Sequence an instance. On Ctrl-C the best sequence so far is returned.

    A callable runs in this process, with Python's and numpy's global generators seeded as `validate` seeds them. It is
    told the time limit, but is not stopped at it. A generator of whole orders is left at its first yield past the
    limit, and its best until then counts. Only a method named by text can be stopped while it hangs.

    Args:
        instance: The problem.
        method: A built-in name with any options, such as "ebyalg,batch=4"; "FILE.py:FUNCTION"; "MODULE:FUNCTION";
            "cmd:PROGRAM {instance}"; or a callable.
        time_limit: Seconds from this call. The default is 10 for `auto`, `anneal`, `flow` and a generator, and else
            none.
        seed: The seed of every random choice.
        start: Job ids of a sequence for the method to improve on. It may be a plan from before jobs came and went: a
            warning then says which.
        max_shift: The most slots that a job of `start` may move. A job that `start` lacks is free.
        begin_with: Job ids to fix in the first slots. The result covers the whole day.
        all: Count the optimal sequences as `optima`, and list up to this many as `sequences`.
        progress: A function that is called with a `Progress` whenever there is news.
        **options: The method's own options, such as `batch=4`.

    Returns:
        The sequence, its cost, a proved bound, and whether it is optimal.

    Raises:
        InputError: An argument is bad, or the method refuses a feature of the instance.
        MethodError: A user's method failed.
    """
    parsed = parse(method, **options)
    if start is None and max_shift is not None:
        raise InputError("it limits the moves from an old plan, so give that plan as the start", "max shift")
    if start is not None and max_shift is None and not parsed.takes_start:
        raise InputError(f"{parsed.label} builds its own sequence and takes no start; use anneal or auto")
    plan = None if start is None else OldPlan(instance, start)
    imposed = plan.windows(max_shift) if plan and max_shift is not None else None
    beginning = [] if begin_with is None else beginning_of(instance, begin_with)
    listed = None if all is None else _checked_listing(instance, parsed, all)
    search = Search(checks.time_limit(time_limit), checks.seed(seed), plan.order if plan else None, progress)
    with interruptible(), as_the_caller(search.clock):
        search = search.limited() if listed is not None and parsed.source == "auto" else search
        result = run_after(instance, beginning, parsed, search, imposed)
        if listed is not None:
            result = _with_optima(result, beginning, listed, parsed.options.get("memory"), search)
    if result.status == "infeasible":
        result = replace(result, _instance=instance)
    if plan and result.schedule:
        order = result.schedule.order
        result = replace(result, schedule=score(instance, order), moved=plan.moves(order))
    return replace(result, max_shift=None if max_shift is None else int(max_shift))


def _with_optima(result: Result, beginning: list[int], listed: int, gb: float | None, search: Search) -> Result:
    def counted() -> Result:
        check_room_for_numba()
        from paceline.strategies.optima import with_optima  # it imports numba

        return with_optima(result, beginning, listed, gb, search)

    def uncounted(stopped_by: StoppedBy) -> Result:
        optima = Optima(1, False, (result.sequence or (),)[:listed]) if result.status == "optimal" else Optima()
        return replace(result, stopped_by=stopped_by, _optima=optima, details={**result.details, **interrupter()})

    return search.guarded(counted, uncounted)


def _checked_listing(instance: Instance, method: Method, most: int) -> int:
    if not method.can_prove:
        raise InputError(f"{method.label} cannot prove an optimum, so it cannot count them; use auto or dp", "all")
    most = checks.whole(most, "all", limits.LISTED_SLOTS, low=0)
    checks.at_most(most * line_of(instance).slots, limits.LISTED_SLOTS, "slots in the listed sequences", "all")
    return most
