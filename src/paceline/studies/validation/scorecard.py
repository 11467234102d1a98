"""What a campaign's runs add up to, and why it does not pass."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from paceline.problem.display import Displayed, figure
from paceline.problem.errors import PacelineError
from paceline.problem.tolerance import TOLERANCE
from paceline.solving.result import FORMAT, share_unproved

from .inference import mean_interval
from .losses import Losses
from .pairs import Pair, pairs_by_size, pairs_of
from .runs import Run
from .units import (
    GroupScore,
    Range,
    SizeScore,
    Unit,
    duel,
    joint_range,
    optimal_share,
    scores_by_group,
    scores_by_size,
    units_of,
)

WORST = 3


class _NoPandas(PacelineError, ImportError):
    pass


@dataclass(frozen=True)
class Score:
    """One method's record. Each run is in one of `failed`, `unproved`, `infeasible`, `zero_optimum` and `gaps`.

    Gaps are in percent of the optimum. Counts are of runs, and a worst is one run's. Shares, means, the median and
    `versus` are over the instances, each with the mean of its repeats.

    Attributes:
        method: Its full name.
        runs: All its runs.
        optimal: The runs that reached a proved optimum.
        failed: Those in which it raised, hung, died or gave no valid order.
        unproved: Those on an instance whose optimum is not proved.
        infeasible: Those on an instance that is proved to have no sequence.
        zero_optimum: Those on an instance whose optimum is 0.
        gaps: Those on an instance whose proved optimum is above 0.
        optimal_share: The share of the proved instances that it solved optimally.
        mean_gap: The mean over the `gaps`.
        median_gap: Their median.
        worst_gap: The largest.
        interval: The mean's 95% interval, or None where the instances are too few for one.
        mean_excess_at_zero: The mean cost where the optimum is 0.
        worst_excess_at_zero: The largest such cost.
        mean_seconds: The mean time of a run.
        versus: Its wins, ties and losses against each other method.
        worst: The names of its worst instances.
        mean_gap_range: A range that holds the mean gap of the `gaps` and the `unproved` runs together.
        worst_gap_range: The same for their worst.
        beat_reference: The runs that were cheaper than the reference's sequence.
        instances: The number of instances.
    """

    method: str
    runs: int
    optimal: int
    failed: int
    unproved: int
    infeasible: int
    zero_optimum: int
    gaps: int
    optimal_share: float | None
    mean_gap: float | None
    median_gap: float | None
    worst_gap: float | None
    interval: tuple[float, float] | None
    mean_excess_at_zero: float | None
    worst_excess_at_zero: float | None
    mean_seconds: float | None
    versus: Mapping[str, Mapping[str, int]]
    worst: tuple[str, ...]
    mean_gap_range: Range | None = None
    worst_gap_range: Range | None = None
    beat_reference: int = 0
    instances: int = 0


@dataclass(frozen=True)
class Enclosure:
    """An unproved instance: its optimum is between `bound` and `best_known`. The gaps are those of a `Result`."""

    instance: str
    bound: float | None
    best_known: float | None
    found_by: str | None
    proved_gap: float | None
    avoidable_gap: float | None
    shortfall: str | None
    file: str | None = None


@dataclass(frozen=True)
class Validation(Displayed):
    """What `validate` found.

    Attributes:
        methods: A `Score` for each method.
        runs: Every run, in order of instance, method and repeat.
        problems: Why it has not `passed`. It is empty if all is well.
        max_gap: The gap that was asked for.
        reused: The runs that were taken from the results file.
        interrupted: Whether Ctrl-C cut the work short.
        note: What the reading of the instances left out.
        repeats: The runs of each method on each instance.
        labels: Each method's short name.
        subject: The method that the headline is about.
        losses: With `explain`, where each method loses.
        files: The file of each instance that was read from one, by its runs' `instance_key`.
        by: The column by which a suite was grouped.
        groups: Each instance's value in that column, by the same key.
        suite: The name of the suite, if the instances are from one.
    """

    methods: tuple[Score, ...]
    runs: tuple[Run, ...]
    problems: tuple[str, ...]
    max_gap: float | None = None
    reused: int = 0
    interrupted: bool = False
    note: str | None = None  # what the reading of some instances left out
    repeats: int = 1
    labels: Mapping[str, str] = field(default_factory=dict)
    subject: str | None = None
    losses: tuple[Losses, ...] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    by: str | None = None
    groups: Mapping[str, Any] = field(default_factory=dict)
    suite: str | None = None

    def label(self, method: str) -> str:
        return self.labels.get(method, method)

    @cached_property
    def units(self) -> dict[str, dict[str, Unit]]:
        return {score.method: units_of(self.runs_of(score.method)) for score in self.methods}

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """The test of each two methods against one another."""
        return pairs_of(self.units)

    @cached_property
    def pairs_by_size(self) -> tuple[Pair, ...]:
        """The same tests at each size."""
        return pairs_by_size(self.units)

    @cached_property
    def by_size(self) -> tuple[SizeScore, ...]:
        """Each method's scores at each size."""
        return scores_by_size(self.runs, [score.method for score in self.methods])

    @cached_property
    def by_group(self) -> tuple[GroupScore, ...]:
        """Each method's scores at each value of the column `by`."""
        return scores_by_group(self.runs, [score.method for score in self.methods], self.groups) if self.by else ()

    @property
    def passed(self) -> bool:
        """Whether it finished with no failed run, and with every run within `max_gap`."""
        return not self.problems and not self.interrupted

    @property
    def enclosures(self) -> list[Enclosure]:
        """The bound and the best known cost of each unproved instance."""
        unproved = units_of(run for run in self.runs if not run.proof.is_settled)
        return [
            Enclosure(
                run.instance,
                run.bound,
                run.best_known,
                run.found_by,
                share_unproved(run.best_known, run.bound),
                share_unproved(run.best_known, run.bound, run.setup_floor or 0.0),
                run.shortfall,
                self.files.get(run.instance_key),
            )
            for run in (unit.runs[0] for unit in unproved.values())
        ]

    def runs_of(self, method: str) -> list[Run]:
        return [run for run in self.runs if run.method == method]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that `validate --json` prints."""
        return {
            "format": FORMAT,
            "methods": [asdict(score) | {"label": self.label(score.method)} for score in self.methods],
            "repeats": self.repeats,
            "pairs": [asdict(pair) for pair in self.pairs],
            "by_size": [asdict(score) for score in self.by_size],
            "by_group": [asdict(score) for score in self.by_group],
            "pairs_by_size": [asdict(pair) for pair in self.pairs_by_size],
            "losses": [asdict(each) for each in self.losses] or None,
            "failures": [
                {"method": r.method, "instance": r.instance, "seed": r.seed, "reason": r.failure}
                for r in self.runs
                if r.failure
            ],
            "unproved": list(dict.fromkeys(each.instance for each in self.enclosures)),
            "enclosures": [asdict(each) for each in self.enclosures],
            "passed": self.passed,
            "problems": list(self.problems),
            "reused": self.reused,
            "interrupted": self.interrupted,
            "note": self.note,
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each run: the columns of the results file, and the method's `label`."""
        try:
            import pandas  # type: ignore[import-untyped]
        except ImportError:
            raise _NoPandas("to_frame needs pandas, which is not installed: pip install pandas") from None
        columns = {each.name: str(each.type) for each in fields(Run)}
        frame = pandas.DataFrame([run.to_row() for run in self.runs], columns=list(columns))
        frame.insert(list(columns).index("method") + 1, "label", [self.label(run.method) for run in self.runs])
        return frame.astype({name: float for name, kind in columns.items() if kind.startswith("float")})


