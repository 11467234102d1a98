"""The unit of every statistic, which is one method's repeats on one instance, and the means of each size or group."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from paceline.problem.instance import Instance, line_of
from paceline.problem.tolerance import EPSILON, TOLERANCE, percent_above

from .inference import mean_interval
from .runs import Run

Range = tuple[float, float | None]  # None: there is no top
Size = tuple[int, int]  # jobs and stations


def ceiling_of(instance: Instance) -> float:
    """A cost that no order exceeds: the dearest setup in every slot, and every job meeting the longest lag."""
    line = line_of(instance)
    overruns = np.sort(line.advance(line.most_lag, np.arange(line.jobs))[1], axis=0)[-line.slots :].sum(axis=0)
    cost = line.slots * line.dearest_setup + float(overruns @ line.price)
    for rule in line.counted:
        fullest = rule.held(np.ones(line.slots, dtype=np.bool_)).clip(max=rule.has.sum())
        cost += float(rule.price * int((fullest - rule.room).clip(min=0).sum()))
    return cost * (1 + TOLERANCE)  # rounded up


def charged(run: Run) -> float:
    """A failure costs at least what any answer would have, so failing never pays."""
    return max(run.ceiling or 0.0, run.best_known or 0.0) if run.cost is None else run.cost


@dataclass(frozen=True)
class Unit:
    runs: tuple[Run, ...]

    @property
    def size(self) -> Size:
        return self.runs[0].jobs, self.runs[0].stations

    @property
    def base(self) -> float:
        """The optimum, or else the best known cost. It is 0 where no gap can be given."""
        return self.runs[0].best_known or 0.0

    @property
    def is_proved(self) -> bool:
        return self.runs[0].optimum is not None

    @property
    def failed(self) -> int:
        return sum(bool(run.failure) for run in self.runs)

    @cached_property
    def cost(self) -> Fraction:
        """The mean, exact so that neither the order nor the number of the repeats can round it."""
        return sum((Fraction(charged(run)) for run in self.runs), Fraction()) / len(self.runs)

    @property
    def rounding(self) -> float:
        """How far `cost` may be from the true mean, each cost being the float nearest to its true value."""
        return EPSILON / 2 * float(self.cost)

    @property
    def gap_range(self) -> Range | None:
        low = percent_above(float(self.cost), self.base) if self.base else None
        return None if low is None else (low, percent_above(float(self.cost), self.runs[0].bound))


def units_of(runs: Iterable[Run]) -> dict[str, Unit]:
    """One method's runs by the instance's content, so an instance that was given twice is there once."""
    repeats: dict[str, dict[int, Run]] = {}
    for run in runs:
        repeats.setdefault(run.instance_key, {}).setdefault(run.seed, run)
    return {key: Unit(tuple(by_seed.values())) for key, by_seed in repeats.items()}


def excess_over(ours: Unit, theirs: Unit) -> Fraction:
    """The difference in mean cost. Means that only rounding sets apart, as of 0.1 and 0.5 or 0.2 and 0.4, tie."""
    excess = ours.cost - theirs.cost
    are_means = any(len(set(map(charged, unit.runs))) > 1 for unit in (ours, theirs))
    return Fraction() if are_means and abs(excess) <= ours.rounding + theirs.rounding else excess


def duel(ours: Mapping[str, Unit], theirs: Mapping[str, Unit]) -> dict[str, int]:
    """By mean cost, proved or not. Any sequence beats none, so the smaller share of failures comes first."""
    behind = [
        unit.failed * len(other.runs) - other.failed * len(unit.runs) or excess_over(unit, other)
        for key, unit in ours.items()
        if (other := theirs.get(key))
    ]
    wins, losses = sum(each < 0 for each in behind), sum(each > 0 for each in behind)
    return {"wins": wins, "ties": len(behind) - wins - losses, "losses": losses}


def joint_range(ranges: Iterable[Range | None], summary: Callable[[list[float]], Any] = np.mean) -> Range | None:
    """The summary of the low ends and of the tops. One range without a top leaves the whole without one."""
    known = [each for each in ranges if each]
    if not known:
        return None
    tops = [high for _, high in known if high is not None]
    return float(summary([low for low, _ in known])), float(summary(tops)) if len(tops) == len(known) else None


@dataclass(frozen=True)
class SizeScore:
    """Means over the instances, in which a failed run is charged the instance's ceiling.

    `mean_gap` and its `interval` are over the proved optima above 0. `mean_gap_range` takes in the `unproved`
    instances too, which makes `gaps` instances in all. `optimal_share` is of the `proved` instances.
    """

    method: str
    jobs: int
    stations: int
    runs: int
    instances: int
    gaps: int
    unproved: int
    failed: int
    mean_gap: float | None
    interval: tuple[float, float] | None
    mean_gap_range: Range | None
    optimal_share: float | None
    mean_seconds: float
    proved: int = 0


@dataclass(frozen=True)
class GroupScore:
    """Those of a `SizeScore`'s figures that are shown for the instances with one `value` in a suite's column."""

    method: str
    value: str | float
    runs: int
    instances: int
    failed: int
    mean_gap: float | None
    mean_gap_range: Range | None
    optimal_share: float | None


def _grouped(runs: Iterable[Run], methods: Sequence[str], key: Callable[[Run], Any]) -> list[tuple[Any, SizeScore]]:
    groups: dict[Any, dict[str, list[Run]]] = {}
    for run in runs:
        groups.setdefault(key(run), {}).setdefault(run.method, []).append(run)
    return [(each, _score(groups[each][name])) for name in methods for each in sorted(groups) if name in groups[each]]


def scores_by_size(runs: Iterable[Run], methods: Sequence[str]) -> tuple[SizeScore, ...]:
    return tuple(score for _, score in _grouped(runs, methods, lambda run: (run.jobs, run.stations)))


def scores_by_group(runs: Iterable[Run], methods: Sequence[str], values: Mapping[str, Any]) -> tuple[GroupScore, ...]:
    return tuple(
        GroupScore(s.method, value, s.runs, s.instances, s.failed, s.mean_gap, s.mean_gap_range, s.optimal_share)
        for value, s in _grouped(runs, methods, lambda run: values[run.instance_key])
    )


def optimal_share(units: Mapping[str, Unit]) -> float | None:
    """In percent of the proved instances. One that is solved in half of its repeats counts as a half."""
    shares = [fmean(run.is_optimal for run in unit.runs) for unit in units.values() if unit.is_proved]
    return 100 * sum(shares) / len(shares) if shares else None


def _score(runs: Sequence[Run]) -> SizeScore:
    units = units_of(runs)
    ranges = [(unit, gaps) for unit in units.values() if (gaps := unit.gap_range)]
    proved = [gaps[0] for unit, gaps in ranges if unit.is_proved]
    return SizeScore(
        method=runs[0].method,
        jobs=runs[0].jobs,
        stations=runs[0].stations,
        runs=len(runs),
        instances=len(units),
        gaps=len(ranges),
        unproved=len(ranges) - len(proved),
        failed=sum(bool(run.failure) for run in runs),
        mean_gap=fmean(proved) if proved else None,
        interval=mean_interval(proved, least=0.0),
        mean_gap_range=joint_range(gaps for _, gaps in ranges),
        optimal_share=optimal_share(units),
        mean_seconds=fmean(fmean(run.seconds for run in unit.runs) for unit in units.values()),
        proved=sum(unit.is_proved for unit in units.values()),
    )
