"""One formulation, solved on small instances beside the proved optimum, and then set beside our three."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean

from paceline.formats.instances import write_instance
from paceline.formats.storage.files import keep
from paceline.plugins.calling import check_usable
from paceline.plugins.pickling import pickled
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.problem.checks import printable
from paceline.problem.errors import InputError, PacelineError
from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.search import Search, interrupted, interruptible
from paceline.studies.hunt.space import Sketch, shrink
from paceline.studies.parallel import Tally

from .building import Built, built_from
from .cases import Case, cases
from .experiments import Laboratory
from .explaining import Diagnosis, diagnose, fixed_m_remarks
from .findings import VERDICTS, Audit, Size
from .trials import Trial, built_in, exact_result, solved, try_case
from .written import PULP_CONSTANT, is_from_pulp

MOST_TIME_OUTS = 3  # after these, instances as large are not tried
LEAST_DIAGNOSIS_SECONDS = 20.0
COMPARED = 3  # of the audit's instances
LINES, JOBS, STATIONS = 5, 10, 5  # on fewer jobs almost any relaxation is tight, and more would wait for the compiler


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
            sizes = sizes_of(label, trials, lab)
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


def sizes_of(label: str, trials: Sequence[Trial], lab: Laboratory) -> tuple[Size, ...]:
    """Sizes and LP bounds on balanced lines. Nodes and times on the largest trials, which every model solves."""
    from paceline.formats.model_files import FORMULATIONS

    priced = [trial for trial in trials if trial.exact.cost and trial.verdict == "agree"]
    priced.sort(key=lambda each: (-len(each.case.sketch.cars), -len(set(each.case.sketch.cars))))
    small = [trial.case.instance() for trial in priced[:COMPARED]]
    optima = {line: exact_result(line).cost or 0.0 for line in map(_balanced_line, range(LINES))}
    builders: dict[str, Callable[[Instance], Built | None]] = {label: lab.built}
    for name, ours in FORMULATIONS.items():
        if name != label and not any(map(Method(name).refused_features, small)):
            builders[name] = lambda instance, build=ours.build: built_from(build(instance))  # type: ignore[misc]
    sizes = (_size(name, build, optima, small, lab.search) for name, build in builders.items())
    return tuple(size for size in sizes if size)


def _balanced_line(seed: int) -> Instance:
    """Each station has just under a cycle of work a job. Overload would cost in every order, and flatter any bound."""
    rng, with_option = Random(seed), 4
    stations, chosen = [], []
    for _ in range(STATIONS):
        optional = rng.randrange(75, 100, 5)
        basic = 58 - (optional - 60) * with_option // (JOBS - with_option)
        stations.append((basic, optional, optional + rng.choice((0, 5, 10)), 600))
        chosen.append(rng.sample(range(JOBS), with_option))
    cars = tuple((job % 3, tuple(job in each for each in chosen)) for job in range(JOBS))
    return Sketch(3, tuple(stations), cars).instance()


def _size(
    name: str,
    build: Callable[[Instance], Built | None],
    optima: dict[Instance, float],
    small: Sequence[Instance],
    search: Search,
) -> Size | None:
    matrices = [built.matrix for line in optima if (built := build(line))]
    if len(matrices) < len(optima):
        return None
    try:
        bounds = [solved(matrix, search, {"solve_relaxation": True})[0].bound for matrix in matrices]
        whole = [solved(built.matrix, search)[0] for instance in small if (built := build(instance))]
    except PacelineError:
        return None
    shares = [100 * bound / best for bound, best in zip(bounds, optima.values(), strict=True) if bound is not None]
    is_done = bool(small) and sum(outcome.status == "optimal" for outcome in whole) == len(small)
    return Size(
        model=name,
        integers=fmean(matrix.is_integer.sum() for matrix in matrices),
        continuous=fmean((~matrix.is_integer).sum() for matrix in matrices),
        rows=fmean(len(matrix.row_lower) for matrix in matrices),
        lp_bound=fmean(shares) if len(shares) == len(optima) else None,
        nodes=fmean(outcome.nodes or 0 for outcome in whole) if is_done else None,
        seconds=fmean(outcome.seconds or 0 for outcome in whole) if is_done else None,
    )
