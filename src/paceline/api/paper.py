"""`paper`: the report's study as CSV files, figures and one page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from functools import partial
from pathlib import Path

from paceline.formats.spreadsheets.delimited import write_table
from paceline.formats.storage.files import PathLike, check_output, keep, make_folder, write_bytes
from paceline.problem import checks, limits
from paceline.reports.pages import image_of, report
from paceline.reports.views.paper import figures
from paceline.solving import defaults
from paceline.solving.search import interruptible
from paceline.studies.paper import measurements as study
from paceline.studies.paper.study import Study, judge_claims
from paceline.studies.parallel import Tally, worker_count

SEEDS_USED = 1000  # each data set takes the next seed, and there are fewer than this


def paper(
    output: PathLike | None = None,
    *,
    quick: bool = False,
    real: PathLike | None = None,
    seed: int = defaults.SEED,
    workers: int | None = None,
    progress: Tally | None = None,
) -> Study:
    """Redo the 1989 report's experiments, and test its claims.

    Args:
        output: A folder for the tables, the figures and index.html. By default nothing is written.
        quick: Use two sets of up to 2000 jobs, and at most four real days.
        real: A folder of production days, to stand in for the report's plant data.
        seed: The seed of every random choice.
        workers: The number of processes. The default is one for each core.
        progress: A function that is called with the number done and the total.

    Returns:
        The tables, and a verdict on each claim.
    """
    seed, processes = checks.whole(seed, "seed", limits.SEED - SEEDS_USED, low=0), worker_count(workers)
    folder = None if output is None else check_output(make_folder(output) / "index.html").parent
    with interruptible():
        measurements = study.measure(quick, real, seed, processes, progress)
    done = Study(measurements, judge_claims(measurements))
    if folder:
        _write(done, folder)
    return done


def _write(done: Study, folder: Path) -> None:
    claims: list[Sequence[object]] = [["claim", "criterion", "holds", "evidence"], *map(astuple, done.claims)]
    for name, rows in done.tables().items():
        keep(folder / f"{name}.csv", partial(write_table, rows=rows))
    keep(folder / "claims.csv", partial(write_table, rows=claims))
    for number, picture in enumerate(figures(done.measurements), 1):
        keep(folder / f"figure{number}.png", partial(write_bytes, data=image_of(picture)))
    keep(folder / "index.html", partial(report, done))
