"""Each method's gap at each size of instance: the figures of the table for a paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from .inference import mean_interval
from .runs import Run
from .units import Range, Size, Unit, mean_range, units_of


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


def scores_by_size(runs: Iterable[Run], methods: Sequence[str]) -> tuple[SizeScore, ...]:
    groups: dict[Size, dict[str, list[Run]]] = {}
    for run in runs:
        groups.setdefault((run.jobs, run.stations), {}).setdefault(run.method, []).append(run)
    return tuple(
        _score(groups[size][method]) for method in methods for size in sorted(groups) if method in groups[size]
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
        mean_gap_range=mean_range(gaps for _, gaps in ranges),
        optimal_share=optimal_share(units),
        mean_seconds=fmean(fmean(run.seconds for run in unit.runs) for unit in units.values()),
        proved=sum(unit.is_proved for unit in units.values()),
    )
