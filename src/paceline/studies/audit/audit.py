"""`audit`: solve a user's formulation on small instances beside the proved optimum, and explain any difference."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from paceline.formats.files import PathLike, check_output, keep
from paceline.formats.instances import write
from paceline.plugins.calling import check_usable
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.plugins.sources import pickled
from paceline.problem import checks
from paceline.problem.errors import InputError
from paceline.solving import defaults
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.search import Search, interrupted, interruptible
from paceline.studies.parallel.workers import Tally
from paceline.studies.shrinking import shrink

from .cases import FEATURES, cases
from .explaining import blame, finding_of
from .findings import VERDICTS, Audit
from .sizes import sizes_of
from .trials import Trial, try_case

MOST_COUNT = 10_000


def audit(
    model: MethodLike,
    *,
    jobs: int = defaults.AUDIT_JOBS,
    count: int = defaults.AUDIT_COUNT,
    seed: int = defaults.SEED,
    features: str | Iterable[str] = (),
    time_limit: float | None = defaults.AUDIT_SECONDS,
    output: PathLike | None = None,
    progress: Tally | None = None,
) -> Audit:
    """Check a function that takes an Instance and returns a Pyomo model whose optimum should be the cost.

    `model` is the function, "FILE.py:FUNCTION", "MODULE:FUNCTION" or the name of one of ours. `time_limit` is for
    each build and each solve, and for shrinking. The first counterexample, shrunk, is saved to `output`.
    """
    named = parse(model)
    label, method, seed = checks.printable(named.label), _builder(named), checks.seed(seed)
    jobs, seconds = checks.whole(jobs, "jobs", defaults.AUDIT_MOST_JOBS), checks.time_limit(time_limit)
    listed = features.split(",") if isinstance(features, str) else features
    chosen = tuple(dict.fromkeys(checks.choice(str(each).strip(), "feature", FEATURES) for each in listed if each))
    planned = list(cases(jobs, checks.whole(count, "count", MOST_COUNT), seed, chosen))
    target = None if output is None else check_output(output, (".json", ".xlsx"))
    trials: list[Trial] = []
    with interruptible(), Sandbox() as sandbox:
        attempt = partial(try_case, method=method, sandbox=sandbox, seconds=seconds, seed=seed)
        with suppress(Cancelled):
            pickled(method)
            sandbox.call(check_usable, method)
            for case in planned:
                trials.append(attempt(case))
                if progress:
                    progress(len(trials), len(planned))
                if trials[-1].is_hung:
                    break

        def simpler(trial: Trial) -> Iterable[Trial]:
            with suppress(Cancelled):
                yield from () if trial.is_hung else map(attempt, trial.case.simpler())

        suspects: tuple[str, ...] = ()
        remarks: list[str] = []
        finding, saved = None, None
        if first := next((trial for trial in trials if trial.verdict != "agree"), None):
            shrunk = shrink(first, simpler, partial(_same_fault, first), Search(seconds))
            finding = finding_of(shrunk, target.stem if target else "counterexample", Search(seconds, threads=1))
            suspects, remarks = blame(shrunk, trials, Search(seconds and 2 * seconds, threads=1))
            saved = target and keep(target, partial(write, finding.instance))
        if trials and trials[-1].is_hung and len(trials) < len(planned):
            remarks.append(f"A run outlasted the time limit, so the other {len(planned) - len(trials)} were not made.")
        sizes = () if finding or interrupted() else sizes_of(label, trials, seconds)
        counts = Counter[str](trial.verdict for trial in trials)
        return Audit(
            label,
            len(trials),
            agree=counts["agree"],
            too_low=counts["too_low"],
            too_high=counts["too_high"],
            failed=counts["failed"],
            suspects=suspects,
            counterexample=finding,
            remarks=tuple(map(checks.printable, remarks)),
            by_kind=_by_kind(trials),
            sizes=sizes,
            jobs=jobs,
            features=chosen,
            interrupted=interrupted(),
            saved=saved,
        )


def assert_agrees(model: MethodLike, **arguments: Any) -> Audit:
    """For a test suite: fail if `audit`, given these arguments, finds a counterexample."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    found = audit(model, **arguments)
    if found.interrupted:
        raise KeyboardInterrupt
    if not found.passed:
        raise AssertionError("\n".join(found.summary))
    return found


def _builder(method: Method) -> Method:
    if not method.info:
        return method
    from paceline.formats.model_files import FORMULATIONS

    if method.label not in FORMULATIONS:
        ours = ", ".join(FORMULATIONS)
        raise InputError(f"{method.label} builds no Pyomo model; give FILE.py:FUNCTION, or one of {ours}")
    return Method(FORMULATIONS[method.label].build)


def _same_fault(first: Trial, trial: Trial) -> bool:
    """A failure must stay of its kind, or shrinking would end at whatever breaks on a single job."""
    kinds = [(each.verdict, each.is_hung, (each.failure or "").split(":")[0].split("[")[0]) for each in (first, trial)]
    return kinds[0] == kinds[1]


def _by_kind(trials: list[Trial]) -> dict[str, dict[str, int]]:
    counts = {trial.case.kind: dict.fromkeys(VERDICTS, 0) for trial in trials}
    for trial in trials:
        counts[trial.case.kind][trial.verdict] += 1
    return counts
