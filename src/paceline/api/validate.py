"""`validate`: score methods on many instances, against proved optima or ranges, and write the table and figures."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from paceline.formats import library
from paceline.formats.native.document import content_hash
from paceline.formats.storage.files import PathLike, keep, make_folder
from paceline.formats.suites import FACTORS, Member, read_suite
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, listing
from paceline.problem.instance import Instance
from paceline.reports.exhibits import exhibits
from paceline.solving import defaults
from paceline.solving.registry import MethodLike, parse
from paceline.studies.parallel import Tally, worker_count
from paceline.studies.proofs import exact_method
from paceline.studies.validation.campaign import Campaign, repeat_seeds
from paceline.studies.validation.journal import Journal
from paceline.studies.validation.labels import Labels, labels_for
from paceline.studies.validation.losses import losses_of
from paceline.studies.validation.scorecard import Validation
from paceline.studies.validation.validate import (
    Instances,
    conduct,
    listed_instances,
    named_methods,
    read_with_files,
    save_worst_of,
    scored,
    sources_of,
)

from .compare import listed
from .generate import generate

MOST_REPEATS = 10_000
MOST_REPEATED_RUNS = 5_000_000
MOST_JOBS_IN_ALL = 5_000_000


def validate(
    methods: MethodLike | Iterable[MethodLike],
    instances: Instances | None = None,
    *,
    suite: str | None = None,
    by: str | None = None,
    features: str | None = None,
    family: str | None = None,
    jobs: int | Sequence[int] | None = None,
    stations: int | None = None,
    colors: int | None = None,
    count: int | None = None,
    seed: int = defaults.SEED,
    instance_seed: int | None = None,
    repeats: int = 1,
    max_gap: float | None = None,
    time_limit: float | None = None,
    exact: MethodLike = defaults.VALIDATE_EXACT,
    proof_time_limit: float | None = defaults.STUDY_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
    save_worst: PathLike | None = None,
    labels: Labels | None = None,
    table: PathLike | None = None,
    figures: PathLike | None = None,
    explain: bool = False,
    progress: Tally | None = None,
) -> Validation:
    """Score methods against proved optima, or proved ranges, on many instances.

    Args:
        methods: One method or several, each in any form that `solve` takes.
        instances: Instances, files and folders. With no `suite` or `family` either, the bundled library is used.
        suite: Use a frozen suite, "v1", and its recorded optima. `jobs`, `stations` and `colors` then select from it.
        by: Group the suite's instances by a column of its index, such as "load", for `by_group`.
        features: Keep only the suite's instances with this feature, or with "none" the plain ones.
        family: Generate the instances: "tight", "random" or "correlated".
        jobs: The jobs in a generated instance, or several such sizes. The default is 10.
        stations: The stations in a generated instance.
        colors: The colors in a generated instance.
        count: The generated instances of each size. The default is 100.
        seed: The methods' seed in the first repeat. The other repeats' seeds follow from it.
        instance_seed: The seed of the first generated instance. The default is `seed`.
        repeats: The runs of each method on each instance.
        max_gap: A percentage. The validation has `passed` only if every run is proved to be within it.
        time_limit: Seconds for each run, 60 by default. A method that outlasts them has failed.
        exact: The reference method, which proves the optimum or a bound.
        proof_time_limit: Seconds for the reference on each instance.
        workers: The number of processes. The default is one for each core.
        scheduler: The address of a Dask scheduler to run on.
        results: A .csv or .jsonl file to add each run to, and to resume from.
        save_worst: A folder for each method's worst instances.
        labels: A short name for each method, in order.
        table: A .tex, .md or .csv file for the table by size.
        figures: A .pdf, .png or .svg name, after which each figure's file is named.
        explain: Add up each method's losses, by part of the day and by kind of choice, as `losses`.
        progress: A function that is called with the number done and the total.

    Returns:
        Each method's scores, every run, and the tests of which method is better.

    Raises:
        ProofError: A cost is below a proved bound.
    """
    if isinstance(methods, Instance) or any(isinstance(each, Instance) for each in listed(methods)):
        raise InputError("validate takes the methods first, then the instances")
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both")
    max_gap = None if max_gap is None else checks.number(max_gap, "max gap", 1e9)
    checks.flag(explain, "explain")
    processes, seed = worker_count(workers), checks.seed(seed)
    seeds = repeat_seeds(seed, checks.whole(repeats, "repeats", MOST_REPEATS))
    if instance_seed is not None and family is None:
        raise InputError("it chooses the instances of a family; name one, such as tight", "instance seed")
    first = seed if instance_seed is None else checks.whole(instance_seed, "instance seed", limits.SEED, low=0)
    given, files = None if instances is None else listed_instances(instances), exhibits(table, figures)
    _check_apart(files, [results, *(given or ())])
    named = named_methods([parse(method) for method in listed(methods)])
    short, sources = labels_for(list(named), labels), sources_of(named)
    if suite is None:
        if by is not None:
            raise InputError("it groups the instances of a suite; name one, such as v1", "by")
        if features is not None:
            raise InputError("it selects from a suite; name one, such as v1", "features")
        bundled = [library.folder()] if family is None else []
        read, origins = read_with_files(bundled if given is None else given)
        chosen, groups = _instances_of(read, family, jobs, stations, colors, count, first), {}
    elif given or family is not None or count is not None:
        raise InputError("a suite is used alone, without instances, a family or a count")
    else:
        by = None if by is None else checks.choice(by, "column", FACTORS)
        members, origins = _members_of(suite, features, {"jobs": jobs, "stations": stations, "colors": colors}), {}
        chosen = [member.instance for member in members]
        groups = {content_hash(member.instance): getattr(member, by) for member in members if by}
    checks.at_most(len(chosen) * len(named) * (len(seeds) - 1), MOST_REPEATED_RUNS, "repeated runs", "repeats")
    folder = None if save_worst is None else make_folder(save_worst)
    journal = None if results is None else Journal(results)
    time_limits = checks.time_limit(time_limit), checks.time_limit(proof_time_limit)
    reference = exact_method(exact)
    campaign = Campaign(chosen, named, sources, reference, seeds, *time_limits, journal.recover() if journal else [])

    validation = scored(campaign, max_gap, short, *conduct(campaign, journal, processes, scheduler, progress))
    validation = replace(validation, files=origins, by=by, groups=groups, suite=suite)
    if explain and not validation.interrupted:
        losses, stopped = losses_of(campaign, processes, scheduler, progress)
        validation = replace(validation, losses=losses, interrupted=stopped)
    if folder:
        save_worst_of(folder, chosen, validation)
    for path, write in files.items():
        keep(path, partial(write, validation))
    return validation


def _check_apart(outputs: Iterable[Path], others: Iterable[object]) -> None:
    taken = {Path(other).resolve() for other in others if isinstance(other, str | os.PathLike)}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError("it would replace an instance or the results file; name another file", file=str(path))


def assert_within(
    method: MethodLike, max_gap: float, instances: Instances | None = None, **arguments: Any
) -> Validation:
    """For a test suite: fail unless a method is near optimal on every instance.

    Args:
        method: The method, in any form that `solve` takes.
        max_gap: The most by which it may be above the optimum, in percent.
        instances: As for `validate`.
        **arguments: Any others of `validate`.

    Returns:
        The validation, if it passed.

    Raises:
        AssertionError: A run failed, is over the gap, or cannot be shown to be within it.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    validation = validate(method, instances, max_gap=max_gap, **arguments)
    if validation.interrupted:
        raise KeyboardInterrupt
    if validation.problems:
        raise AssertionError("\n".join(validation.problems))
    return validation


def _members_of(suite: str, features: str | None, sizes: dict[str, int | Sequence[int] | None]) -> Sequence[Member]:
    members: Sequence[Member] = read_suite(suite)
    if features is not None:
        checks.choice(features, "feature", sorted({member.features or "none" for member in members}))
        members = [member for member in members if (member.features or "none") == features]
    for column, given in sizes.items():
        known = sorted({getattr(member, column) for member in members})
        wanted = known if given is None else given if isinstance(given, Sequence) else [given]
        if not wanted or any(size not in known for size in wanted):
            raise InputError(f"in this part of {suite}, choose from {listing([*map(str, known)])}", column)
        members = [member for member in members if getattr(member, column) in wanted]
    return members


def _instances_of(
    found: list[Instance],
    family: str | None,
    jobs: int | Sequence[int] | None,
    stations: int | None,
    colors: int | None,
    count: int | None,
    seed: int,
) -> list[Instance]:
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
