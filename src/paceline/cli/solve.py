"""paceline solve"""

import csv
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .options import Reading
from .progress import meter

if TYPE_CHECKING:
    from paceline.solving.result import Result, Status

PRICING_SECONDS = 2.0  # for the same day without its rules, unless a page is asked for


def command(
    source: options.Source,
    method: options.Method = defaults.METHOD,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Seconds. Default: {defaults.SEARCH_SECONDS:g} for auto, anneal and flow, otherwise none.",
        ),
    ] = None,
    seed: options.Seed = defaults.SEED,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A sequence to improve on, even from before jobs came and went.")
    ] = None,
    max_shift: Annotated[
        int | None, typer.Option(metavar="K", help="Move no job of --start by more than K slots.")
    ] = None,
    begin_with: Annotated[
        str | None, typer.Option(metavar="ID,...", help="Fix the first jobs, and sequence the rest of the day.")
    ] = None,
    listed: Annotated[
        int | None, typer.Option("--all", metavar="N", help="Count the optimal sequences, and list up to N.")
    ] = None,
    output: options.SequenceOutput = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Save the proof, for verify to check.")
    ] = None,
    *,
    reading: Reading,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Sequence an instance, with a proof where one is in reach."""
    from paceline.formats.sequences import SUFFIXES, check_sequence_output, read_sequence, write_sequence

    out.check_outputs([source, reading.line], (output, SUFFIXES), (certificate, (".json",)), out.page(report))
    instance = paceline.read(source, **reading.keywords)
    if output:
        check_sequence_output(output, instance)
    sequence = None if start is None else read_sequence(start, instance, reading.encoding, is_old=True)
    beginning = None if begin_with is None else _ids_in(begin_with, instance.ids)
    with meter() as shown:
        result = paceline.solve(
            instance,
            method,
            time_limit=time_limit,
            seed=seed,
            start=sequence,
            max_shift=max_shift,
            begin_with=beginning,
            all=listed,
            progress=shown.listen,
        )

    def save() -> None:
        if output and result.schedule:
            out.save(output, lambda path: write_sequence(result, path, sequence))

    save()  # first, since a certificate can take minutes
    try:
        if certificate:
            _certify(result, certificate, time_limit)
    except paceline.ProofError:  # the search and the checker disagree, so the proof is withdrawn
        status: Status = "feasible" if result.schedule else "unknown"
        result = replace(result, status=status, bound=0.0, reason=None, conflict=(), _optima=None)
        save()
        with suppress(typer.Exit):
            out.finish(result, as_json, report)
        raise
    if report or not as_json:
        result = _with_rules_priced(result, defaults.SEARCH_SECONDS if report else PRICING_SECONDS)
    out.finish(result, as_json, report, failed=result.schedule is None, interrupted=result.stopped_by == "interrupt")


def _with_rules_priced(result: "Result", seconds: float) -> "Result":
    from paceline.solving.running import with_rules_priced
    from paceline.solving.search import Search, interruptible

    with meter() as shown, interruptible():
        return with_rules_priced(result, Search(seconds, listener=shown.listen))


def _ids_in(text: str, known: tuple[str, ...]) -> list[str]:
    """As a row of CSV, so that an id with a comma can be put in double quotes."""
    cells = next(csv.reader([text.replace("\n", ",")], skipinitialspace=True), [])
    if not any(map(str.strip, cells)):
        raise paceline.InputError("give the ids of the first jobs, such as J3,J1", "begin with")
    return [cell if cell in known else cell.strip() for cell in cells if cell.strip()]


def _certify(result: "Result", path: Path, time_limit: float | None) -> None:
    from paceline.formats.native.certificates import write_certificate
    from paceline.reports.wording import money_down

    if result.schedule is None and result.status != "infeasible":
        print("There is no sequence, so no certificate was written.", file=sys.stderr)
        return
    with meter() as shown:
        document = paceline.certify(result, time_limit=time_limit, progress=shown.listen)
    out.save(path, lambda target: write_certificate(document, target))
    bound = f"It certifies {money_down(document['bound'])}"
    if document["claim"] != "bound":
        told = f"The certificate shows that {'the sequence is optimal' if result.schedule else 'there is no sequence'}."
    elif result.begins_with or result.max_shift is not None:
        free = "its beginning" if result.begins_with else "its moves"
        told = f"The certificate gives only a bound. {bound} for every sequence, whatever {free}."
    else:
        cause = f"The checker gave up ({document['note']})" if "note" in document else "No optimum was proved"
        told = f"{cause}, so the certificate gives only a bound. {bound}."
    print(told, file=sys.stderr)
