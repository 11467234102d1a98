"""The commands that make many runs: `validate`, `hunt`, `sweep` and `paper`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import paceline
from paceline.problem.errors import InputError
from paceline.solving import defaults

from . import options
from . import output as out
from .options import Reading
from .progress import meter


def validate(
    sources: Annotated[
        list[str] | None,
        Argument(metavar="[INSTANCE]...", help="Files and folders. Default: the bundled library."),
    ] = None,
    methods: options.Methods = None,
    suite: Annotated[
        str | None, Option(metavar="NAME", help="Use the frozen suite v1. --jobs, --stations and --colors select.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Group the suite by load, setup_cost, features, jobs and so on.")
    ] = None,
    features: Annotated[
        str | None,
        Option(metavar="KEY", help="Keep the suite's instances with this feature, or none for the plain ones."),
    ] = None,
    family: Annotated[str | None, Option(metavar="F", help="Generate instances: tight, random or correlated.")] = None,
    jobs: Annotated[
        list[str] | None,
        Option(metavar="N,...", help=f"Jobs in each generated instance. Default: {defaults.VALIDATE_JOBS}."),
    ] = None,
    stations: options.Stations = None,
    colors: options.Colors = None,
    count: Annotated[
        int | None, Option(metavar="K", help=f"Instances of each size. Default: {defaults.VALIDATE_COUNT}.")
    ] = None,
    seed: Annotated[
        int, Option(metavar="N", help="The methods' seed, and the family's too without --instance-seed.")
    ] = defaults.SEED,
    instance_seed: Annotated[
        int | None, Option(metavar="N", help="The seed of the family's first instance. Default: --seed.")
    ] = None,
    repeats: Annotated[int, Option(metavar="R", help="Run each method with R seeds on each instance.")] = 1,
    max_gap: Annotated[
        float | None, Option(metavar="PERCENT", help="Exit 1 unless every run is proved this near to optimal.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S",
            help=f"Seconds for each run; past them a method has failed. Default: {defaults.STUDY_SECONDS:g}.",
        ),
    ] = None,
    exact: Annotated[
        str, Option(metavar="M", help="The reference, which proves the optimum or a bound.")
    ] = defaults.VALIDATE_EXACT,
    proof_time_limit: Annotated[
        float, Option(metavar="S", help="Seconds for the reference on each instance; a large one takes them all.")
    ] = defaults.STUDY_SECONDS,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    results: Annotated[
        Path | None,
        Option(metavar="FILE", help="Add each run to this .csv or .jsonl file, and resume from it."),
    ] = None,
    save_worst: Annotated[
        Path | None, Option(metavar="FOLDER", help="Save each method's worst instances here.")
    ] = None,
    labels: Annotated[
        list[str] | None, Option("--label", metavar="TEXT", help="A short name for each --method, in order.")
    ] = None,
    table: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the table by size, with wins and p-values, as .tex, .md or .csv."),
    ] = None,
    figures: Annotated[
        Path | None,
        Option(metavar="FILE.pdf", help="Write FILE-profile, FILE-size and FILE-time, as .pdf, .png or .svg."),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Add up each method's losses, by part of the day and kind of choice.")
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
        raise InputError("give at least one --method to validate")
    files = exhibits(table, figures)
    out.check_outputs([*(sources or ()), reading.line], *((path, ()) for path in (results, *files)), out.page(report))
    paths = sources or ([] if family or suite else [str(library.folder())])
    if suite and reading != Reading():
        raise InputError("a suite is used as it is, without the flags that change how files are read")
    instances, origins = read_with_files(paths, skip=results, **reading.keywords)
    sizes = options.numbers(jobs, "--jobs")
    with meter() as shown:
        validation = paceline.validate(
            methods,
            instances,
            suite=suite,
            by=by,
            features=features,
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


def hunt(
    method: options.Method,
    output: Annotated[Path, Option(metavar="FILE", help="Save the instance as .json or .xlsx.")],
    jobs: Annotated[
        int, Option(metavar="N", help=f"Jobs before shrinking, at most {defaults.HUNT_MOST_JOBS}.")
    ] = defaults.HUNT_JOBS,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds to search and shrink.")] = defaults.HUNT_SECONDS,
    tries: Annotated[
        int | None, Option(metavar="K", help="End the search after K instances, to repeat exactly.")
    ] = None,
    seed: options.Seed = defaults.SEED,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Find a tiny instance on which a method does badly."""
    out.check_outputs([], out.page(report))
    with meter() as shown:
        found = paceline.hunt(
            method,
            jobs=jobs,
            time_limit=time_limit,
            seed=seed,
            tries=tries,
            output=output,
            progress=shown.listen,
        )
    out.wrote(found.saved)
    out.finish(found, as_json, report, failed=found.failure is not None, interrupted=found.interrupted)


def sweep(
    source: options.Source,
    batches: Annotated[
        list[str] | None,
        Option(metavar="1,2,4,...", help="The batch sizes. Default: a ladder up to 100."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=V1,V2,...",
            help="Find the optimum at each value, in place of batch sizes. KEY is cycle_time, setup_cost, or "
            "STATION.window, .basic, .optional, .utility_cost or .violation_cost. Times are in the instance's unit.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help=f"Seconds for each value of --vary. Default: {defaults.SEARCH_SECONDS:g}."),
    ] = None,
    setup_cost: Annotated[
        list[str] | None,
        Option(metavar="X,...", help="Setup costs. Default: the instance's and, without --vary, half of it."),
    ] = None,
    utility_cost: Annotated[
        list[str] | None,
        Option(metavar="X,...", help="Costs an hour, for every station. Default: each one's own."),
    ] = None,
    rule: Annotated[str, Option(metavar="R", help="best, fixdec, fixinc or fixran.")] = defaults.RULE,
    seed: options.Seed = defaults.SEED,
    workers: options.Workers = None,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Try each batch size, or each value of one number."""
    from paceline.studies.sweep.what_if import WhatIf

    if vary and len(vary) > 1:
        raise InputError("give it once; a sweep varies one key", "--vary")
    out.check_outputs([source, reading.line], out.page(report))
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        swept = paceline.sweep(  # type: ignore[call-overload, misc]
            instance,
            options.numbers(batches, "--batches"),
            vary=vary[0] if vary else None,
            time_limit=time_limit,
            setup_cost=options.numbers(setup_cost, "--setup-cost"),
            utility_cost=options.numbers(utility_cost, "--utility-cost"),
            rule=rule,
            seed=seed,
            workers=workers,
            progress=shown.tally,
            notes=shown.listen,
        )
    found = any(point.sequence for point in swept.points) if isinstance(swept, WhatIf) else swept.scenarios[0].points
    out.finish(swept, as_json, report, failed=not found, interrupted=swept.interrupted)


def paper(
    output: Annotated[Path, Option(metavar="FOLDER", help="Where the tables, figures and index.html go.")],
    quick: Annotated[
        bool, Option("--quick", help="Two sets of up to 2000 jobs, in place of five of up to 5000.")
    ] = False,
    real: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Production days to stand in for the report's plant data."),
    ] = None,
    seed: options.Seed = defaults.SEED,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Redo the 1989 report's study, and test its claims."""
    with meter() as shown:
        study = paceline.paper(output, quick=quick, real=real, seed=seed, workers=workers, progress=shown.tally)
    out.wrote(output / "index.html")
    out.finish(study, as_json, None)
