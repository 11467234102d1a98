"""`validate --explain`: each method's losses, added up by part of the day and by kind of choice."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from paceline.plugins.sandbox import Sandbox
from paceline.problem.errors import MethodError
from paceline.problem.instance import Instance
from paceline.problem.schedule import evaluate
from paceline.solving import defaults
from paceline.solving.search import Search, interrupted, interruptible
from paceline.studies.explanation.explain import Step, explanation_of
from paceline.studies.explanation.outlook import Solved
from paceline.studies.explanation.reasons import KINDS
from paceline.studies.parallel import Tally, stream_on

from .campaign import Campaign
from .runs import Run

PARTS = ("first third", "middle third", "last third")
Ids = tuple[str, ...]


@dataclass(frozen=True)
class Losses:
    """Over the `runs` whose every loss is proved; `left_out` counts the others. Each part and kind has a cost.

    `losing_slots` is the mean number of slots in a run that lose anything.
    """

    method: str
    runs: int
    left_out: int
    total: float
    losing_slots: float | None
    by_part: Mapping[str, float]
    by_kind: Mapping[str, float]


class _Task(NamedTuple):
    instance: Instance
    key: str
    sequences: list[Ids]
    time_limit: float


def losses_of(
    campaign: Campaign, processes: int, scheduler: str | None, progress: Tally | None
) -> tuple[tuple[Losses, ...], bool]:
    """Also returns whether Ctrl-C cut it short. An instance with no proved optimum is not tried."""
    runs = {(run.method, run.run_key): run for run in campaign.runs()}.values()
    wanted: dict[str, dict[Ids, None]] = {}
    for run in runs:
        if run.sequence and run.excess:
            wanted.setdefault(run.instance_key, {})[run.sequence] = None
    instances = dict(zip(campaign.keys, campaign.instances, strict=True))
    limit = defaults.STUDY_SECONDS if campaign.proof_time_limit is None else campaign.proof_time_limit
    tasks = [_Task(instances[key], key, list(sequences), limit) for key, sequences in wanted.items()]
    found: dict[tuple[str, Ids | None], list[Step] | None] = {}
    with interruptible():
        for key, explained in stream_on(scheduler, _perform, tasks, processes):
            found |= {(key, sequence): steps for sequence, steps in explained.items()}
            if progress:
                progress(len(found), sum(map(len, wanted.values())))
        stopped = interrupted()

    def losing(run: Run) -> list[Step] | None:
        return [] if run.is_optimal else found.get((run.instance_key, run.sequence))

    by_method = {method: [(run, losing(run)) for run in runs if run.method == method] for method in campaign.methods}
    return tuple(_added_up(method, each) for method, each in by_method.items()), stopped


def _perform(sandbox: Sandbox, task: _Task) -> Iterator[tuple[str, dict[Ids, list[Step] | None]]]:
    try:
        yield task.key, sandbox.call(_losing_steps, task)
    except MethodError:  # killed for its memory
        yield task.key, dict.fromkeys(task.sequences)


def _losing_steps(task: _Task) -> dict[Ids, list[Step] | None]:
    solved: Solved = {}
    found = {}
    for ids in task.sequences:
        explanation = explanation_of(evaluate(task.instance, ids), None, Search(task.time_limit, threads=1), solved)
        found[ids] = [step for step in explanation.steps if step.loss] if explanation.is_proved else None
    return found


def _added_up(method: str, runs: Sequence[tuple[Run, list[Step] | None]]) -> Losses:
    explained = sum(steps is not None for _, steps in runs)
    losses = [
        (step.loss or 0.0, step.kind, part_of(step.slot, len(run.sequence or ())))
        for run, steps in runs
        for step in steps or ()
    ]
    return Losses(
        method,
        explained,
        len(runs) - explained,
        math.fsum(loss for loss, _, _ in losses),
        len(losses) / explained if explained else None,
        {part: math.fsum(loss for loss, _, each in losses if each == part) for part in PARTS},
        {kind: math.fsum(loss for loss, each, _ in losses if each == kind) for kind in KINDS},
    )


def part_of(slot: int, slots: int) -> str:
    """The third of the day that holds the middle of a slot."""
    return PARTS[len(PARTS) * (2 * slot - 1) // (2 * slots)]
