"""The report's argument on Renault's days: fewest violations and least utility work are different sequences."""

from __future__ import annotations

from dataclasses import replace

import paceline
from paceline.formats.native.document import content_hash

from .common import Page, compile_kernels, data

SECONDS = 3


def both_ways(day: paceline.Instance) -> list[paceline.Instance]:
    """Paint is left out, and every rule weighs the same."""
    jobs, previous = ([replace(job, color="plain") for job in each] for each in (day.jobs, day.previous))
    base = replace(day, jobs=jobs, previous=previous, setup_cost=0, max_run=None, short_windows=True)
    return [
        replace(base, stations=[paceline.Station(s.name, spacing=s.spacing, **price) for s in day.stations])
        for price in ({"violation_cost": 1}, {"utility_cost": 60})
    ]


def main() -> bool:
    compile_kernels()
    page = Page("argument", "Fewest violations against least utility work", "numba")
    page.say(
        f"Each different Renault day without its colors, with every rule at one price, and {SECONDS} s of `anneal` "
        "for each objective. Utility work is in minutes."
    )
    days = {}
    for path in sorted(data("roadef").glob("*/*")):
        pair = both_ways(paceline.read(path))
        days.setdefault(content_hash(pair[0]), pair)
    rows = []
    for counted, timed in days.values():
        found = [paceline.solve(each, "anneal", time_limit=SECONDS, bound=False) for each in (counted, timed)]
        scored = [paceline.evaluate(timed, result.sequence) for result in found]
        rows.append([counted.name, *(x for each in scored for x in (each.violations, each.utility_seconds / 60))])
    rows.append(["all", *(sum(row[column] for row in rows) for column in range(1, 5))])
    header = ["day", "fewest violations", "their utility work", "violations of the other", "least utility work"]
    page.table(header, ([name, a, f"{b:.1f}", c, f"{d:.1f}"] for name, a, b, c, d in rows))
    return page.save()
