"""Views of an audit (the verdict, then the counterexample or the model beside ours) and of a class's marks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from paceline.problem.checks import printable
from paceline.problem.display import figure
from paceline.problem.errors import some_of
from paceline.problem.schedule import Schedule
from paceline.reports.plots.tour import draw_tours
from paceline.reports.wording import duration, money, percent
from paceline.studies.audit.findings import VERDICTS, Audit, Finding
from paceline.studies.audit.marks import Marks, Unloaded, mark_of
from paceline.studies.audit.strength import JOBS, LINES, PROVED_JOBS, STATIONS

from .result import instance_view, result_view, schedule_pictures, sequence_table
from .view import Cell, Link, Picture, Table, View

MOST_VALUES = 24  # of one variable
_NODES = (
    f"Nodes are those of a plain branch and bound on lines of {PROVED_JOBS} jobs: the fewer, the stronger the model."
)
_NOTES = {
    "passed": "Passed: no counterexample was found, which is evidence and no proof.",
    "undecided": "Undecided: the solver ran out of time; try a longer --time-limit or fewer --jobs.",
}


def audit_view(audit: Audit) -> View:
    rows = [[kind, *(str(number or "") for number in counts.values())] for kind, counts in audit.by_kind.items()]
    by_kind = Table("By kind of instance", ["kind", *VERDICTS.values()], "lrrrrr", rows, page_only=True)
    by_kind = by_kind.without([] if audit.undecided else ["undecided"])
    title, said = f"Audit of {audit.model}", [f"Mark: {mark_of(audit)}.", *audit.summary]
    if not audit.counterexample:
        if audit.passed:
            said.append("That is evidence, and no proof: try more --jobs, another --seed, or --features.")
        return View(title, said, [_sizes(audit), by_kind] if audit.sizes else [by_kind])
    finding = audit.counterexample
    return View(title, said, [*_tables(finding), by_kind], _pictures(finding))


def _tables(finding: Finding) -> list[Table]:
    instance, best = instance_view(finding.instance), result_view(finding.exact)
    stations, jobs = instance.tables
    tables = [replace(stations, title="The counterexample, shrunk", note=instance.answer[0])]
    if earlier := finding.instance.previous:
        rows = [[job.id, job.color, ", ".join(sorted(job.options))] for job in earlier]
        tables.append(Table("Its previous jobs", ["job", "color", "options"], "lll", rows))
    if finding.exact.schedule is None or finding.exact.waiting:
        tables.append(jobs)
    if finding.exact.schedule:
        tables.append(replace(best.tables[-1], title="Its optimal sequence", note=" ".join(best.answer[:2])))
    if own := _other_order(finding):
        note = f"It costs {money(own.cost)}, and your model charges {money(finding.objective)}."
        tables.append(replace(sequence_table(own), title="Your model's order, on the line", note=note))
    if finding.values:
        tables.append(Table("Your model's solution", ["variable", "non-zero values"], "ll", _values(finding.values)))
    if finding.forcing_rows:
        note = "The best order's binaries are put in. None of these rows can be spared, but most may be right."
        forcing = [list(each) for each in finding.forcing_rows.items()]
        tables.append(Table("The rows that force the charge", ["row", "says"], "ll", forcing, note))
    return tables


def _other_order(finding: Finding) -> Schedule | None:
    return finding.own if finding.order != finding.exact.sequence else None


def _values(values: Mapping[str, float]) -> list[list[str]]:
    by_variable = defaultdict(list)
    for name, value in values.items():
        by_variable[re.split(r"[\[(]|_(?=\d|J\d)", name)[0].rstrip("_")].append(f"{name}={figure(value, '.6g')}")
    return [[printable(name), printable(some_of(each, MOST_VALUES))] for name, each in by_variable.items()]


def _pictures(finding: Finding) -> list[Picture]:
    pictures = []
    if finding.tours and not finding.own:
        draw = partial(draw_tours, finding.instance, finding.tours)
        pictures.append(Picture("The arcs that the model chose.", draw, 3.2, in_notebook=True))
    own, best = _other_order(finding), finding.exact.schedule
    whose = "In the optimum, which is your model's order too" if finding.own and not own else "In the optimum"
    sides = [
        [replace(each, caption=f"{words}. {each.caption}") for each in schedule_pictures(schedule)]
        for words, schedule in (("In your model's order", own), (whose, best))
        if schedule
    ]
    return pictures + [each for pair in zip_longest(*sides) for each in pair if each]


def _sizes(audit: Audit) -> Table:
    rows = [
        [
            size.model,
            *(figure(number, ",.0f") for number in (size.integers, size.continuous, size.rows)),
            percent(size.lp_bound and round(size.lp_bound, 6) + 0),
            "-" if size.nodes is None else figure(size.nodes, ",.0f"),
            duration(size.seconds),
        ]
        for size in audit.sizes
    ]
    header = ["model", "integers", "continuous", "rows", "LP bound", "nodes", "time"]
    note = (
        f"Sizes and LP bounds are means over {LINES} balanced lines of {JOBS} jobs and {STATIONS} stations. "
        "The LP bound is a share of the optimum. " + _NODES
    )
    return Table("Beside our models", header, "lrrrrrr", rows, note)


def marks_view(marks: Marks) -> View:
    rows: list[list[Cell]] = [
        [
            Link(name, marks.pages[place]) if place in marks.pages else name,
            mark_of(audit),
            "-" if isinstance(audit, Unloaded) else f"{audit.agree}/{audit.runs}",
            figure(audit.own_size.nodes or 0, ",.0f") if audit.own_size else "",
            ", ".join(audit.wrong_in),
            " ".join(audit.remarks) if audit.passed else audit.summary[0],
        ]
        for place, (name, audit) in enumerate(zip(marks.names, marks.models, strict=True))
    ]
    note = " ".join(text for mark, text in _NOTES.items() if mark in marks.marks)
    table = Table("", ["model", "mark", "agree", "nodes", "wrong in", "finding"], "llrrll", rows, f"{note} {_NODES}")
    if not any(audit.own_size for audit in marks.models):
        table = replace(table, note=note).without(["nodes"])
    said = list(marks.summary)
    if marks.interrupted:
        said.append(f"Not marked: {some_of(marks.unmarked, 20)}.")
    if marks.left_out:
        said.append(f"Left out, since they are no .py file, notebook or folder: {', '.join(marks.left_out)}.")
    return View("Marks", said, [table])


def unloaded_view(audit: Unloaded) -> View:
    return View(f"Audit of {audit.model}", [f"Mark: {mark_of(audit)}.", *audit.summary])
