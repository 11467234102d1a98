"""paceline sweep"""

from typing import Annotated

import typer

import paceline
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
    setup_cost: Annotated[
        list[str] | None,
        typer.Option(metavar="X,...", help="Setup costs. Default: the instance's, and half of it."),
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
    """Weigh setups against utility work over batch sizes."""
    out.check_outputs([source, reading.line], out.page(report))
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        swept = paceline.sweep(
            instance,
            options.numbers(batches, "--batches"),  # type: ignore[arg-type]
            setup_cost=options.numbers(setup_cost, "--setup-cost"),
            utility_cost=options.numbers(utility_cost, "--utility-cost"),
            rule=rule,
            seed=seed,
            workers=workers,
            progress=shown.tally,
            notes=shown.listen,
        )
    out.finish(swept, as_json, report, failed=not swept.scenarios[0].points, interrupted=swept.interrupted)
