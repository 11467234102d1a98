"""The commands that judge sequences on one instance: `evaluate`, `verify`, `compare` and `explain`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .options import Reading
from .progress import meter


def evaluate(
    source: options.Source,
    sequence: Annotated[
        Path | None,
        Argument(help="A result file, a table, ids one a line, or a solution file. Default: the file's order."),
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


def verify(
    source: options.Source,
    certificate: Annotated[Path, Argument(help="A file that solve --certificate wrote.")],
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Check a certificate: an optimum, a lower bound, or that there is no sequence."""
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        verification = paceline.verify(instance, certificate, progress=shown.listen)
    out.finish(verification, as_json, None, failed=not verification.valid)


def compare(
    source: options.Source,
    methods: options.Methods = None,
    exact: Annotated[
        list[str] | None,
        Option(
            metavar="M",
            help="The reference, which proves the optimum or a bound; repeat it to cross-check. "
            f"Default: mtz up to {defaults.MTZ_JOBS} jobs, then auto.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help=f"Seconds for each method. Default: {defaults.STUDY_SECONDS:g}.")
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


def explain(
    source: options.Source,
    sequence: Annotated[
        Path | None, Argument(help="A sequence, in any file that evaluate reads. Default: the file's order.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="M", help=f"Explain this method's sequence: {options.METHOD_HELP}")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help=f"Seconds for the method, and again to explain. Default: {defaults.STUDY_SECONDS:g}."),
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
