"""Auditing a class's models, spread over the cores."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from paceline.formats.instances import write_instance
from paceline.formats.storage.files import file_stems, keep, make_folder
from paceline.plugins.forks import Died, can_fork, in_fork
from paceline.plugins.functions import SCRATCH, import_quietly, keywords_for, seeded
from paceline.plugins.isolation import reply_to
from paceline.plugins.sandbox import Sandbox, TimedOut
from paceline.problem.errors import InputError, PacelineError
from paceline.problem.instance import Instance
from paceline.solving.search import interruptible
from paceline.studies.parallel import Tally, stream

from .audit import Settings, audit_one
from .entries import Entry, Model, entries_of, short_names
from .findings import Audit
from .marks import Marks, Unloaded, folder_beside

IMPORT_SECONDS = 3.0  # that a file may take to load beyond the time limit, for its libraries


def mark_all(
    models: Iterable[Model], settings: Settings, workers: int, output: Path | None, progress: Tally | None
) -> Marks:
    entries, left_out = entries_of(models)
    names, done = short_names(entries), dict[int, Audit]()
    folder = output and folder_beside(output, "counterexamples")

    def work(worker: Sandbox, place: int) -> Iterator[tuple[int, Audit]]:
        yield place, _mark(worker, entries[place], settings)

    with interruptible():
        for place, found in stream(work, range(len(entries)), workers):
            done[place] = found
            if progress:
                progress(len(done), len(entries))
    for place, stem in enumerate(file_stems(names)):
        if output and folder and place in done and (finding := done[place].counterexample):
            saved = keep(folder / f"{stem}{output.suffix}", partial(_save, finding.instance))
            done[place] = replace(done[place], saved=saved)
    return Marks(
        tuple(done[place] for place in sorted(done)),
        tuple(names[place] for place in sorted(done)),
        unmarked=tuple(name for place, name in enumerate(names) if place not in done),
        saved=(folder,) if folder and any(each.saved for each in done.values()) else (),
        left_out=left_out,
    )


def _save(instance: Instance, path: Path) -> None:
    make_folder(path.parent)
    write_instance(instance, path)


def _mark(worker: Sandbox, entry: Entry, settings: Settings) -> Audit:
    """The worker lasts from one model to the next, so it runs none of their code: each gets a sandbox below it."""
    seconds = None if settings.time_limit is None else settings.time_limit + IMPORT_SECONDS
    try:
        worker.call(_prepare)
        if entry.load:
            worker.call(_check_loads, entry, timeout=seconds)
        return worker.call(_audit_entry, entry, settings)
    except TimedOut:
        reason = f"it was still loading after {seconds:g} s; keep long work under `if __name__ == '__main__':`"
    except PacelineError as error:
        reason = error.cause if isinstance(error, InputError) else str(error)
    return Unloaded.because(reason, entry.label, settings.jobs, settings.features)


def _prepare() -> None:
    """A class's printing would bury the progress, and its scratch files must go when the worker does."""
    with open(os.devnull, "wb") as nowhere:
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    tempfile.tempdir = os.environ["TMPDIR"] = os.environ[SCRATCH]
    import_quietly(["pyomo.environ"])


def _check_loads(entry: Entry) -> None:
    """A sandbox waits for an import without end, so it is tried first, on the clock, in a process that is dropped."""
    try:
        if not can_fork():
            with Sandbox() as sandbox:
                return sandbox.call(_load, entry)
        loaded, error = in_fork(partial(reply_to, partial(_load, entry)))
    except Died as death:
        raise InputError(f"{death} as it was loading") from None
    if not loaded:
        raise error
    return None


def _load(entry: Entry) -> None:
    assert entry.load
    with seeded(0):
        keywords_for(entry.load(), entry.method.options, 0, None)


def _audit_entry(entry: Entry, settings: Settings) -> Audit:
    return audit_one(entry.unopened(), settings)
