"""Choosing among orders that are already at hand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score

from .search import Search


def cheapest(instance: Instance, orders: Iterable[Schedule | Sequence[int] | None]) -> Schedule | None:
    """The cheapest of the orders that break no rule; the earliest wins a tie."""
    schedules = (each if isinstance(each, Schedule) else score(instance, each) for each in orders if each is not None)
    return min((each for each in schedules if not each.broken_rules), key=lambda s: s._exact_cost, default=None)


def best_start(instance: Instance, search: Search, built: Schedule | None = None) -> Schedule | None:
    """The cheapest of the user's start, the file's own order and one that was built. It is the search's first find."""
    start = cheapest(instance, [search.start, range(line_of(instance).slots), built])
    search.found(start.order if start else None)
    return start
