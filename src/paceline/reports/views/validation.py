"""The view of a campaign's scorecard."""

from __future__ import annotations

from collections import Counter
from functools import partial

from paceline.reports.plots.campaign import plot_gap_by_size, plot_profile
from paceline.studies.validation.scorecard import WORST, Score, Validation, worst_first

from .view import Picture, Table, View, counted, duration, money, money_down, percent, percent_range, percent_up

LISTED_FAILURES = 5
LISTED_UNPROVED = 10


def validation_view(validation: Validation) -> View:
    scores = validation.methods
    instances = counted(max(score.runs for score in scores), "instance")
    answer = [*validation.problems, _summary(min(scores, key=_rank)), *_unproved(validation)]
    if validation.interrupted:
        answer.insert(0, "Interrupted: these figures cover the finished runs only.")
    elif validation.passed and validation.max_gap is not None:
        answer.insert(0, f"Passed: every run is within {validation.max_gap:g}% of optimal.")
    if validation.reused:
        answer.append(f"{counted(validation.reused, 'run')} came from the results file.")
    tables = [*_gaps(validation), *_apart(scores), *_duels(scores), *_named_runs(validation), _enclosures(validation)]
    band = " A band runs from the gap to the best known cost to the gap to the bound." * bool(validation.enclosures)
    pictures = [
        Picture(
            f"Performance profile: the share of instances solved to within each gap.{band}",
            partial(plot_profile, validation),
        ),
        Picture(f"Gap against the number of jobs.{band}", partial(plot_gap_by_size, validation)),
    ]
    return View(
        f"{counted(len(scores), 'method')} on {instances}", answer, [table for table in tables if table.rows], pictures
    )


def _rank(score: Score) -> tuple[int, float]:
    return score.failed, score.mean_gap_range[0] if score.mean_gap_range else float("inf")


def _summary(score: Score) -> str:
    if score.unproved:
        return f"{score.method} has a mean gap of {percent_range(score.mean_gap_range)}."
    if score.optimal_share is None:
        return "No run gave a sequence, so there are no gaps."
    gap = "" if score.mean_gap is None else f", with a mean gap of {percent(score.mean_gap)}"
    return f"{score.method} is optimal on {percent(score.optimal_share)} of the proved instances{gap}."


def _unproved(validation: Validation) -> list[str]:
    lines = []
    if enclosures := validation.enclosures:
        lines.append(f"The optimum is unproved on {counted(len(enclosures), 'instance')}, so gaps there are ranges.")
        causes = Counter(each.shortfall for each in enclosures if each.shortfall)
        lines += [f"On {number:,} of them, {cause}." for cause, number in causes.most_common(LISTED_FAILURES)]
    return lines + [
        f"{score.method} beat the reference on {counted(score.beat_reference, 'instance')}, which tightens the ranges."
        for score in validation.methods
        if score.beat_reference
    ]


def _gaps(validation: Validation) -> list[Table]:
    scores, unproved = validation.methods, bool(validation.enclosures)
    ranges = [
        [
            s.method,
            f"{s.unproved}/{s.runs}",
            percent_range(s.mean_gap_range),
            percent_range(s.worst_gap_range),
            duration(s.mean_seconds),
        ]
        for s in scores
        if unproved
    ]
    proved = [
        [
            s.method,
            f"{s.optimal}/{s.runs - s.unproved}",
            percent(s.mean_gap),
            " to ".join(map(percent, s.interval)) if s.interval else "-",
            percent(s.median_gap),
            percent(s.worst_gap),
            duration(s.mean_seconds),
        ]
        for s in scores
        if not unproved or s.optimal_share is not None
    ]
    note = "A range runs from the gap to the best known cost to the gap to the proved bound."
    header = ["method", "optimal", "mean gap", "95% interval", "median", "worst", "time"]
    return [
        Table("", ["method", "unproved", "mean gap", "worst", "time"], "lrrrr", ranges, note),
        Table("On the proved instances alone" * unproved, header, "lrrrrrr", proved),
    ]


def _apart(scores: tuple[Score, ...]) -> list[Table]:
    rows = [
        [
            s.method,
            *map(str, (s.failed, s.infeasible, s.zero_optimum)),
            money(s.mean_excess_at_zero),
            money(s.worst_excess_at_zero),
        ]
        for s in scores
        if s.gaps + s.unproved < s.runs
    ]
    header = ["method", "failed", "infeasible", "optimum 0", "mean excess", "worst excess"]
    note = "Excess is the cost on instances whose optimum is 0."
    return [Table("Counted apart from the gaps", header, "lrrrrr", rows, note)]


def _duels(scores: tuple[Score, ...]) -> list[Table]:
    rows = [
        [
            f"({number}) {score.method}",
            *("-".join(map(str, score.versus.get(other.method, {}).values())) for other in scores),
        ]
        for number, score in enumerate(scores, 1)
    ]
    header = ["method", *(f"({number})" for number in range(1, len(scores) + 1))]
    return [
        Table("Wins-ties-losses, row against column", header, "l" + "r" * len(scores), rows if len(scores) > 1 else [])
    ]


def _named_runs(validation: Validation) -> list[Table]:
    worst, failed = [], []
    for score in validation.methods:
        runs = validation.runs_of(score.method)
        worst += [
            [r.method, r.instance, money(r.cost), money(r.best_known), percent_range(r.gap_range)]
            for r in worst_first(runs)[:WORST]
        ]
        failed += [[r.method, r.instance, r.failure] for r in runs if r.failure][:LISTED_FAILURES]
    best = "best known" if validation.enclosures else "optimum"
    return [
        Table("Worst instances", ["method", "instance", "cost", best, "gap"], "llrrr", worst),
        Table(
            "Failures",
            ["method", "instance", "reason"],
            "lll",
            failed,
            f"At most {LISTED_FAILURES} for each method; --json has all.",
        ),
    ]


def _enclosures(validation: Validation) -> Table:
    widest = sorted(validation.enclosures, key=lambda each: -(100 if each.proved_gap is None else each.proved_gap))
    rows = [
        [
            e.instance,
            money_down(e.bound),
            money(e.best_known),
            percent_up(e.proved_gap),
            percent_up(e.avoidable_gap),
            e.found_by or "-",
        ]
        for e in widest[:LISTED_UNPROVED]
    ]
    header = ["instance", "bound", "best known", "proved gap", "of avoidable", "found by"]
    note = f"The widest {len(rows)} of {len(widest):,}; --json has all." if len(rows) < len(widest) else ""
    return Table("Unproved instances", header, "lrrrrl", rows, note)
