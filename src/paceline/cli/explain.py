"""paceline explain"""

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
    source: options.Source,
    sequence: Annotated[
        Path | None, typer.Argument(help="A sequence, in any file that evaluate reads. Default: the file's order.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help=f"Explain this method's sequence: {options.METHOD_HELP}")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S", help=f"Seconds for the method, and again to explain. Default: {defaults.STUDY_SECONDS:g}."
        ),
    ] = None,
    seed: options.Seed = defaults.SEED,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Say where a sequence loses against the optimum, and why."""
    from paceline.formats.sequences import read_sequence

    out.check_outputs([source, reading.line, sequence], out.page(report))
    instance = paceline.read(source, **reading.keywords)
    ids = None if sequence is None else read_sequence(sequence, instance, reading.encoding, keep_rules=True)
    with meter() as shown:
        explanation = paceline.explain(
            instance, ids, method=method, time_limit=time_limit, seed=seed, progress=shown.listen
        )
    out.finish(explanation, as_json, report, interrupted=explanation.interrupted)
