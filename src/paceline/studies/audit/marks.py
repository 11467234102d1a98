"""What `audit` returns for several models, and its sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paceline.formats.spreadsheets.delimited import write_table
from paceline.formats.spreadsheets.sheets import write_sheets
from paceline.formats.storage.files import check_output
from paceline.problem.checks import printable
from paceline.problem.display import Displayed
from paceline.problem.errors import InputError
from paceline.solving.result import FORMAT

from .findings import Audit

MARKS = ("passed", "wrong", "failed", "undecided")
TABLE_SUFFIXES = (".csv", ".xlsx")
_STRENGTH = ("nodes", "lp_bound")
_COUNTS = ("runs", "agree", "too_low", "too_high", "failed", "undecided")


@dataclass(frozen=True)
class Unloaded(Audit):
    """A model that could not be tried. That counts as one failed run, and `remarks` say why."""

    @classmethod
    def because(cls, reason: str, model: str, jobs: int, features: tuple[str, ...]) -> Unloaded:
        return cls(
            model=model,
            runs=1,
            agree=0,
            too_low=0,
            too_high=0,
            failed=1,
            suspects=(),
            counterexample=None,
            remarks=(printable(f"Failed before any instance: {reason}"),),
            by_kind={},
            sizes=(),
            jobs=jobs,
            features=features,
            interrupted=False,
            saved=None,
        )

    @property
    def summary(self) -> tuple[str, ...]:
        return self.remarks


def mark_of(audit: Audit) -> str:
    if audit.too_low or audit.too_high:
        return "wrong"
    return "failed" if audit.failed else "passed" if audit.passed else "undecided"


@dataclass(frozen=True)
class Marks(Displayed):
    """What `audit` found in a class's models.

    Attributes:
        models: An `Audit` of each.
        names: A short name for each.
        unmarked: The names of those that Ctrl-C cut off.
        saved: The files that were written.
        pages: The address of a model's page by its place in `models`, for the overview that links to them.
        left_out: The other files of a class's folder that were passed over.
    """

    models: tuple[Audit, ...] = field(repr=False)
    names: tuple[str, ...]
    unmarked: tuple[str, ...] = ()
    saved: tuple[Path, ...] = ()
    pages: Mapping[int, str] = field(default_factory=dict, repr=False)
    left_out: tuple[str, ...] = ()

    @property
    def marks(self) -> tuple[str, ...]:
        """For each model: "passed", "wrong", "failed" or "undecided"."""
        return tuple(map(mark_of, self.models))

    @property
    def interrupted(self) -> bool:
        return bool(self.unmarked)

    @property
    def passed(self) -> bool:
        """Whether every model was marked, and passed."""
        return all(each.passed for each in self.models) and not self.interrupted

    @property
    def summary(self) -> tuple[str, ...]:
        counts, total = Counter(self.marks), len(self.models) + len(self.unmarked)
        parts = [f"{counts[mark]} {mark}" for mark in MARKS if counts[mark]]
        if self.interrupted:
            parts.append(f"{len(self.unmarked)} not marked")
        stopped = ["Interrupted: this covers the finished models only."] if self.interrupted else []
        return (f"{total} model{'' if total == 1 else 's'}: {', '.join(parts)}.", *stopped)

    def to_dict(self) -> dict[str, Any]:
        models = [
            {**audit.to_dict(), "name": name, "mark": mark_of(audit)}
            for name, audit in zip(self.names, self.models, strict=True)
        ]
        rest = {"unmarked": list(self.unmarked), "left_out": list(self.left_out), "interrupted": self.interrupted}
        return {"format": FORMAT, "models": models, **rest}


def write_marks(marks: Marks, path: Path) -> None:
    rows: list[list[object]] = [["name", "mark", *_COUNTS, "wrong_in", "suspects", "diagnosis", "model", *_STRENGTH]]
    for name, audit in zip(marks.names, marks.models, strict=True):
        texts = ", ".join(audit.wrong_in), ", ".join(audit.suspects), " ".join(audit.summary), audit.model
        rows.append([name, mark_of(audit), *(getattr(audit, key) for key in _COUNTS), *map(printable, texts)])
        rows[-1] += [getattr(audit.own_size, key, None) for key in _STRENGTH]
    rows += [[name, "not marked", *[""] * (len(rows[0]) - 2)] for name in marks.unmarked]
    if path.suffix.lower() == ".xlsx":
        write_sheets(path, {"marks": rows})
    else:
        write_table(path, rows)


def folder_beside(path: Path, contents: str) -> Path:
    """Where each model gets a file. It has an ending, since class.html may well lie beside the students' class/."""
    folder = path.with_name(f"{path.stem}-{contents}")
    if not folder.exists():
        return check_output(folder)
    if not folder.is_dir():
        raise InputError(f"the {contents} go in a folder of this name, but it is a file", file=str(folder))
    return check_output(folder / path.name).parent
