"""paceline compare"""

from typing import Annotated

import typer

import paceline

from . import options
from . import output as out
from .progress import meter


def command(
    source: options.Source,
    methods: options.Methods = None,
    exact: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M",
            help="The method that proves; repeat it to cross-check. Default: mtz up to 10 jobs, then dp.",
        ),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for each method. Default: 60.")] = None,
    seed: options.Seed = 0,
    line: options.Line = None,
    first: options.First = None,
    encoding: options.Encoding = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Prove the optimum, and show each heuristic's gap.

    Without --method, the heuristics are EBYALG's four rules at batch=auto.
    """
    out.check_outputs([source, line], out.page(report))
    instance = paceline.read(source, line=line, first=first, encoding=encoding)
    with meter() as shown:
        comparison = paceline.compare(
            instance, methods, exact=exact, time_limit=time_limit, seed=seed, progress=shown.listen
        )
    failed = bool(comparison.failures) or comparison.exact.schedule is None
    out.finish(comparison, as_json, report, failed=failed, interrupted=comparison.interrupted)
