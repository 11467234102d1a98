"""The view of a class's marks: a row for each model."""

from __future__ import annotations

from paceline.problem.errors import some_of
from paceline.studies.audit.marks import Marks, Unloaded, mark_of

from .view import Cell, Link, Table, View

_NOTES = {
    "passed": "Passed: no counterexample was found, which is evidence and no proof.",
    "undecided": "Undecided: the solver ran out of time; try a longer --time-limit or fewer --jobs.",
}


def marks_view(marks: Marks) -> View:
    rows: list[list[Cell]] = [
        [
            Link(name, marks.pages[place]) if place in marks.pages else name,
            mark_of(audit),
            "-" if isinstance(audit, Unloaded) else f"{audit.agree}/{audit.runs}",
            ", ".join(audit.wrong_in),
            " ".join(audit.remarks) if audit.passed else audit.summary[0],
        ]
        for place, (name, audit) in enumerate(zip(marks.names, marks.models, strict=True))
    ]
    note = " ".join(text for mark, text in _NOTES.items() if mark in marks.marks)
    table = Table("", ["model", "mark", "agree", "wrong in", "finding"], "llrll", rows, note)
    left = [f"Not marked: {some_of(marks.unmarked, 20)}."] * marks.interrupted
    left += [f"Left out, since only .py files are audited: {', '.join(marks.left_out)}."] * bool(marks.left_out)
    return View("Marks", [*marks.summary, *left], [table])


def unloaded_view(audit: Unloaded) -> View:
    return View(f"Audit of {audit.model}", [f"Mark: {mark_of(audit)}.", *audit.summary])
