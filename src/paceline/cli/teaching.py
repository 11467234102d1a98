"""The commands for a class: `audit`, `play` and `lessons`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import paceline
from paceline.problem.checks import printable
from paceline.solving import defaults

from . import options
from . import output as out
from .options import Reading
from .output import INTERRUPTED
from .progress import meter


def audit(
    models: Annotated[
        list[str],
        Argument(
            metavar="MODEL...",
            help="FILE.py[:FUNCTION], a notebook or MODULE:FUNCTION, which builds a Pyomo or PuLP model of an "
            "Instance; FOLDER[:FUNCTION] for each .py file, notebook and subfolder in it; "
            "'cmd:PROGRAM {instance} {model}', which writes an MPS file, or an LP file for "
            "{model.lp}; or one of ours. FUNCTION is build by default. The code runs with your rights.",
        ),
    ],
    jobs: Annotated[
        int, Option(metavar="N", help=f"Jobs in the largest instances, at most {defaults.AUDIT_MOST_JOBS}.")
    ] = defaults.AUDIT_JOBS,
    count: Annotated[int, Option(metavar="K", help="Instances to try.")] = defaults.AUDIT_COUNT,
    seed: options.Seed = defaults.SEED,
    features: Annotated[
        list[str] | None,
        Option(metavar="max_run,...", help="Keys of the instance format to add to the report's plain problem."),
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds to build one model, to solve it, and to shrink.")
    ] = defaults.AUDIT_SECONDS,
    output: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Save the counterexample as .json or .xlsx; those of several models, in a folder named after FILE.",
        ),
    ] = None,
    table: Annotated[Path | None, Option(metavar="FILE", help="Save the marks as .csv or .xlsx.")] = None,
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
    except Exit:
        if report:
            _save_pages(found, report, workers)
        raise


def _save_pages(marks: Any, report: Path, workers: int | None) -> None:
    from paceline.reports.pages import write_class_pages
    from paceline.studies.parallel import worker_count

    def write(path: Path) -> None:
        with meter() as shown:
            write_class_pages(marks, path, worker_count(workers), shown.tally)

    out.save(report, write)


def play(
    source: options.Source,
    output: Annotated[Path, Option(metavar="FILE.html", help="The page, which needs no server or network.")],
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds to prove the optimum that the page can reveal.")
    ] = defaults.STUDY_SECONDS,
    seed: options.Seed = defaults.SEED,
    no_answers: Annotated[
        bool, Option("--no-answers", help="For homework: leave out the optimum, EBYALG and the hint.")
    ] = False,
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write a page on which a class can reorder the cars."""
    out.check_outputs([source, reading.line], out.page(output))
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        game = paceline.play(
            instance, output, time_limit=time_limit, seed=seed, progress=shown.listen, no_answers=no_answers
        )
    status, cost = (game.best.status, game.best.cost) if game.best else (None, None)
    if game.saved:
        out.announce_file(game.saved, as_json, instance=instance.name, status=status, cost=cost)
    if game.best and game.best.stopped_by == "interrupt":
        raise Exit(INTERRUPTED)


def lessons(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the notebooks go. It is made if need be.")],
    no_answers: Annotated[bool, Option("--no-answers", help="For students: leave out the exercises' answers.")] = False,
    as_json: options.Json = False,
) -> None:
    """Copy the lessons to a folder, replacing no file."""
    done = paceline.lessons(folder, no_answers=no_answers)
    if as_json:
        out.announce_file(folder, as_json, copied=list(map(str, done.copied)), kept=list(map(str, done.kept)))
        return
    for path in done.copied:
        out.wrote(path)
    for path in done.kept:
        print(f"Kept {printable(str(path))}, which was there already", file=sys.stderr)
    if not find_spec("jupyterlab"):
        print("To open them you need Jupyter: python -m pip install jupyterlab", file=sys.stderr)
    print("In that folder, start with: python -m jupyterlab", file=sys.stderr)
