"""`paper`: the report's study as CSV files, figures and one page."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

from paceline.formats.delimited import write_table
from paceline.formats.files import PathLike, check_output, make_folder, replacing
from paceline.problem import checks, limits
from paceline.solving.registry import load
from paceline.solving.result import FORMAT
from paceline.solving.search import interruptible
from paceline.studies.paper import measurements as study
from paceline.studies.paper.claims import Claim, judge_claims, label
from paceline.studies.paper.measurements import DataSet, Measurements
from paceline.studies.parallel.workers import Tally, worker_count

from .pages import png_of, report
from .views.view import Picture, Table, View, counted

Rows = list[list[Any]]


@dataclass(frozen=True)
class Study:
    measurements: Measurements
    claims: tuple[Claim, ...]

    def to_dict(self) -> dict[str, Any]:
        tables = {
            name: [dict(zip(header, row, strict=True)) for row in rows]
            for name, (header, *rows) in _tables(self.measurements).items()
        }
        return {"format": FORMAT, "claims": [asdict(claim) for claim in self.claims], **tables}


def paper(
    output: PathLike | None = None,
    *,
    quick: bool = False,
    real: PathLike | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Tally | None = None,
) -> Study:
    """Redo the report's experiments and test its claims, writing tables, figures and a page to `output`.

    `real` is a folder of production days to stand in for the report's plant data. `quick` uses two sets of up
    to 2000 jobs, and at most four days.
    """
    seed, processes = checks.whole(seed, "seed", limits.SEED - 1000, low=0), worker_count(workers)
    folder = None if output is None else check_output(make_folder(output) / "index.html").parent
    with interruptible():
        measurements = study.measure(quick, real, seed, processes, progress)
    done = Study(measurements, judge_claims(measurements))
    if folder:
        _write(done, folder)
    return done


def _write(done: Study, folder: Path) -> None:
    for name, rows in _tables(done.measurements).items():
        write_table(folder / f"{name}.csv", rows)
    write_table(folder / "claims.csv", [["claim", "criterion", "holds", "evidence"], *map(astuple, done.claims)])
    for number, picture in enumerate(_figures(done.measurements), 1):
        with replacing(folder / f"figure{number}.png") as scratch:
            scratch.write_bytes(png_of(picture))
    report(done, folder / "index.html")


def _beside(
    ours: Mapping[DataSet, Mapping[Any, float]],
    theirs: Mapping[DataSet, Sequence[float]],
    keys: Sequence[Any],
    names: list[str],
) -> Rows:
    rows: Rows = [["data", *names, *(f"report {name}" for name in names)]]
    for data, reported in theirs.items():
        measured = [round(ours[data][key], 4) if data in ours else None for key in keys]
        rows.append([f"{data[0]} {data[1]}", *measured, *reported])
    extra = [data for data in ours if data not in theirs]
    return rows + [[label(data), *(round(ours[data][key], 4) for key in keys), *[None] * len(keys)] for data in extra]


def _tables(m: Measurements) -> dict[str, Rows]:
    example = m.correlated_example
    stations = [station.name for station in example.stations]
    types = sorted(
        {(example.colors.index(job.color), *(int(name in job.options) for name in stations)) for job in example.jobs}
    )
    return {
        "table1": _beside(m.by_rule, study.REPORT_TABLE_1, study.RULES, [rule.upper() for rule in study.RULES]),
        "table2": [
            ["type", "color", *stations],
            *([n, example.colors[kind[0]], *kind[1:]] for n, kind in enumerate(types, 1)),
        ],
        "table3": _beside(
            m.by_size, study.REPORT_TABLE_3, study.TABLE_3_SIZES, [f"b={size}" for size in study.TABLE_3_SIZES]
        ),
    }


def _figures(m: Measurements) -> list[Picture]:
    def draw(jobs: int, rate: int, ax: Any) -> None:
        curves = {}
        for data in ((kind, jobs) for kind in ("random", "correlated", "real")):
            minutes = zip(study.TABLE_3_SIZES, study.REPORT_TABLE_3.get(data, ()), strict=False)
            reported = {size: study.SETUP_COST / size + rate * each / 60 for size, each in minutes}
            curves[data[0]] = m.cost_curve(data, rate) if data in m.by_size else None, reported
        load("reports.plots.tradeoff:plot_study_costs")(curves, ax)
        ax.set_title(rf"{jobs} jobs, \$10 a setup, \${rate} an hour of utility work", loc="left", fontsize=10)

    cases = ((m.job_counts[0], 25), (m.job_counts[-1], 25), (m.job_counts[0], 100))
    return [
        Picture(f"Figure {number}: cost per job, charging one setup a batch.", functools.partial(draw, *case), 4)
        for number, case in enumerate(cases, 1)
    ]


def study_view(done: Study) -> View:
    m, tables = done.measurements, _tables(done.measurements)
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
                    f"{'-' if a is None else f'{a:.3f}'} ({b or '-'})"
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
        _figures(m),
    )
