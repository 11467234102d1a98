"""The report's argument on Renault's days: fewest violations and least utility work are different sequences."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import paceline
from paceline.formats.native.document import content_hash

from .common import Section, compile_kernels, data

SECONDS = 3


def both_ways(day: paceline.Instance) -> list[paceline.Instance]:
    """Paint is left out, and every rule weighs the same."""
    jobs, previous = ([replace(job, color="plain") for job in each] for each in (day.jobs, day.previous))
    base = replace(day, jobs=jobs, previous=previous, setup_cost=0, max_run=None, short_windows=True)
    return [
        replace(base, stations=[paceline.Station(s.name, spacing=s.spacing, **price) for s in day.stations])
        for price in ({"violation_cost": 1}, {"utility_cost": 60})
    ]


def excess(own: np.ndarray, least: np.ndarray, what: str) -> list[str]:
    worst = (own[least > 0] / least[least > 0]).max()
    return [f"{own.sum() / least.sum() - 1:.1%} more {what} than the other", f"{worst - 1:.0%} more"]


def main() -> bool:
    compile_kernels()
    section = Section("report", "argument", "Violations are not utility work", "numba")
    section.say(
        "The report argues that counting broken spacing rules is only a stand-in for the work left undone. We took "
        f"each different Renault day without its colors, with every rule at one price, and {SECONDS} s of `anneal` "
        "for each objective. These are the best sequences of a short search, and not proved optima. The last column "
        "leaves out the days on which the other sequence scores 0."
    )
    days = {}
    for path in sorted(data("roadef").glob("*/*")):
        pair = both_ways(paceline.read(path))
        days.setdefault(content_hash(pair[0]), pair)
    rows = []
    for counted, timed in days.values():
        found = [paceline.solve(each, "anneal", time_limit=SECONDS, bound=False) for each in (counted, timed)]
        scored = [paceline.evaluate(timed, result.sequence) for result in found]
        rows.append([x for each in scored for x in (each.violations, each.utility_seconds / 60)])
    violations, work, others_violations, least_work = np.array(rows).T
    section.table(
        ["the sequence with", "leaves, over all days", "and on the worst day"],
        [
            ["fewest violations", *excess(work, least_work, "utility work")],
            ["least utility work", *excess(others_violations, violations, "violations")],
        ],
    )
    return section.save()
