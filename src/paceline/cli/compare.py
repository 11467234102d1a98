"""paceline compare"""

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
    methods: options.Methods = None,
    exact: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M",
            help="The reference, which proves the optimum or a bound; repeat it to cross-check. "
            f"Default: mtz up to {defaults.MTZ_JOBS} jobs, then auto.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help=f"Seconds for each method. Default: {defaults.STUDY_SECONDS:g}.")
    ] = None,
    seed: options.Seed = defaults.SEED,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Show how far each heuristic is from optimal on one instance.

    Where the optimum is not proved, each gap is a proved range.
    Without --method, the heuristics are EBYALG's four rules at batch=auto.
    """
    out.check_outputs([source, reading.line], out.page(report))
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        comparison = paceline.compare(
            instance, methods, exact=exact, time_limit=time_limit, seed=seed, progress=shown.listen
        )
    failed = bool(comparison.failures) or comparison.best.schedule is None
    out.finish(comparison, as_json, report, failed=failed, interrupted=comparison.interrupted)
