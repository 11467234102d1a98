"""The view of an audit: the verdict, then the counterexample or the model beside ours."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from paceline.reports.plots.tour import draw_tours
from paceline.studies.audit.findings import VERDICTS, Audit, Finding

from .result import instance_view, result_view
from .view import Picture, Table, View, duration, percent


def audit_view(audit: Audit) -> View:
    rows = [[kind, *(str(number or "") for number in counts.values())] for kind, counts in audit.by_kind.items()]
    by_kind = Table("By kind of instance", ["kind", *VERDICTS.values()], "lrrrr", rows)
    if not audit.counterexample:
        caveat = "That is evidence, and no proof: try more --jobs, another --seed, or --features."
        return View(
            f"Audit of {audit.model}", [*audit.summary, caveat], [_sizes(audit), replace(by_kind, page_only=True)]
        )
    tables, pictures = _counterexample(audit.counterexample)
    return View(f"Audit of {audit.model}", audit.summary, [*tables, by_kind], pictures)


def _counterexample(finding: Finding) -> tuple[list[Table], list[Picture]]:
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
    pictures = [replace(each, caption=f"In the optimum. {each.caption}") for each in best.pictures]
    if finding.tours and any(tour[0] == tour[-1] for tour in finding.tours):
        draw = partial(draw_tours, finding.instance, finding.tours)
        pictures.insert(0, Picture("The arcs that the model chose.", draw, 3.2, in_notebook=True))
    return tables, pictures


def _sizes(audit: Audit) -> Table:
    rows = [
        [
            size.model,
            *(f"{number:,.0f}" for number in (size.integers, size.continuous, size.rows)),
            percent(size.lp_bound and round(size.lp_bound, 6) + 0),
            "-" if size.nodes is None else f"{size.nodes:,.0f}",
            duration(size.seconds),
        ]
        for size in audit.sizes
    ]
    header = ["model", "integers", "continuous", "rows", "LP bound", "nodes", "time"]
    note = (
        "Means over up to three of the largest instances, with no warm start. The LP bound is a share of the optimum."
    )
    return Table("Beside our models", header, "lrrrrrr", rows, note)
