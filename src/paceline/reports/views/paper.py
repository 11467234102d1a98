"""The view of the report's study, redone."""

from __future__ import annotations

import functools
from typing import Any

from paceline.problem.display import figure
from paceline.reports.plots.sweep import plot_study_costs
from paceline.studies.paper import measurements as study
from paceline.studies.paper.measurements import Measurements
from paceline.studies.paper.study import Rows, Study

from .view import Picture, Table, View, counted


def figures(m: Measurements) -> list[Picture]:
    def draw(jobs: int, rate: int, ax: Any) -> None:
        curves = {}
        for data in ((kind, jobs) for kind in ("random", "correlated", "real")):
            minutes = zip(study.TABLE_3_SIZES, study.REPORT_TABLE_3.get(data, ()), strict=False)
            reported = {size: study.SETUP_COST / size + rate * each / 60 for size, each in minutes}
            curves[data[0]] = m.cost_curve(data, rate) if data in m.by_size else None, reported
        plot_study_costs(curves, ax)
        ax.set_title(rf"{jobs} jobs, \$10 a setup, \${rate} an hour of utility work", loc="left", fontsize=10)

    cases = ((m.job_counts[0], 25), (m.job_counts[-1], 25), (m.job_counts[0], 100))
    return [
        Picture(f"Figure {number}: cost per job, charging one setup a batch.", functools.partial(draw, *case), 4)
        for number, case in enumerate(cases, 1)
    ]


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

    def paired(title: str, rows: Rows) -> Table:
        header, half = rows[0], len(rows[0]) // 2
        cells = [
            [
                row[0],
                *(
                    f"{'-' if a is None else figure(a, '.3f')} ({b or '-'})"
                    for a, b in zip(row[1 : half + 1], row[half + 1 :], strict=True)
                ),
            ]
            for row in rows[1:]
        ]
        return Table(
            f"{title}: utility minutes per job, ours (the report's)", header[: half + 1], "l" + "r" * half, cells
        )

    claims = [[c.claim, "holds" if c.holds else "FAILS", c.criterion, c.evidence] for c in done.claims]
    header, *types = tables["table2"]
    marks = [[str(row[0]), row[1], *("x" * mark for mark in row[2:])] for row in types]
    return View(
        "Bolat and Yano's 1989 study, redone",
        answer,
        [
            Table("Claims", ["claim", "verdict", "criterion", "measured"], "llll", claims),
            paired("Table 1, by rule at b = 20", tables["table1"]),
            Table(
                "Table 2: the job types of the first correlated set, regenerated",
                header,
                "rl" + "r" * (len(header) - 2),
                marks,
                page_only=True,
            ),
            paired("Table 3, BEST by batch size", tables["table3"]),
        ],
        figures(m),
    )
