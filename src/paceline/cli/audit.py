"""paceline audit"""

from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .progress import meter


def command(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="FILE.py:FUNCTION or MODULE:FUNCTION, which builds a Pyomo model of an Instance, or one of ours.",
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
        Path | None, typer.Option(metavar="FILE", help="Save the counterexample as .json or .xlsx.")
    ] = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Check your own formulation against proved optima."""
    out.check_outputs([], (output, ()), out.page(report))
    with meter() as shown:
        found = paceline.audit(
            model,
            jobs=jobs,
            count=count,
            seed=seed,
            features=",".join(features or ()),
            time_limit=time_limit,
            output=output,
            progress=shown.tally,
        )
    out.wrote(found.saved)
    out.finish(found, as_json, report, failed=not found.passed, interrupted=found.interrupted)
