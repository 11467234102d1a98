"""How far EBYALG is from optimal, by rule and size, and how much of that is the policy of equal batches."""

from __future__ import annotations

from statistics import fmean

import paceline
from paceline.studies.validation.inference import mean_interval

from .common import Section, compile_kernels

COUNTS = {6: 200, 10: 200, 15: 100, 20: 40, 25: 20}
FIXED = ("FIXDEC", "FIXINC", "FIXRAN")


def row(jobs: int, count: int) -> list[str]:
    instances = [paceline.generate("tight", jobs=jobs, seed=seed) for seed in range(count)]
    comparisons = [paceline.compare(instance, exact="dp", time_limit=None) for instance in instances]
    assert all(comparison.exact.status == "optimal" and comparison.exact.cost > 0 for comparison in comparisons)
    by_rule = zip(*(comparison.heuristics for comparison in comparisons), strict=True)
    entries = {each[0].result.details["rule"].upper(): each for each in by_rule}
    gaps = [entry.gap for entry in entries["BEST"]]
    mean = "{:.1f} ({:.1f} to {:.1f})".format(fmean(gaps), *mean_interval(gaps, least=0))
    policy = fmean(entry.policy_gap for entry in entries["BEST"])
    others = [f"{fmean(entry.gap for entry in entries[rule]):.1f}" for rule in FIXED]
    return [f"{jobs} ({count})", f"{gaps.count(0) / count:.0%}", mean, f"{max(gaps):.0f}", f"{policy:.1f}", *others]


def main() -> bool:
    compile_kernels()
    section = Section("ebyalg", "gaps", "On small instances")
    section.say(
        "Gaps in percent of the proved optimum, at each rule's best batch size, on `tight` lines of 5 stations with "
        "seeds from 0. The first four columns are for BEST. *Equal batches* is what even the best sequence made of the "
        "same batches loses. The fixed rules have their mean gaps."
    )
    header = ["jobs (instances)", "optimal", "mean (95% interval)", "worst", "equal batches", *FIXED]
    section.table(header, (row(jobs, count) for jobs, count in COUNTS.items()))
    return section.save()
