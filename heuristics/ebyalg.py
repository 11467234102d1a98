"""EBYALG (report, section 3.1): pick a color, let BYALG place the next `batch` jobs of it, and repeat.

FIXDEC, FIXINC, FIXRAN and BEST are the report's rules and choose by utility work alone. `cheapest` is ours.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import score
from paceline.problem.tolerance import cheaper
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .byalg import Batch, Partial

RULES = ("best", "fixdec", "fixinc", "fixran", "cheapest")
DEFAULT_BATCH = 20
LADDER = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200)


def run(instance: Instance, search: Search, *, rule: str = "best", batch: int | str | None = None) -> Answer:
    line = line_of(instance)
    rule = checks.choice(rule, "rule", RULES)
    best, least = Answer(None), np.inf
    for size in batch_sizes(instance, batch):
        answer = _sequence(line, search, rule, size)
        cost = np.inf if answer.order is None else score(instance, answer.order).cost
        if cheaper(cost, least):
            best, least = answer, cost
        if answer.stopped_by != "finished":
            return replace(best, stopped_by=answer.stopped_by)
    return best


def batch_sizes(instance: Instance, batch: int | str | None) -> list[int]:
    """The sizes to try. `auto` starts with the default, so that a time limit leaves a fair answer."""
    default = min(DEFAULT_BATCH, instance.max_run or DEFAULT_BATCH)
    if batch is None:
        return [default]
    if batch != "auto":
        if isinstance(batch, str):
            raise InputError(f"must be a whole number or auto, not {brief(batch)}", "batch")
        return [checks.whole(batch, "batch", limits.SPAN)]
    # Every size from the commonest color's count upward gives the same sequence.
    largest = int(line_of(instance).color_count.max())
    sizes = [default, largest, instance.max_run or largest, *reversed(LADDER)]
    return list(dict.fromkeys(min(size, largest) for size in sizes))


def _sequence(line: Line, search: Search, rule: str, size: int) -> Answer:
    partial = Partial(line)
    for _ in _choices(partial, search, rule, size):
        pass
    if not partial.slots_left:
        return Answer(partial.order, details={"rule": rule, "batch": size})
    if reason := search.stop_reason():
        return Answer(partial.finish_in_haste(), stopped_by=reason, details={"rule": rule, "batch": size})
    return Answer(None)


def _choices(partial: Partial, search: Search, rule: str, size: int) -> Iterator[tuple[int, dict[int, float], Batch]]:
    """Place batch after batch, yielding each one's color, the scores of the colors tried, and the batch."""
    line = partial.line
    rotation = _fixed_order(line, rule, search.seed)
    last, run = line.start_color, line.start_run
    while partial.slots_left and not search.stop_reason():
        if rotation:
            batches = _next_in_rotation(partial, rotation, size, search)
        else:
            batches = partial.try_batches(partial.color, size, search)
        if not batches or search.stop_reason():
            return
        scores = {}
        for color, batch in batches.items():
            setups = _setup_cost(line, last, run, color, len(batch.types)) if rule == "cheapest" else 0.0
            scores[color] = (batch.score + setups) / len(batch.types)
        least = min(scores.values())
        chosen = next(color for color, value in scores.items() if not cheaper(least, value))
        partial.place(batches[chosen].types)
        last, run = chosen, (run if chosen == last else 0) + len(batches[chosen].types)
        yield chosen, scores, batches[chosen]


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
            if batches := partial.try_batches(np.where(of_color, color, -1), size, search):
                return batches
    return {}


def _setup_cost(line: Line, last: int, run: int, color: int, jobs: int) -> float:
    """What a batch adds in setups: the change into its color, and any purge that falls inside it."""
    before = run if color == last else 0
    purges = (before + jobs - 1) // line.max_run - max(before - 1, 0) // line.max_run
    return float(line.setup[last, color]) + purges * line.purge


@dataclass(frozen=True)
class Step:
    """One batch: its color, the score per job of each color tried, and its jobs.

    `candidates` gives, for each of `jobs`, the score of every job that could have taken the slot. Identical
    jobs appear once.
    """

    color: str
    color_scores: Mapping[str, float]
    jobs: tuple[str, ...]
    candidates: tuple[Mapping[str, float], ...]


@dataclass(frozen=True)
class Trace:
    """Every choice of one EBYALG run."""

    steps: tuple[Step, ...]

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(job for step in self.steps for job in step.jobs)

    def __str__(self) -> str:
        lines = []
        slots = iter(range(1, len(self.sequence) + 1))
        for number, step in enumerate(self.steps, 1):
            lines.append(f"batch {number}: {step.color:<10} {_scores_text(step.color_scores)}")
            for job, scores in zip(step.jobs, step.candidates, strict=True):
                lines.append(f"  slot {next(slots):>2}: {job:<8} {_scores_text(scores)}")
        return "\n".join(lines)

    __repr__ = __str__


def _scores_text(scores: Mapping[str, float]) -> str:
    return "from " + ", ".join(f"{name} {value:.2f}" for name, value in scores.items())


def trace(instance: Instance, rule: str = "best", batch: int | str | None = None, seed: int = 0) -> Trace:
    """Run EBYALG and record each candidate's score at each choice."""
    search = Search(seed=checks.seed(seed))
    size = run(instance, search, rule=rule, batch=batch).details.get("batch", batch_sizes(instance, batch)[0])
    partial = Partial(line_of(instance), tracing=True)
    steps = []
    for color, scores, chosen in _choices(partial, search, rule.lower(), size):
        candidates = tuple(
            {instance.ids[job]: float(value) for job, value in zip(jobs, values, strict=True)}
            for jobs, values in chosen.weighed
        )
        jobs = tuple(instance.ids[job] for job in partial.order[-len(chosen.types) :])
        by_name = {instance.colors[each]: value for each, value in scores.items()}
        steps.append(Step(instance.colors[color], by_name, jobs, candidates))
    return Trace(tuple(steps))
