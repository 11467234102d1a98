"""The steps of `validate`: gather the methods and the instances, make the runs, and score them."""

from __future__ import annotations

import functools
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from paceline.formats import library
from paceline.formats.instances import files_in, locate, read_many, write_instance
from paceline.formats.native.document import content_hash
from paceline.formats.storage.files import PathLike, keep
from paceline.plugins.calling import check_usable
from paceline.plugins.sandbox import Sandbox
from paceline.plugins.sources import Sources, reach_of
from paceline.problem import checks
from paceline.problem.errors import InputError
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.search import interrupted, interruptible
from paceline.studies.parallel import Tally, stream_on

from .campaign import Campaign, perform
from .journal import Journal
from .scorecard import WORST, Validation, problems_of, score_of, worst_first

Instances = Instance | PathLike | Iterable[Instance | PathLike]


def conduct(
    campaign: Campaign, journal: Journal | None, processes: int, scheduler: str | None, progress: Tally | None
) -> tuple[int, bool]:
    """Make the runs that are missing. Returns how many were not, and whether an interrupt left any undone."""
    with interruptible():
        tasks = list(campaign.tasks(for_cluster=bool(scheduler)))
        total, reused = len(campaign.known) + sum(len(task.attempts) for task in tasks), len(campaign.known)
        if tasks:
            if progress:
                progress(reused, total)
            for run, used in stream_on(scheduler, perform, tasks, processes):
                measured = campaign.record(run)
                if journal:
                    journal.append(campaign.to_save(measured, used))
                if progress:
                    progress(len(campaign.known), total)
        return reused, interrupted() and len(campaign.known) < total


def scored(campaign: Campaign, max_gap: float | None, labels: dict[str, str], reused: int, stopped: bool) -> Validation:
    runs, methods = campaign.runs(), campaign.methods
    by_method = {method: [run for run in runs if run.method == method] for method in methods}
    return Validation(
        methods=tuple(score_of(method, by_method) for method in methods),
        runs=tuple(runs),
        problems=tuple(text for method in methods for text in problems_of(method, by_method[method], max_gap)),
        max_gap=max_gap,
        reused=reused,
        interrupted=stopped,
        note=next(filter(None, map(reading_note, campaign.instances)), None),
        repeats=len(campaign.seeds),
        labels=labels,
        subject=min(methods, key=lambda method: methods[method].info is not None),
    )


def named_methods(methods: list[Method]) -> dict[str, Method]:
    """The methods by their labels, made unique."""
    if not methods:
        raise InputError("give at least one method to validate")
    named, seen = {}, Counter[str]()
    for method in methods:
        label = checks.printable(method.label)
        seen[label] += 1
        named[label + (f" ({seen[label]})" if seen[label] > 1 else "")] = method
    return named


def sources_of(methods: dict[str, Method]) -> dict[str, Sources]:
    """Each method's code, once it is known to load."""
    sources = {}
    with Sandbox() as sandbox:
        for label, method in methods.items():
            if not method.info:
                sandbox.call(check_usable, method)
            sources[label] = Sources(method, None if method.info else sandbox.call(reach_of, method))
    return sources


def listed_instances(given: Instances) -> list[Instance | PathLike]:
    return [given] if isinstance(given, Instance | str | os.PathLike) else list(given)


def read_with_files(
    given: Iterable[Instance | PathLike], skip: PathLike | None = None, **keywords: Any
) -> tuple[list[Instance], dict[str, str]]:
    """The instances, and by its content the file that each was first read from, unless that is a bundled one."""
    line, found, files = keywords.get("line"), [], dict[str, str]()
    skipped = {Path(path).resolve() for path in (line, skip) if path}
    for item in given:
        if isinstance(item, Instance):
            found.append(item)
            continue
        for path in files_in(locate(item), line is not None, skipped):
            found += (instances := read_many([path], **keywords))
            if path.parent != library.folder():
                for instance in instances:
                    files.setdefault(content_hash(instance), checks.printable(str(path)))
    return found, files


def save_worst_of(folder: Path, instances: list[Instance], validation: Validation) -> None:
    """Each method's worst instances, and the first few on which it failed."""
    keys = set[str]()
    for method, units in validation.units.items():
        keys |= {run.instance_key for run in worst_first(validation.runs_of(method))[:WORST]}
        keys.update([key for key, unit in units.items() if unit.failed][:WORST])
    for instance in instances:
        if (key := content_hash(instance)) in keys:
            # The name is the user's text, and the key keeps one instance from replacing another.
            name = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', instance.name)[:80]}-{key[:6]}.json"
            keep(folder / name, functools.partial(write_instance, instance))
