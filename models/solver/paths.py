"""The path and the subtours that a tour model's arcs make."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from paceline.problem.errors import InputError


def tours(model: Any) -> list[list[int]]:
    """Read the tours from a solution.

    Args:
        model: An `mtz` or `mtz-paper` model, after `solve_model`.

    Returns:
        The path from job 0, and then each subtour. Jobs are numbered from 1.
    """
    if not hasattr(model, "Y") or all(arc.value is None for arc in model.Y.values()):
        raise InputError("this needs a solved mtz or mtz-paper model")
    return paths_of({l: i for l, i in model.arcs if (model.Y[l, i].value or 0) > 0.5})


def paths_of(following: Mapping[int, int]) -> list[list[int]]:
    """The paths that these arcs make, and then the loops, each of which ends where it begins."""
    left, found = dict(following), []
    while left:
        path = [min(set(left) - set(left.values()) or left)]
        while path[-1] in left:
            path.append(left.pop(path[-1]))
        found.append(path)
    return found
