"""`audit` and `assert_agrees`: check a user's formulation, or mark a class's."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from paceline.formats.storage.files import PathLike, check_output, keep
from paceline.problem import checks
from paceline.problem.errors import InputError
from paceline.solving import defaults
from paceline.studies.audit.audit import Settings, audit_one
from paceline.studies.audit.cases import FEATURES
from paceline.studies.audit.entries import Model, folder_of, method_of
from paceline.studies.audit.findings import Audit
from paceline.studies.audit.marking import mark_all
from paceline.studies.audit.marks import TABLE_SUFFIXES, Marks, write_marks
from paceline.studies.parallel import Tally, worker_count

MOST_COUNT = 10_000


def audit(
    model: Model | Iterable[Model],
    *,
    jobs: int = defaults.AUDIT_JOBS,
    count: int = defaults.AUDIT_COUNT,
    seed: int = defaults.SEED,
    features: str | Iterable[str] = (),
    time_limit: float | None = defaults.AUDIT_SECONDS,
    output: PathLike | None = None,
    table: PathLike | None = None,
    workers: int | None = None,
    progress: Tally | None = None,
) -> Audit | Marks:
    """Check a formulation, whose optimum should be the cost, against proved optima. This runs its code.

    Args:
        model: A function from an `Instance` to a Pyomo or PuLP model; "FILE.py[:FUNCTION]" or a notebook;
            "MODULE:FUNCTION"; the name of one
            of ours; or "cmd:PROGRAM {instance} {model}", which writes an LP or MPS file. For a class, a list of those
            or "FOLDER[:FUNCTION]".
        jobs: The jobs in the largest instances, at most 10.
        count: The instances to try.
        seed: The seed of every random choice.
        features: Keys of the instance format to add to the report's plain problem, such as "max_run".
        time_limit: Seconds for each build, for each solve, and for shrinking.
        output: A .json or .xlsx file for the first counterexample, shrunk. Those of a class go in a folder named after
            it.
        table: A .csv or .xlsx file for the marks.
        workers: The models audited at once. The default is one for each core.
        progress: A function that is called with the number done and the total.

    Returns:
        An `Audit` for one model, or `Marks` for a list or a folder.
    """
    listed = features.split(",") if isinstance(features, str) else features
    settings = Settings(
        checks.whole(jobs, "jobs", defaults.AUDIT_MOST_JOBS),
        checks.whole(count, "count", MOST_COUNT),
        checks.seed(seed),
        tuple(dict.fromkeys(checks.choice(str(each).strip(), "feature", FEATURES) for each in listed if each)),
        checks.time_limit(time_limit),
    )
    processes = worker_count(workers)
    target = None if output is None else check_output(output, (".json", ".xlsx"))
    sheet = None if table is None else check_output(table, TABLE_SUFFIXES)
    if sheet and target and sheet.resolve() == target.resolve():
        raise InputError("it is named for two outputs; give each its own file", file=str(sheet))
    if isinstance(model, Iterable) and not isinstance(model, str):
        marks = mark_all(model, settings, processes, target, progress)
    elif folder_of(model):
        marks = mark_all([model], settings, processes, target, progress)
    else:
        found = audit_one(method_of(model), settings, target, progress)
        if sheet:
            alone = Marks((), (), (found.model,)) if found.interrupted else Marks((found,), (found.model,))
            keep(sheet, partial(write_marks, alone))
        return found
    kept = sheet and keep(sheet, partial(write_marks, marks))
    return replace(marks, saved=(*marks.saved, kept)) if kept else marks


def assert_agrees(model: Model | Iterable[Model], **arguments: Any) -> Audit | Marks:
    """For a test suite: fail unless a model agrees with the proved optimum on every instance.

    Args:
        model: As for `audit`.
        **arguments: Any others of `audit`.

    Returns:
        The audit, if it passed.

    Raises:
        AssertionError: Some run did not agree.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    found = audit(model, **arguments)
    if found.interrupted:
        raise KeyboardInterrupt
    if not found.passed:
        raise AssertionError("\n".join(found.summary))
    return found
