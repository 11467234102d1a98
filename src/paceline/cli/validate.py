"""paceline validate"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter
from .reading import Reading


def command(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INSTANCE]...", help="Files and folders. Default: the bundled library."),
    ] = None,
    methods: options.Methods = None,
    family: Annotated[
        str | None, typer.Option(metavar="F", help="Generate instances: tight, random or correlated.")
    ] = None,
    jobs: Annotated[
        list[str] | None,
        typer.Option(metavar="N,...", help=f"Jobs in each generated instance. Default: {defaults.VALIDATE_JOBS}."),
    ] = None,
    stations: options.Stations = None,
    colors: options.Colors = None,
    count: Annotated[
        int | None, typer.Option(metavar="K", help=f"Instances of each size. Default: {defaults.VALIDATE_COUNT}.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The methods' seed, and the family's too without --instance-seed.")
    ] = defaults.SEED,
    instance_seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the family's first instance. Default: --seed.")
    ] = None,
    repeats: Annotated[int, typer.Option(metavar="R", help="Run each method with R seeds on each instance.")] = 1,
    max_gap: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Exit 1 unless every run is proved this near to optimal.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Seconds for each run; past them a method has failed. Default: {defaults.STUDY_SECONDS:g}.",
        ),
    ] = None,
    exact: Annotated[
        str, typer.Option(metavar="M", help="The reference, which proves the optimum or a bound.")
    ] = defaults.VALIDATE_EXACT,
    proof_time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the reference on each instance; a large one takes them all.")
    ] = defaults.STUDY_SECONDS,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Add each run to this .csv or .jsonl file, and resume from it."),
    ] = None,
    save_worst: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save each method's worst instances here.")
    ] = None,
    labels: Annotated[
        list[str] | None, typer.Option("--label", metavar="TEXT", help="A short name for each --method, in order.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table by size as .tex, .md or .csv.")
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(metavar="FILE.pdf", help="Write FILE-profile, FILE-size and FILE-time, as .pdf, .png or .svg."),
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add up each method's losses, by part of the day and kind of choice.")
    ] = False,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Score methods against proved optima on many instances."""
    from paceline.formats import library
    from paceline.reports.exhibits import exhibits
    from paceline.studies.validation.validate import read_with_files

    if not methods:
        raise paceline.InputError("give at least one --method to validate")
    files = exhibits(table, figures)
    out.check_outputs([*(sources or ()), reading.line], *((path, ()) for path in (results, *files)), out.page(report))
    paths = sources or ([] if family else [str(library.folder())])
    instances, origins = read_with_files(paths, skip=results, **reading.keywords)
    sizes = options.numbers(jobs, "--jobs")
    with meter() as shown:
        validation = paceline.validate(
            methods,
            instances,
            family=family,
            jobs=sizes,  # type: ignore[arg-type]
            stations=stations,
            colors=colors,
            count=count,
            seed=seed,
            instance_seed=instance_seed,
            repeats=repeats,
            labels=labels or None,
            max_gap=max_gap,
            time_limit=time_limit,
            exact=exact,
            proof_time_limit=proof_time_limit,
            workers=workers,
            scheduler=scheduler,
            results=results,
            save_worst=save_worst,
            explain=explain,
            progress=shown.tally,
        )
    validation = replace(validation, files=origins)
    for path, write in files.items():
        out.save(path, partial(write, validation))
    out.finish(validation, as_json, report, failed=bool(validation.problems), interrupted=validation.interrupted)
