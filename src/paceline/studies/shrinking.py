"""Making a counterexample as simple as it can be."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from paceline.solving.search import Search

T = TypeVar("T")


def shrink(found: T, simpler: Callable[[T], Iterable[T]], still_shows: Callable[[T], bool], search: Search) -> T:
    """Take the first step that keeps the fault, until none does or time is up."""
    steps = iter(simpler(found))
    while not search.stop_reason() and (step := next(steps, None)) is not None:
        if still_shows(step):
            found, steps = step, iter(simpler(step))
    return found
