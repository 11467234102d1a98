"""EBYALG and the baselines on the suite."""

from __future__ import annotations

import time
from statistics import fmean, median

import paceline

from .common import Section

EBYALG = "ebyalg,batch=auto"
BASELINES = ("greedy", "min-reach", "goal-chasing", "spacing", "fixed-rate", "color-sort", "random")
COLUMNS = {
    "all": lambda member: True,
    **{f"setup {x}": lambda member, x=x: member.setup_cost == x for x in (1, 3, 10)},
    **{f"load {x}": lambda member, x=x: member.load == x for x in (0.9, 1, 1.1)},
    "14 stations": lambda member: member.stations == 14,
    "30 to 40 jobs": lambda member: member.jobs >= 30,
}


def main() -> bool:
    section, members = Section("ebyalg", "scorecard", "On the suite"), paceline.suite()
    began = time.perf_counter()
    paceline.validate(EBYALG, suite="v1")
    seconds = time.perf_counter() - began
    section.targets(("EBYALG's scorecard in under a minute", f"{seconds:.0f} s", seconds < 60))
    grid = [member for member in members if not member.features and member.jobs <= 40]
    methods = [EBYALG, "ebyalg", *BASELINES]
    runs = paceline.validate(methods, [member.instance for member in grid]).runs
    gap = {(run.method, run.instance): run.gap_range[0] for run in runs}
    proved, checked = (sum(bool(getattr(m, key)) for m in members) for key in ("optimum", "checked"))
    section.say(
        f"Of the {len(members)} instances of [the suite](../reference/suite.md), {proved} have a proved optimum, and "
        f"the checker has confirmed {checked}. EBYALG's scorecard on all of them takes {seconds:.0f} s. The table has "
        f"the {len(grid)} plain ones of up to 40 jobs, with the mean gap in percent above the best known cost. That is "
        f"the optimum on {sum(bool(member.optimum) for member in grid)} of them."
    )

    def row(method: str) -> list[str]:
        means = [fmean(gap[method, m.name] for m in grid if holds(m)) for holds in COLUMNS.values()]
        gaps = [gap[method, member.name] for member in grid]
        return [f"`{method}`", *(f"{x:.0f}" for x in (*means, median(gaps), max(gaps))), str(gaps.count(0))]

    section.table(["method", *COLUMNS, "median", "worst", "optimal"], map(row, methods))
    return section.save()
