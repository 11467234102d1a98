"""paceline audit"""

from pathlib import Path
from typing import Annotated, Any

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter


def command(
    models: Annotated[
        list[str],
        typer.Argument(
            metavar="MODEL...",
            help="FILE.py[:FUNCTION] or MODULE:FUNCTION, which builds a Pyomo model of an Instance; FOLDER[:FUNCTION] "
            "for each .py file in it; 'cmd:PROGRAM {instance} {model}', which writes an MPS file, or an LP file for "
            "{model.lp}; or one of ours. FUNCTION is build by default. The code runs with your rights.",
        ),
    ],
    jobs: Annotated[
        int, typer.Option(metavar="N", help=f"Jobs in the largest instances, at most {defaults.AUDIT_MOST_JOBS}.")
    ] = defaults.AUDIT_JOBS,
    count: Annotated[int, typer.Option(metavar="K", help="Instances to try.")] = defaults.AUDIT_COUNT,
    seed: options.Seed = defaults.SEED,
    features: Annotated[
        list[str] | None,
        typer.Option(metavar="max_run,...", help="Keys of the instance format to add to the report's plain problem."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds to build one model, to solve it, and to shrink.")
    ] = defaults.AUDIT_SECONDS,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save the counterexample as .json or .xlsx; those of several models, in a folder named after FILE.",
        ),
    ] = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the marks as .csv or .xlsx.")] = None,
    workers: options.Workers = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Check your own formulation, or mark a class's."""
    from paceline.studies.audit.entries import folder_of
    from paceline.studies.audit.marks import Marks, folder_beside

    out.check_outputs([], (output, ()), (table, ()), out.page(report))
    if report and (len(models) > 1 or folder_of(models[0])):
        folder_beside(report, "pages")
    with meter() as shown:
        found = paceline.audit(
            models if len(models) > 1 else models[0],
            jobs=jobs,
            count=count,
            seed=seed,
            features=",".join(features or ()),
            time_limit=time_limit,
            output=output,
            table=table,
            workers=workers,
            progress=shown.tally,
        )
    if not isinstance(found, Marks):
        out.wrote(found.saved)
        out.wrote(table if table and table.exists() else None)
        out.finish(found, as_json, report, failed=not found.passed, interrupted=found.interrupted)
        return
    for path in found.saved:
        out.wrote(path)
    try:
        out.finish(found, as_json, None, failed=not found.passed, interrupted=found.interrupted)
    except typer.Exit:
        if report:
            _save_pages(found, report, workers)
        raise


def _save_pages(marks: Any, report: Path, workers: int | None) -> None:
    from paceline.reports.class_pages import write_class_pages
    from paceline.studies.parallel.workers import worker_count

    def write(path: Path) -> None:
        with meter() as shown:
            write_class_pages(marks, path, worker_count(workers), shown.tally)

    out.save(report, write)
