"""What a campaign gives to a paper: the table by size and the figures, as files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import groupby
from pathlib import Path

from paceline.formats.markup import latex_table, markdown_table
from paceline.formats.spreadsheets.delimited import write_table
from paceline.formats.storage.files import PathLike, check_output, write_bytes, write_text
from paceline.studies.validation.scorecard import Validation
from paceline.studies.validation.units import SizeScore, duel
from paceline.version import __version__

from .pages import image_of
from .views.statistics import duel_table, group_table, in_order_of_size, size_table
from .views.validation import FIGURES, picture_of
from .wording import applying

TABLE_SUFFIXES = (".tex", ".md", ".csv")
FIGURE_SUFFIXES = (".pdf", ".png", ".svg")
PAPER_INCHES = 6.5
PAPER_DPI = 300
_COLUMNS = (
    *("jobs", "stations", "label", "method", "instances", "runs", "failed", "gaps", "unproved", "mean_gap"),
    *("interval_low", "interval_high", "mean_gap_low", "mean_gap_high"),
    *("optimal_share", "mean_seconds", "proved", "notes"),
    *("against", "wins", "ties", "losses", "p_value"),
)

Writer = Callable[[Validation, Path], None]


def exhibits(table: PathLike | None, figures: PathLike | None) -> dict[Path, Writer]:
    """The files to write, each with its writer. A name that cannot be written is refused now."""
    files: dict[Path, Writer] = {} if table is None else {check_output(table, TABLE_SUFFIXES): _write_table}
    if figures is not None:
        path = check_output(figures, FIGURE_SUFFIXES)
        files |= {check_output(path.with_stem(f"{path.stem}-{name}")): partial(_write_figure, name) for name in FIGURES}
    return files


def _write_table(validation: Validation, path: Path) -> None:
    table = size_table(validation)
    is_csv = path.suffix.lower() == ".csv"
    remarks = {
        f"The instances are from the suite {validation.suite} of paceline {__version__}.": validation.suite,
        "Interrupted: the table covers the finished runs only.": validation.interrupted,
        f"Note: {validation.note}.": validation.note,
        "mean_gap and its interval cover the proved instances alone.": is_csv and validation.enclosures,
    }
    notes = [str(table.note), *applying(remarks)]
    if is_csv:
        write_table(path, [_COLUMNS, *_numbers(validation, " ".join(notes))])
        return
    rows = [list(map(str, row)) for row in table.rows]
    groups = [list(group) for _, group in groupby(rows, key=lambda row: row[:2])]
    markup = latex_table if path.suffix.lower() == ".tex" else markdown_table
    texts = [markup(table.header, table.align, groups if len(validation.methods) > 1 else [rows], notes)]
    for more in (group_table(validation), duel_table(validation)):
        if more.rows:
            texts.append(
                markup(more.header, more.align, [[list(map(str, row)) for row in more.rows]], [str(more.note)])
            )
    write_text(path, "\n".join(texts))


def _numbers(validation: Validation, notes: str) -> list[list[object]]:
    rows = []
    for score in in_order_of_size(validation):
        row = asdict(score) | {"label": validation.label(score.method), "notes": notes}
        row["interval_low"], row["interval_high"] = score.interval or (None, None)
        row["mean_gap_low"], row["mean_gap_high"] = score.mean_gap_range or (None, None)
        row |= _against_subject(validation, score)
        rows.append([row.get(column) for column in _COLUMNS])
    return rows


def _against_subject(validation: Validation, score: SizeScore) -> dict[str, object]:
    """The row's method against the one that the headline is about, at the row's size."""
    size, subject = (score.jobs, score.stations), validation.subject or validation.methods[0].method
    if score.method == subject:
        return {}
    ours = {key: unit for key, unit in validation.units[score.method].items() if unit.size == size}
    pairs = (p for p in validation.pairs_by_size if (p.jobs, p.stations) == size)
    p_value = next((p.p_value for p in pairs if {p.a, p.b} == {score.method, subject}), None)
    return {"against": validation.label(subject), "p_value": p_value, **duel(ours, validation.units[subject])}


def _write_figure(name: str, validation: Validation, path: Path) -> None:
    write_bytes(path, image_of(picture_of(validation, name), PAPER_INCHES, path.suffix.lower()[1:], PAPER_DPI))
