"""The view of the report's study, redone."""

from __future__ import annotations

from functools import partial
from typing import Any

from paceline.problem.display import figure
from paceline.reports.plots.axes import above, axes_for, is_narrow, legend, styles
from paceline.reports.plots.sweep import cost_axes
from paceline.reports.wording import counted
from paceline.studies.paper import measurements as study
from paceline.studies.paper.measurements import Measurements
from paceline.studies.paper.study import Rows, Study

from .view import Picture, Table, View

_LOOKS: dict[str, dict[str, Any]] = {
    "ours": {"linestyle": "-"},
    "report": {"linestyle": ":", "linewidth": 1, "markerfacecolor": "white"},
}


def figures(m: Measurements) -> list[Picture]:
    cases = ((m.job_counts[0], 25), (m.job_counts[-1], 25), (m.job_counts[0], 100))
    return [
        Picture(f"Figure {number}: cost per job, charging one setup a batch.", partial(_draw_costs, m, *case), 4)
        for number, case in enumerate(cases, 1)
    ]


def _draw_costs(m: Measurements, jobs: int, rate: int, ax: Any) -> None:
    """One of the report's figures: for each kind of data, our curve and the one from the report's Table 3."""
    axes_for(ax)
    entries, costs = [], list[float]()
    for kind, style in zip(("random", "correlated", "real"), styles(), strict=False):
        ours = m.cost_curve((kind, jobs), rate) if (kind, jobs) in m.by_size else None
        minutes = zip(study.TABLE_3_SIZES, study.REPORT_TABLE_3.get((kind, jobs), ()), strict=False)
        reported = {size: study.SETUP_COST / size + rate * each / 60 for size, each in minutes}
        for whose, curve in (("ours", ours), ("report", reported)):
            if curve:
                (line,) = ax.plot(list(curve), list(curve.values()), **(style | _LOOKS[whose]))
                entries.append((f"{kind}, {whose}", line))
                costs += curve.values()
    cost_axes(ax, [1, 2, 4, 6, 10, 20, 40, 50, 75, 100], costs)
    legend(ax, entries, **(above(2) if is_narrow(ax) else {"loc": "upper right", "ncols": 2}))
    ax.set_title(rf"{jobs} jobs, \$10 a setup, \${rate} an hour of utility work", loc="left", fontsize=10)


def study_view(done: Study) -> View:
    m, tables = done.measurements, done.tables()
    failed = [claim.claim for claim in done.claims if not claim.holds]
    real = (
        f"{counted(m.real_days, 'real day')} stand in the row 'real 1000'" if m.real_days else "no real days were given"
    )
    answer = [
        f"{len(done.claims) - len(failed)} of the report's {len(done.claims)} claims hold on regenerated data.",
        *(f"Fails: {claim}." for claim in failed),
        f"Means of {m.sets} sets; {real}. The report gives no station times, so only orderings and ratios can agree.",
    ]

    claims = [[c.claim, "holds" if c.holds else "FAILS", c.criterion, c.evidence] for c in done.claims]
    header, *types = tables["table2"]
    marks = [[str(row[0]), row[1], *("x" if mark else "" for mark in row[2:])] for row in types]
    title = "Table 2: the job types of the first correlated set, regenerated"
    shown = [
        Table("Claims", ["claim", "verdict", "criterion", "measured"], "llll", claims),
        _beside_the_reports("Table 1, by rule at b = 20", tables["table1"]),
        Table(title, header, "rl" + "r" * (len(header) - 2), marks, page_only=True),
        _beside_the_reports("Table 3, BEST by batch size", tables["table3"]),
    ]
    return View("Bolat and Yano's 1989 study, redone", answer, shown, figures(m))


def _beside_the_reports(title: str, rows: Rows) -> Table:
    """Each row has its name, then our numbers, then as many of the report's."""
    half, cells = len(rows[0]) // 2, []
    for name, *numbers in rows[1:]:
        pairs = zip(numbers[:half], numbers[half:], strict=True)
        cells.append([name, *(f"{'-' if a is None else figure(a, '.3f')} ({b or '-'})" for a, b in pairs)])
    return Table(f"{title}: utility minutes per job, ours (the report's)", rows[0][: half + 1], "l" + "r" * half, cells)