def worst_first(runs: Sequence[Run]) -> list[Run]:
    """Each instance's worst run, by the least that it misses the optimum by. A miss of 0 is unbounded, so first."""
    missed = [run for run in runs if run.excess or (run.gap_range and run.gap_range[0])]
    missed.sort(key=lambda run: (-run.gap_range[0] if run.gap_range else -math.inf, -(run.excess or 0)))
    return [unit.runs[0] for unit in units_of(missed).values()]


def score_of(method: str, by_method: Mapping[str, Sequence[Run]]) -> Score:
    runs, units = by_method[method], units_of(by_method[method])
    done = [run for run in runs if not run.failure]
    answered = units_of(done).values()
    gaps = [unit.gap_range[0] for unit in answered if unit.is_proved and unit.gap_range]
    at_zero = [float(unit.cost) for unit in answered if unit.is_proved and not unit.base]

    def summarized(values: Sequence[Any], summary: Callable[[Any], Any]) -> float | None:
        return float(summary(values)) if values else None

    return Score(
        method=method,
        runs=len(runs),
        optimal=sum(run.is_optimal for run in runs),
        failed=len(runs) - len(done),
        unproved=sum(not run.proof.is_settled for run in done),
        infeasible=sum(run.proof_status == "infeasible" for run in done),
        zero_optimum=sum(run.optimum == 0 for run in done),
        gaps=sum(bool(run.optimum) for run in done),
        optimal_share=optimal_share(units),
        mean_gap=summarized(gaps, np.mean),
        median_gap=summarized(gaps, np.median),
        worst_gap=summarized([run.gap for run in done if run.optimum], max),
        interval=mean_interval(gaps, least=0.0),
        mean_excess_at_zero=summarized(at_zero, np.mean),
        worst_excess_at_zero=summarized([run.excess for run in done if run.optimum == 0], max),
        mean_seconds=summarized([fmean(run.seconds for run in unit.runs) for unit in answered], np.mean),
        versus={other: duel(units, units_of(theirs)) for other, theirs in by_method.items() if other != method},
        worst=tuple(run.instance for run in worst_first(runs)[:WORST]),
        mean_gap_range=joint_range(unit.gap_range for unit in answered),
        worst_gap_range=joint_range((run.gap_range for run in runs), max),
        beat_reference=sum(run.beat_reference for run in runs),
        instances=len(units),
    )


