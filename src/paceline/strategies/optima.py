"""`solve --all`: count the optimal sequences, and list some."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from paceline.models.state_space.dp.keys import fits
from paceline.models.state_space.dp.passes import DP, Passes
from paceline.models.state_space.dp.ties import Ties
from paceline.problem.instance import Instance, line_of
from paceline.problem.kinds import Kinds
from paceline.problem.rest_of_day import Rest
from paceline.problem.schedule import Schedule, score
from paceline.solving.loading import load
from paceline.solving.result import Optima, Result, StoppedBy
from paceline.solving.search import Search

from .dp import GB, default_gb
from .incumbent import Incumbent
from .proving import solve_dual, stages_for

MOST_COUNTED = 10**100  # past this the count says "at least"; Python refuses to print a far longer number


def with_optima(result: Result, beginning: Sequence[int], listed: int, gb: float | None, search: Search) -> Result:
    """The result's own sequence is listed first. Nothing is counted unless it is settled."""
    best = result.schedule
    if result.status != "optimal" or best is None:
        return replace(result, _optima=Optima(0, True, ()) if result.status == "infeasible" else Optima())
    if len(beginning) == len(best.order):
        return replace(result, _optima=Optima(1, True, (best.sequence,)[:listed]))
    began, rest = search.clock.read(), Rest(best.instance, beginning)
    end = score(rest.instance, rest.end_of(best.order))
    kinds, details = Kinds(rest.instance), dict(result.details)
    if fits(line_of(rest.instance)):
        ties, stopped_by = _ties(end, kinds, (gb or default_gb()) * GB, search)
    else:
        ties, stopped_by, details["limit"] = None, "memory_limit", "dp's limit on the number of different jobs"
    count = ties.count(kinds.count) if ties else 0
    is_complete = bool(ties and ties.is_complete) and count <= MOST_COUNTED
    own = line_of(rest.instance).type_of[list(end.order)].tolist()
    count = max(count, kinds.count([own.count(kind) for kind in range(len(line_of(rest.instance).types))]))
    paths = chain([own], (path for path in ties.paths() if path != own) if ties else ())
    orders = islice(_orders(rest.instance, end, kinds, paths), listed)
    sequences = tuple(tuple(best.instance.ids[job] for job in rest.whole_order(order)) for order in orders)
    optima = Optima(min(max(count, len(sequences)), MOST_COUNTED), is_complete, sequences)
    seconds = result.seconds + search.clock.read() - began
    return replace(result, _optima=optima, stopped_by=stopped_by, seconds=seconds, details=details)


def _ties(best: Schedule, kinds: Kinds, memory: float, search: Search) -> tuple[Ties | None, StoppedBy]:
    """Those of the pass that found most. Each pass is wider than the last, until one drops nothing."""
    if not load(search, [DP]):
        return None, "interrupt"
    incumbent, most, found = Incumbent(best.instance, best), 0, None
    passes = Passes(incumbent.line, search, memory, None, None)
    for stage in stages_for(incumbent.line, best):
        solve_dual(incumbent, passes, stage, memory, search)
        ties = passes.ties(stage.width, best.cost, search)
        if ties.stopped_by != "finished":
            return found, ties.stopped_by
        if ties.is_complete:
            return ties, "finished"
        if (count := ties.count(kinds.count)) > most:
            most, found = count, ties
    raise AssertionError("the last pass has no width, so it drops nothing")


def _orders(instance: Instance, best: Schedule, kinds: Kinds, paths: Iterator[list[int]]) -> Iterator[Sequence[int]]:
    line = line_of(instance)
    yield best.order
    for types in paths:
        # With no grain, ties are within the tolerance, and that could add up along a path.
        if line.grain.is_exact_at(best.cost) or not line.cheaper(best.cost, score(instance, line.jobs_of(types)).cost):
            yield from (order for order in kinds.orders(types) if not kinds.are_alike(order, best.order))
