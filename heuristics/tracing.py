"""A record of every choice in one run of EBYALG, for a student to follow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from paceline.problem import checks
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.solving.search import Search

from .bookkeeping import Partial
from .ebyalg import batch_sizes, place_batches, run
from .lookahead import DEFAULT_LOOKAHEAD, lookahead_of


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


def trace(
    instance: Instance,
    rule: str = defaults.RULE,
    batch: int | str | None = None,
    seed: int = defaults.SEED,
    *,
    lookahead: str = DEFAULT_LOOKAHEAD,
) -> Trace:
    """Run EBYALG, and record each candidate's score at each choice.

    Args:
        instance: The problem.
        rule: How the next color is chosen: "best", "fixdec", "fixinc", "fixran" or "cheapest".
        batch: The jobs of one color placed at a time, or "auto" for the cheapest size. The default is 20, or `max_run`
            if that is lower.
        seed: The seed of "fixran".
        lookahead: The bound on the jobs left: "capacity", "station" or "none".

    Returns:
        The `steps`, one for each batch, and the `sequence`. It prints as a table.
    """
    search = Search(seed=checks.seed(seed))
    answer = run(instance, search, rule=rule, batch=batch, lookahead=lookahead)
    size = answer.details.get("batch", batch_sizes(instance, batch)[0])
    partial = Partial(lookahead_of(instance, lookahead, search), tracing=True)
    steps = []
    for color, scores, chosen in place_batches(partial, search, rule.lower(), size):
        candidates = tuple(
            {instance.ids[job]: float(value) for job, value in zip(jobs, values, strict=True)}
            for jobs, values in chosen.weighed
        )
        jobs = tuple(instance.ids[job] for job in partial.order[-len(chosen.types) :])
        by_name = {instance.colors[each]: value for each, value in scores.items()}
        steps.append(Step(instance.colors[color], by_name, jobs, candidates))
    return Trace(tuple(steps))
