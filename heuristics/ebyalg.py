"""EBYALG (report, section 3.1): pick a color, let BYALG place the next `batch` jobs of it, and repeat.

FIXDEC, FIXINC, FIXRAN and BEST are the report's rules and choose by utility work alone. `cheapest` is ours.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import score
from paceline.problem.tolerance import clearly_below
from paceline.solving import defaults
from paceline.solving.result import Answer
from paceline.solving.search import Search

from . import byalg
from .bookkeeping import Batch, Partial
from .lookahead import DEFAULT_LOOKAHEAD, Lookahead, lookahead_of

RULES = ("best", "fixdec", "fixinc", "fixran", "cheapest")
LADDER = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200)


def place_batches(
    partial: Partial, search: Search, rule: str, size: int
) -> Iterator[tuple[int, dict[int, float], Batch]]:
    """The report's loop. For each batch placed, it yields the color, the scores of the colors tried, and the batch."""
    rotation = _fixed_order(partial.line, rule, search.seed)
    while partial.slots_left and not search.stop_reason():
        if rotation:  # FIXDEC, FIXINC and FIXRAN try the next color in turn
            batches = _next_in_rotation(partial, rotation, size, search)
        else:  # BEST tries every color
            batches = byalg.next_jobs(partial, partial.color, size, search)
        if not batches or search.stop_reason():
            return
        scores = {color: _score_per_job(partial, rule, color, batch) for color, batch in batches.items()}
        least = min(scores.values())
        chosen = next(color for color, value in scores.items() if not clearly_below(least, value))
        partial.place(batches[chosen].types)
        yield chosen, scores, batches[chosen]


def _score_per_job(partial: Partial, rule: str, color: int, batch: Batch) -> float:
    setups = partial.setup_cost(color, len(batch.types)) if rule == "cheapest" else 0.0
    return (batch.score + setups) / len(batch.types)


def _fixed_order(line: Line, rule: str, seed: int) -> list[int]:
    colors = range(line.colors)
    if rule == "fixran":
        return [int(color) for color in np.random.default_rng(seed).permutation(line.colors)]
    if rule in ("fixdec", "fixinc"):
        return sorted(colors, key=lambda color: line.color_count[color] * (-1 if rule == "fixdec" else 1))
    return []


def _next_in_rotation(partial: Partial, rotation: list[int], size: int, search: Search) -> dict[int, Batch]:
    """The batch of the next color that can place a job. Turns `rotation` past that color."""
    for _ in range(len(rotation)):
        color = rotation.pop(0)
        of_color = partial.color == color
        if partial.left[of_color].any():
            rotation.append(color)
            if batches := byalg.next_jobs(partial, np.where(of_color, color, -1), size, search):
                return batches
    return {}


def run(
    instance: Instance,
    search: Search,
    *,
    rule: str = defaults.RULE,
    batch: int | str | None = None,
    lookahead: str = DEFAULT_LOOKAHEAD,
) -> Answer:
    rule, sizes = checks.choice(rule, "rule", RULES), batch_sizes(instance, batch)
    ahead = lookahead_of(instance, lookahead, search)
    best, least = Answer(None), np.inf
    for size in sizes:
        answer = _sequence(ahead, search, rule, size)
        cost = np.inf if answer.order is None else score(instance, answer.order).cost
        if cost < least:
            best, least = answer, cost
        if answer.stopped_by != "finished":
            return replace(best, stopped_by=answer.stopped_by)
    return best


def batch_sizes(instance: Instance, batch: int | str | None) -> list[int]:
    """The sizes to try. `auto` starts with the default, so that a time limit leaves a fair answer."""
    longest = instance.max_run or instance.run_limit
    default = min(defaults.BATCH, longest or defaults.BATCH)
    if batch is None:
        return [default]
    if batch != "auto":
        if isinstance(batch, str):
            raise InputError(f"must be a whole number or auto, not {brief(batch)}", "batch")
        return [checks.whole(batch, "batch", limits.SPAN)]
    # Every size from the commonest color's count upward gives the same sequence.
    largest = int(line_of(instance).color_count.max())
    if len(instance.colors) == 1:  # and with one color, so does every size
        return [min(default, largest)]
    largest = min(largest, instance.run_limit or largest)
    sizes = [default, largest, longest or largest, *reversed(LADDER)]
    return list(dict.fromkeys(min(size, largest) for size in sizes))


def _sequence(ahead: Lookahead, search: Search, rule: str, size: int) -> Answer:
    partial, details = Partial(ahead), {"rule": rule, "batch": size, **ahead.details}
    for _ in place_batches(partial, search, rule, size):
        pass
    if not partial.slots_left:
        return Answer(partial.order, details=details)
    if reason := search.stop_reason():
        return Answer(partial.finish_in_haste(), stopped_by=reason, details=details)
    return Answer(None)
