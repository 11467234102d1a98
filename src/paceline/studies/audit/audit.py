"""One formulation, solved on small instances beside the proved optimum, and then set beside our three."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from paceline.formats.instances import write_instance
from paceline.formats.storage.files import keep
from paceline.plugins.calling import check_usable
from paceline.plugins.pickling import pickled
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.problem.checks import printable
from paceline.problem.errors import InputError
from paceline.solving.registry import Method
from paceline.solving.search import Search, interrupted, interruptible
from paceline.studies.hunt.space import shrink
from paceline.studies.parallel import Tally

from .cases import Case, cases
from .experiments import Laboratory
from .explaining import Diagnosis, diagnose, fixed_m_remarks
from .findings import VERDICTS, Audit, Size
from .strength import sizes_of
from .trials import Trial, built_in, exact_result, try_case
from .written import PULP_CONSTANT, is_from_pulp

MOST_TIME_OUTS = 3  # after these, instances as large are not tried
LEAST_DIAGNOSIS_SECONDS = 20.0


@dataclass(frozen=True)
class Settings:
    jobs: int
    count: int
    seed: int
    features: tuple[str, ...]
    time_limit: float | None


def audit_one(named: Method, settings: Settings, output: Path | None = None, progress: Tally | None = None) -> Audit:
    label, method, seconds = printable(named.label), _builder(named), settings.time_limit
    planned = list(cases(settings.jobs, settings.count, settings.seed, settings.features))
    trials: list[Trial] = []
    found, sizes = Diagnosis(), tuple[Size, ...]()
    with interruptible(), Sandbox() as sandbox:
        build = partial(built_in, sandbox, method, seconds, settings.seed)
        attempt = partial(try_case, build=build, seconds=seconds)
        with suppress(Cancelled):
            pickled(method)
            sandbox.call(check_usable, method)
            for trial in _trials(planned, attempt):
                trials.append(trial)
                if progress:
                    progress(len(trials), len(planned))

        def simpler(trial: Trial) -> Iterable[Trial]:
            with suppress(Cancelled):
                yield from () if trial.is_hung else map(attempt, trial.case.simpler())

        def laboratory() -> Laboratory:
            return Laboratory(build, Search(seconds and max(2 * seconds, LEAST_DIAGNOSIS_SECONDS), threads=1))

        if first := next((trial for trial in trials if trial.is_wrong or trial.failure), None):
            shrunk = shrink(first, simpler, partial(_same_fault, first), Search(seconds))
            found = diagnose(shrunk, trials, output.stem if output else "counterexample", laboratory())
        elif not interrupted():
            found = Diagnosis(remarks=tuple(fixed_m_remarks(lab := laboratory())))
            sizes = sizes_of(label, lab) if any(trial.verdict == "agree" for trial in trials) else ()
        counts = Counter[str](trial.verdict for trial in trials)
        audit = Audit(
            label,
            len(trials),
            **{verdict: counts[verdict] for verdict in VERDICTS},
            wrong_in=found.wrong_in,
            suspects=found.suspects,
            counterexample=found.finding,
            remarks=tuple(map(printable, [*found.remarks, *_left_out(trials, len(planned), seconds)])),
            by_kind=_by_kind(trials),
            sizes=sizes,
            jobs=settings.jobs,
            features=settings.features,
            interrupted=interrupted(),
            saved=keep(output, partial(write_instance, found.finding.instance)) if output and found.finding else None,
        )
        suspicious = found.finding if _may_lack_a_constant(audit) else None
        if suspicious and is_from_pulp(method, suspicious.instance, settings.seed, seconds):
            return replace(audit, remarks=(*audit.remarks, PULP_CONSTANT))
        return audit


def _may_lack_a_constant(found: Audit) -> bool:
    """That moves most optima the same way, and leaves the best order the best."""
    finding = found.counterexample
    if not finding or finding.objective is None or not math.isfinite(finding.objective):
        return False
    is_one_way = not (found.too_low and found.too_high) and 4 * found.agree <= found.runs
    return is_one_way and "sequence" not in found.wrong_in


def _trials(planned: Sequence[Case], attempt: Callable[[Case], Trial]) -> Iterator[Trial]:
    too_large: list[int] = []
    for case in planned:
        if len(too_large) >= MOST_TIME_OUTS and len(case.sketch.cars) >= sorted(too_large)[MOST_TIME_OUTS - 1]:
            yield Trial(case, exact_result(case.instance()), "undecided")
            continue
        yield (trial := attempt(case))
        if trial.verdict == "undecided":
            too_large.append(len(case.sketch.cars))
        if trial.is_hung:
            return


def _left_out(trials: Sequence[Trial], planned: int, seconds: float | None) -> Iterator[str]:
    if trials and trials[-1].is_hung and len(trials) < planned:
        yield f"A run outlasted the time limit, so the other {planned - len(trials)} were not made."
    if undecided := [trial for trial in trials if trial.verdict == "undecided"]:
        skipped = sum(not trial.built for trial in undecided)
        rest = f", so {skipped} more as large were not tried" if skipped else ""
        yield (
            f"The solver ran out of time ({seconds:g} s) on {len(undecided) - skipped} of them{rest}. "
            "That says nothing against the model. Try a longer --time-limit, or fewer --jobs."
        )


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
