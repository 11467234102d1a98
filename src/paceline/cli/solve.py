"""paceline solve"""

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
    method: options.Method = defaults.METHOD,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S", help=f"Seconds. Default: {defaults.SEARCH_SECONDS:g} for auto and anneal, otherwise none."
        ),
    ] = None,
    seed: options.Seed = defaults.SEED,
    start: Annotated[Path | None, typer.Option(metavar="FILE", help="A sequence to improve on.")] = None,
    output: options.SequenceOutput = None,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Sequence an instance, with a proof where one is in reach."""
    from paceline.formats.sequences import SUFFIXES, read_sequence, write_sequence

    out.check_outputs([source, reading.line], (output, SUFFIXES), out.page(report))
    instance = paceline.read(source, **reading.keywords)
    sequence = None if start is None else read_sequence(start, instance, reading.encoding, keep_rules=True)
    with meter() as shown:
        result = paceline.solve(
            instance, method, time_limit=time_limit, seed=seed, start=sequence, progress=shown.listen
        )
    if output and result.schedule:
        write_sequence(result, output)
        out.wrote(output)
    out.finish(result, as_json, report, failed=result.schedule is None, interrupted=result.stopped_by == "interrupt")
