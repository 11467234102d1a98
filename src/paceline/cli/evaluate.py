"""paceline evaluate"""

from pathlib import Path
from typing import Annotated

import typer

import paceline

from . import options
from . import output as out


def command(
    source: options.Source,
    sequence: Annotated[
        Path | None,
        typer.Argument(help="A result file, a table, or ids one a line. Default: the file's order."),
    ] = None,
    output: options.SequenceOutput = None,
    line: options.Line = None,
    first: options.First = None,
    encoding: options.Encoding = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Score a sequence."""
    from paceline.formats.sequences import SUFFIXES, read_sequence, write_sequence
    from paceline.solving.result import as_result

    out.check_outputs([source, line, sequence], (output, SUFFIXES), out.page(report))
    instance = paceline.read(source, line=line, first=first, encoding=encoding)
    ids = None if sequence is None else read_sequence(sequence, instance, encoding)
    result = as_result(paceline.evaluate(instance, ids, strict=False))
    if output:
        write_sequence(result, output)
        out.wrote(output)
    out.finish(result, as_json, report, failed=result.status == "infeasible")
