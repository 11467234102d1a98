"""The report's experiments (section 3), run again on regenerated data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from paceline.formats.instances import read_many
from paceline.formats.storage.files import PathLike
from paceline.problem.instance import Instance, keeping
from paceline.problem.schedule import score
from paceline.studies.generate import random_instance
from paceline.studies.parallel import Tally, call_all
from paceline.studies.sweep.sweep import ebyalg_order, priced_at

RULES = ("fixran", "fixdec", "fixinc", "best")
TABLE_3_SIZES = (1, 2, 4, 10, 20, 40, 100)
SIZES = (1, 2, 4, 6, 10, 20, 40, 50, 75, 100)  # with those that the report's text names
LIMIT = 20
SETUP_COST = 10

DataSet = tuple[str, int]  # the kind of data, and its number of jobs

# Utility minutes per job, from Bolat and Yano (1989).
REPORT_TABLE_1: Mapping[DataSet, tuple[float, ...]] = {
    ("random", 1000): (0.55, 0.55, 0.55, 0.48),
    ("random", 2000): (0.42, 0.42, 0.45, 0.38),
    ("random", 4000): (0.31, 0.31, 0.32, 0.27),
    ("random", 5000): (0.30, 0.30, 0.31, 0.26),
    ("real", 1000): (1.39, 1.43, 1.42, 1.24),
}
REPORT_TABLE_3: Mapping[DataSet, tuple[float, ...]] = {
    ("random", 1000): (0.146, 0.206, 0.300, 0.412, 0.480, 0.544, 0.748),
    ("random", 2000): (0.102, 0.142, 0.212, 0.306, 0.376, 0.422, 0.504),
    ("random", 4000): (0.082, 0.118, 0.160, 0.224, 0.274, 0.308, 0.376),
    ("random", 5000): (0.092, 0.128, 0.162, 0.216, 0.270, 0.306, 0.356),
    ("real", 1000): (0.453, 0.574, 0.825, 1.151, 1.241, 1.326, 1.524),
    ("real", 5000): (0.290, 0.398, 0.642, 1.058, 1.153, 1.210, 1.232),
    ("correlated", 1000): (0.676, 0.870, 1.420, 2.196, 2.540, 2.726, 2.860),
    ("correlated", 5000): (0.598, 0.758, 1.300, 2.136, 2.492, 2.660, 2.780),
}


@dataclass(frozen=True)
class Measurements:
    """Mean utility minutes per job: by rule at a batch of 20, and for BEST by batch size.

    Real days of any length stand in the report's row of 1000 jobs.
    """

    by_rule: Mapping[DataSet, Mapping[str, float]]
    by_size: Mapping[DataSet, Mapping[int, float]]
    sets: int
    real_days: int
    correlated_example: Instance

    def cost_curve(self, data: DataSet, rate: float) -> dict[int, float]:
        """Cost per job by batch size, in the report's convention of one setup a batch."""
        return {size: SETUP_COST / size + rate * minutes / 60 for size, minutes in self.by_size[data].items()}

    @property
    def job_counts(self) -> list[int]:
        return sorted({jobs for kind, jobs in self.by_size if kind == "random"})


def utility_minutes(instance: Instance, runs: list[tuple[str, int]], seed: int) -> list[float]:
    orders = (ebyalg_order(instance, rule, size, seed) for rule, size in runs)
    return [score(instance, order or ()).utility_seconds / 60 / len(instance.jobs) for order in orders]


def measure(quick: bool, real: PathLike | None, seed: int, workers: int, progress: Tally | None) -> Measurements:
    sets, counts = (2, (1000, 2000)) if quick else (5, (1000, 2000, 4000, 5000))
    plan = [("random", jobs) for jobs in counts] + [("correlated", jobs) for jobs in (counts[0], counts[-1])]
    data = [((kind, jobs), random_instance(kind, seed + k, jobs), k) for kind, jobs in plan for k in range(sets)]
    days = [] if real is None else read_many([real])
    days = days[:: max(1, len(days) // 4)][:4] if quick else days
    # As in the report: one rate at every station, no limit on a run, and no hard rules.
    plain = [replace(keeping(priced_at(day, SETUP_COST, 25), []), max_run=None, slots=None) for day in days]
    data += [(("real", 1000), day, k) for k, day in enumerate(plain)]
    data.sort(key=lambda entry: -len(entry[1].jobs))  # the long ones first, so that the workers end together

    def runs_for(kind: str) -> list[tuple[str, int]]:
        return [("best", size) for size in SIZES] + [(rule, LIMIT) for rule in RULES[:3] if kind != "correlated"]

    calls = [(instance, runs_for(name[0]), seed + k) for name, instance, k in data]
    answers = call_all(utility_minutes, calls, workers, progress)
    if len(answers) < len(calls):
        raise KeyboardInterrupt  # means over some of the sets would pass for the study
    samples: dict[tuple[DataSet, str, int], list[float]] = defaultdict(list)
    for place, (name, _, _) in enumerate(data):
        for run, minutes in zip(runs_for(name[0]), answers[place], strict=True):
            samples[name, *run].append(minutes)
    names = [*plan[: len(counts)], *([("real", 1000)] if days else []), *plan[len(counts) :]]
    return Measurements(
        by_rule={
            name: {rule: fmean(samples[name, rule, LIMIT]) for rule in RULES}
            for name in names
            if name[0] != "correlated"
        },
        by_size={name: {size: fmean(samples[name, "best", size]) for size in SIZES} for name in names},
        sets=sets,
        real_days=len(days),
        correlated_example=random_instance("correlated", seed),
    )
