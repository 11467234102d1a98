"""What is shown of a sequence's broken spacing rules."""

from __future__ import annotations

import numpy as np

from paceline.problem.display import figure
from paceline.problem.instance import line_of
from paceline.problem.schedule import Schedule, runs_of
from paceline.solving.result import Result

from .view import Table, counted, money

LISTED_STRETCHES, FEW_STRETCHES = 500, 10
_COUNTS = {"high_priority": "high-priority violation", "low_priority": "low-priority violation"}


def violation_lines(result: Result, schedule: Schedule) -> list[str]:
    if schedule.violations is None:
        return []
    if not schedule.violations:
        lines = ["No spacing rule is broken: 0 violations."]
    else:
        is_counted = [station.is_counted for station in schedule.instance.stations]
        priced, each = int(schedule.excess[:, is_counted].sum()), counted(schedule.violations, "violation")
        cost = f"{'they' if priced == schedule.violations else f'the {priced:,} at counted stations'} cost"
        cost = f"{cost} {money(schedule.violation_cost)}" if any(is_counted) else "this cost does not count them"
        lines = [f"Spacing rules are broken: {each} in {counted(schedule.violated_windows or 0, 'window')}; {cost}."]
    if counts := result.counts:
        parts = ", ".join(counted(number, _COUNTS.get(key, "color change")) for key, number in counts.items())
        lines.insert(0, f"ROADEF mark {figure(schedule.cost, '.0f')}: {parts}.")
        if (least := result.details.get("first_rank_bound")) and result.status != "optimal":
            lines.insert(1, f"The first-ranked count is at least {least:.0f} in any sequence.")
    return lines


def broken_table(schedule: Schedule) -> Table:
    """Each stretch of violated windows in a row."""
    stretches, slots = [], len(schedule.order)
    for rule in line_of(schedule.instance).spacings:
        station, excess = schedule.instance.stations[rule.station], rule.violations(schedule.order)
        for first, length in zip(*runs_of(np.sign(excess)), strict=True):
            if excess[first]:
                end = rule.ends[first] + 1
                where = max(end + 1 - rule.span, 1), min(end + length - 1, slots)
                stretches.append((where, station.name, station.spacing or "", excess[first : first + length].sum()))
    rows = [
        [f"{first} to {last}" if first < last else str(first), name, spacing, str(violations)]
        for (first, last), name, spacing, violations in sorted(stretches)[:LISTED_STRETCHES]
    ]
    note = f"The first {len(rows)} of {len(stretches):,}." if len(rows) < len(stretches) else ""
    header = ["slots", "station", "rule", "violations"]
    return Table("Where the spacing rules are broken", header, "rlrr", rows, note, page_only=len(rows) > FEW_STRETCHES)
