"""paceline sweep"""

from typing import Annotated

import typer

import paceline
from paceline.problem.errors import InputError
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter
from .reading import Reading


def command(
    source: options.Source,
    batches: Annotated[
        list[str] | None,
        typer.Option(metavar="1,2,4,...", help="The batch sizes. Default: a ladder up to 100."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2,...",
            help="Find the optimum at each value, in place of batch sizes. KEY is cycle_time, setup_cost, or "
            "STATION.window, .basic, .optional, .utility_cost or .violation_cost.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help=f"Seconds for each value of --vary. Default: {defaults.SEARCH_SECONDS:g}."),
    ] = None,
    setup_cost: Annotated[
        list[str] | None,
        typer.Option(metavar="X,...", help="Setup costs. Default: the instance's and, without --vary, half of it."),
    ] = None,
    utility_cost: Annotated[
        list[str] | None,
        typer.Option(metavar="X,...", help="Costs an hour, for every station. Default: each one's own."),
    ] = None,
    rule: Annotated[str, typer.Option(metavar="R", help="best, fixdec, fixinc or fixran.")] = defaults.RULE,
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
