"""The path and the subtours that a tour model's arcs make."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from paceline.problem.errors import InputError

WHOLE = 1e-4  # above any solver's tolerance on a binary


def tours(model: Any) -> list[list[int]]:
    """Read the tours from a solution.

    Args:
        model: An `mtz` or `mtz-paper` model, after `solve_model`. A solution with fractions is refused.

    Returns:
        The path from job 0, and then each subtour. Jobs are numbered from 1.
    """
    if not hasattr(model, "Y") or all(arc.value is None for arc in model.Y.values()):
        raise InputError("this needs a solved mtz or mtz-paper model")
    values = {arc: model.Y[arc].value or 0 for arc in model.arcs}
    if split := sum(abs(value - round(value)) > WHOLE for value in values.values()):
        raise InputError(f"{split} arcs are fractional, so this solution has no tours; solve it without relax=True")
    chosen = [arc for arc, value in values.items() if round(value)]
    if any(sorted(arc[end] for arc in chosen) != sorted({arc[end] for arc in values}) for end in (0, 1)):
        raise InputError("some job is not entered once and left once, so this solution has no tours")
    return paths_of(dict(chosen))


def paths_of(following: Mapping[int, int]) -> list[list[int]]:
    """The paths that these arcs make, and then the loops, each of which ends where it begins."""
    left, found = dict(following), []
    while left:
        path = [min(set(left) - set(left.values()) or left)]
        while path[-1] in left:
            path.append(left.pop(path[-1]))
        found.append(path)
    return found
