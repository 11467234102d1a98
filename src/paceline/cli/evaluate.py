"""paceline evaluate"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out
from .reading import Reading


def command(
    source: options.Source,
    sequence: Annotated[
        Path | None,
        typer.Argument(help="A result file, a table, ids one a line, or a solution file. Default: the file's order."),
    ] = None,
    output: options.SequenceOutput = None,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Score a sequence."""
    from paceline.formats.sequences import SUFFIXES, check_sequence_output, read_sequence, write_sequence
    from paceline.solving.result import as_result

    out.check_outputs([source, reading.line, sequence], (output, SUFFIXES), out.page(report))
    instance = paceline.read(source, **reading.keywords)
    if output:
        check_sequence_output(output, instance)
    ids = None if sequence is None else read_sequence(sequence, instance, reading.encoding)
    result = as_result(paceline.evaluate(instance, ids, strict=False))
    if output:
        out.save(output, lambda path: write_sequence(result, path))
    out.finish(result, as_json, report, failed=result.status == "infeasible")