def problems_of(method: str, runs: Sequence[Run], max_gap: float | None) -> list[str]:
    """An instance counts once, if any of its repeats is at fault."""
    problems, instances = [], len(units_of(runs))
    if failed := [run for run in runs if run.failure]:
        problems.append(
            f"{method} failed on {len(units_of(failed))} of {instances} instances, "
            f"first {failed[0].instance}: {failed[0].failure}"
        )
    if max_gap is None:
        return problems

    def beyond(run: Run, base: float | None) -> bool:
        return run.cost is not None and run.cost > (base or 0.0) * (1 + max_gap / 100 * (1 + TOLERANCE))

    if over := worst_first([run for run in runs if beyond(run, run.best_known)]):
        problems.append(
            f"{method} is over {max_gap:g}% from optimal on {len(over)} of "
            f"{instances} instances, worst {over[0].instance}: {_gap_text(over[0])}"
        )
    # A gate that passed on instances it could not judge would be a check that cannot fail.
    if unsure := [run for run in runs if beyond(run, run.bound) and not beyond(run, run.best_known)]:
        problems.append(
            f"{method} cannot be shown within {max_gap:g}% on {len(units_of(unsure))} "
            f"unproved instances, first {unsure[0].instance}: {_gap_text(unsure[0])}"
        )
    return problems


def _gap_text(run: Run) -> str:
    if run.gap_range is None:
        return f"a cost of {figure(run.cost or 0.0, 'g')} where the optimum is 0"
    low, high = run.gap_range
    least = f"{math.floor(100 * low) / 100:.2f}%"
    if high is None:
        return f"{least} or more, as no bound above 0 is proved"
    return figure(low, ".2f") + "%" if low == high else f"{least} to {math.ceil(100 * high) / 100:.2f}%"
