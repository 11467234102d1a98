"""How far EBYALG is from optimal, by rule and size, and how much of that is the policy of equal batches."""

from __future__ import annotations

from statistics import fmean

import paceline
from paceline.studies.validation.inference import mean_interval

from .common import Section, compile_kernels

COUNTS = {6: 200, 10: 200, 15: 100, 20: 40, 25: 20}


def rows(jobs: int, count: int) -> list[list[object]]:
    instances = [paceline.generate("tight", jobs=jobs, seed=seed) for seed in range(count)]
    comparisons = [paceline.compare(instance, exact="dp", time_limit=None) for instance in instances]
    assert all(comparison.exact.status == "optimal" and comparison.exact.cost > 0 for comparison in comparisons)
    found = []
    for entries in zip(*(comparison.heuristics for comparison in comparisons), strict=True):
        gaps = [entry.gap for entry in entries]
        mean = "{:.1f} ({:.1f} to {:.1f})".format(fmean(gaps), *mean_interval(gaps, least=0))
        split = [f"{fmean(getattr(entry, part) for entry in entries):.1f}" for part in ("policy_gap", "greedy_gap")]
        rule = entries[0].result.details["rule"].upper()
        found.append([f"{jobs} ({count})", rule, f"{gaps.count(0) / count:.0%}", mean, f"{max(gaps):.0f}", *split])
    return found


def main() -> bool:
    compile_kernels()
    section = Section("ebyalg", "gaps", "On small instances")
    section.say(
        "Each rule at its best batch size, on the `tight` family at 5 stations, with seeds from 0. Gaps are in percent "
        "of the proved optimum. The last two columns split the mean gap: what even the best sequence made of the same "
        "batches loses, and the rest."
    )
    header = [
        "jobs (instances)",
        "rule",
        "optimal",
        "mean gap (95% interval)",
        "worst",
        "equal batches",
        "greedy choices",
    ]
    section.table(header, (row for jobs, count in COUNTS.items() for row in rows(jobs, count)))
    return section.save()
