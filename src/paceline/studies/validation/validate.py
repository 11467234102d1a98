"""`validate`: run methods over many instances, and score them against proved optima or proved ranges."""

from __future__ import annotations

import functools
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from paceline.formats import library
from paceline.formats.document import content_hash
from paceline.formats.files import PathLike, keep, make_folder
from paceline.formats.folders import read_many
from paceline.formats.instances import write
from paceline.plugins.calling import check_usable
from paceline.plugins.isolation import Sealed, sealed
from paceline.plugins.sandbox import Sandbox
from paceline.plugins.sources import Sources, reach_of
from paceline.problem import checks, limits
from paceline.problem.errors import InputError
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.search import interrupted, interruptible
from paceline.studies.compare import listed
from paceline.studies.generate import generate
from paceline.studies.parallel import cluster
from paceline.studies.parallel.workers import Tally, stream, worker_count
from paceline.studies.proofs import exact_method

from .attempts import perform
from .campaign import Campaign
from .journal import Journal
from .runs import Run
from .scorecard import WORST, Validation, problems_of, score_of, worst_first

Instances = Instance | PathLike | Iterable[Instance | PathLike]
MOST_JOBS_IN_ALL = 5_000_000


def validate(
    methods: MethodLike | Iterable[MethodLike],
    instances: Instances | None = None,
    *,
    family: str | None = None,
    jobs: int | Sequence[int] | None = None,
    stations: int | None = None,
    colors: int | None = None,
    count: int | None = None,
    seed: int = defaults.SEED,
    max_gap: float | None = None,
    time_limit: float | None = None,
    exact: MethodLike = defaults.VALIDATE_EXACT,
    proof_time_limit: float | None = defaults.STUDY_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
    save_worst: PathLike | None = None,
    progress: Tally | None = None,
) -> Validation:
    """Score methods on instances, files and folders, on `count` of a `family`, or on the bundled library.

    `time_limit` is for each run, 60 s by default; a method that outlasts it has failed. `results` names a file to
    add each run to and to resume from. `max_gap` is a percentage that the top of no run's gap range may exceed.
    A cost below a proved bound raises a ProofError.
    """
    if isinstance(methods, Instance) or any(isinstance(each, Instance) for each in listed(methods)):
        raise InputError("validate takes the methods first, then the instances")
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both")
    max_gap = None if max_gap is None else checks.number(max_gap, "max gap", 1e9)
    processes, seed = worker_count(workers), checks.seed(seed)
    named = _named([parse(method) for method in listed(methods)])
    sources = _sources(named)
    chosen = _instances(instances, family, jobs, stations, colors, count, seed)
    folder = None if save_worst is None else make_folder(save_worst)
    journal = None if results is None else Journal(results)
    time_limits = checks.time_limit(time_limit), checks.time_limit(proof_time_limit)
    reference = exact_method(exact)
    campaign = Campaign(chosen, named, sources, reference, seed, *time_limits, journal.recover() if journal else [])

    with interruptible():
        tasks = list(campaign.tasks(cluster.shipped if scheduler else _as_it_is))
        total, reused = len(campaign.known) + sum(len(task.attempts) for task in tasks), len(campaign.known)
        if tasks:
            for run, used in (
                cluster.stream_on(scheduler, perform, tasks, lambda task: task.instance.name)
                if scheduler
                else stream(perform, tasks, min(processes, len(tasks)))
            ):
                measured = campaign.record(run)
                if journal:
                    journal.append(campaign.to_save(measured, used))
                if progress:
                    progress(len(campaign.known), total)
        by_method, was_interrupted = campaign.by_method(), interrupted() and len(campaign.known) < total

    runs = [by_method[label][n] for n in range(len(chosen)) for label in named if n in by_method[label]]
    if folder:
        _save_worst(folder, chosen, by_method)
    return Validation(
        methods=tuple(score_of(label, by_method) for label in named),
        runs=tuple(runs),
        problems=tuple(
            text for label in named for text in problems_of(label, list(by_method[label].values()), max_gap)
        ),
        max_gap=max_gap,
        reused=reused,
        interrupted=was_interrupted,
        note=next(filter(None, map(reading_note, chosen)), None),
    )


def assert_within(
    method: MethodLike, max_gap: float, instances: Instances | None = None, **arguments: Any
) -> Validation:
    """For a test suite: fail unless the method is within `max_gap` percent of optimal on every instance.

    The other arguments are those of `validate`.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    validation = validate(method, instances, max_gap=max_gap, **arguments)
    if validation.interrupted:
        raise KeyboardInterrupt
    if validation.problems:
        raise AssertionError("\n".join(validation.problems))
    return validation


def _as_it_is(method: Method, _: Sources) -> Sealed:
    return sealed(method)


def _named(methods: list[Method]) -> dict[str, Method]:
    """The methods by their labels, made unique."""
    if not methods:
        raise InputError("give at least one method to validate")
    named, seen = {}, Counter[str]()
    for method in methods:
        label = checks.printable(method.label)
        seen[label] += 1
        named[label + (f" ({seen[label]})" if seen[label] > 1 else "")] = method
    return named


def _sources(methods: dict[str, Method]) -> dict[str, Sources]:
    """Each method's code, once it is known to load."""
    sources = {}
    with Sandbox() as sandbox:
        for label, method in methods.items():
            if not method.info:
                sandbox.call(check_usable, method)
            sources[label] = Sources(method, None if method.info else sandbox.call(reach_of, method))
    return sources


def _instances(
    given: Instances | None,
    family: str | None,
    jobs: int | Sequence[int] | None,
    stations: int | None,
    colors: int | None,
    count: int | None,
    seed: int,
) -> list[Instance]:
    if given is None:
        given = [library.folder()] if family is None else []
    items = [given] if isinstance(given, Instance | str | os.PathLike) else list(given)
    found = [each for item in items for each in ([item] if isinstance(item, Instance) else read_many([item]))]
    if family is None and (jobs, stations, colors, count) != (None,) * 4:
        raise InputError("jobs, stations, colors and count describe a family; name one, such as tight")
    if family is not None:
        sizes = [
            checks.whole(n, "jobs", limits.JOBS)
            for n in (jobs if isinstance(jobs, Sequence) else [defaults.VALIDATE_JOBS if jobs is None else jobs])
        ]
        count = checks.whole(defaults.VALIDATE_COUNT if count is None else count, "count", limits.JOBS)
        checks.at_most(count * sum(sizes), MOST_JOBS_IN_ALL, "jobs in all", "count")
        seeds = [(seed + k) % (limits.SEED + 1) for k in range(count)]
        found += [
            generate(family, jobs=n, stations=stations, colors=colors, seed=each) for n in sizes for each in seeds
        ]
    if not found:
        raise InputError("there are no instances to validate on")
    return found


def _save_worst(folder: Path, instances: list[Instance], by_method: dict[str, dict[int, Run]]) -> None:
    """Each method's worst instances, and the first few on which it failed."""
    keys = set()
    for runs in by_method.values():
        failed = [run for run in runs.values() if run.failure]
        keys |= {run.instance_key for run in (*worst_first(list(runs.values()))[:WORST], *failed[:WORST])}
    for instance in instances:
        if (key := content_hash(instance)) in keys:
            # The name is the user's text, and the key keeps one instance from replacing another.
            name = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', instance.name)[:80]}-{key[:6]}.json"
            keep(folder / name, functools.partial(write, instance))
