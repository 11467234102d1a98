"""The view of a campaign's scorecard."""

from __future__ import annotations

from collections import Counter
from functools import partial

from paceline.reports.plots.campaign import plot_gap_by_size, plot_gap_by_time, plot_profile
from paceline.reports.wording import applying, counted, duration, money, money_down, percent, percent_range, percent_up
from paceline.studies.validation.runs import Run
from paceline.studies.validation.scorecard import WORST, Score, Validation, worst_first

from .explanation import loss_tables
from .statistics import NO_INTERVAL, group_table, pair_tables, size_table, verdicts
from .view import Picture, Table, View

LISTED_FAILURES = 5
LISTED_UNPROVED = 10
_BAND = " A band runs from the gap to the best known cost to the gap to the bound."
FIGURES = {
    "profile": (plot_profile, "Performance profile: the share of instances solved to within each gap.{band}"),
    "size": (plot_gap_by_size, "Mean gap against the number of jobs, with any 95% interval.{band}"),
    "time": (plot_gap_by_time, "Mean gap against time. A line begins once every run of the method has an order."),
}


def picture_of(validation: Validation, name: str) -> Picture:
    plot, caption = FIGURES[name]
    return Picture(caption.format(band=_BAND if validation.enclosures else ""), partial(plot, validation))


def validation_view(validation: Validation) -> View:
    instances = counted(len({run.instance_key for run in validation.runs}), "instance")
    repeats = f", {validation.repeats:,} runs on each" if validation.repeats > 1 else ""
    tables = [
        *_gaps(validation),
        group_table(validation) if validation.by else size_table(validation),
        *pair_tables(validation),
        *loss_tables(validation),
        _apart(validation),
        _duels(validation),
        *_named_runs(validation),
        _enclosures(validation),
        _labels(validation),
    ]
    title = f"{counted(len(validation.methods), 'method')} on {instances}{repeats}"
    pictures = [picture_of(validation, name) for name in FIGURES]
    return View(title, _answer(validation), [table for table in tables if table.rows], pictures)


def _answer(validation: Validation) -> list[str]:
    """Whoever sets a gate asks first whether it is passed."""
    better, problems = verdicts(validation), list(validation.problems)
    answer = better + problems if validation.max_gap is None else problems + better
    answer += [_summary(validation, min(validation.methods, key=_rank)), *_unproved(validation)]
    if validation.interrupted:
        answer.insert(0, "Interrupted: these figures cover the finished runs only.")
    elif validation.passed and validation.max_gap is not None:
        answer.insert(0, f"Passed: every run is within {validation.max_gap:g}% of optimal.")
    if len({(run.method, run.run_key) for run in validation.runs}) < len(validation.runs):
        answer.append("An instance that was given more than once counts once in every mean, share and test.")
    if validation.reused:
        answer.append(f"{counted(validation.reused, 'run')} came from the results file.")
    return answer


def _labels(validation: Validation) -> Table:
    rows = [[label, method] for method, label in validation.labels.items() if label != method]
    return Table("Labels", ["label", "method"], "ll", rows)


def _rank(score: Score) -> tuple[int, float]:
    return score.failed, score.mean_gap_range[0] if score.mean_gap_range else float("inf")


def _summary(validation: Validation, score: Score) -> str:
    label = validation.label(score.method)
    if score.failed and score.mean_gap_range:
        return f"{label} has a mean gap of {percent_range(score.mean_gap_range)} where it did not fail."
    if score.unproved:
        return f"{label} has a mean gap of {percent_range(score.mean_gap_range)}."
    if score.optimal_share is None:
        return "No run gave a sequence, so there are no gaps."
    gap = "" if score.mean_gap is None else f", with a mean gap of {percent(score.mean_gap)}"
    return f"{label} is optimal on {percent(score.optimal_share)} of the proved instances{gap}."


def _unproved(validation: Validation) -> list[str]:
    lines = []
    if enclosures := validation.enclosures:
        lines.append(f"The optimum is unproved on {counted(len(enclosures), 'instance')}, so gaps there are ranges.")
        causes = Counter(each.shortfall for each in enclosures if each.shortfall)
        lines += [f"On {number:,} of them, {cause}." for cause, number in causes.most_common(LISTED_FAILURES)]
    for method, units in validation.units.items():
        if beaten := sum(any(run.beat_reference for run in unit.runs) for unit in units.values()):
            where = counted(beaten, "instance")
            lines.append(f"{validation.label(method)} beat the reference on {where}, which tightens the ranges.")
    return lines


def _gaps(validation: Validation) -> list[Table]:
    scores, unproved = validation.methods, bool(validation.enclosures)
    ranges = [
        [
            validation.label(s.method),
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
            validation.label(s.method),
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
    apart = " These gaps leave failed runs out." if any(s.failed for s in scores) else ""
    few = "" if all(s.interval for s in scores) else f" {NO_INTERVAL}"
    return [
        Table("", ["method", "unproved", "mean gap", "worst", "time"], "lrrrr", ranges, note + apart),
        Table("On the proved instances alone" if unproved else "", header, "lrrrrrr", proved, (apart + few).strip()),
    ]


def _apart(validation: Validation) -> Table:
    rows = [
        [
            validation.label(s.method),
            *map(str, (s.failed, s.infeasible, s.zero_optimum)),
            money(s.mean_excess_at_zero),
            money(s.worst_excess_at_zero),
        ]
        for s in validation.methods
        if s.gaps + s.unproved < s.runs
    ]
    header = ["method", "failed", "infeasible", "optimum 0", "mean excess", "worst excess"]
    note = "Excess is the cost on instances whose optimum is 0."
    return Table("Counted apart from the gaps", header, "lrrrrr", rows, note)


def _duels(validation: Validation) -> Table:
    scores = validation.methods
    rows = [
        [
            f"({number}) {validation.label(score.method)}",
            *("-".join(map(str, score.versus.get(other.method, {}).values())) for other in scores),
        ]
        for number, score in enumerate(scores, 1)
    ]
    header = ["method", *(f"({number})" for number in range(1, len(scores) + 1))]
    return Table("Wins-ties-losses, row against column", header, "l" + "r" * len(scores), rows if scores[1:] else [])


def _named_runs(validation: Validation) -> list[Table]:
    def named(run: Run) -> list[str]:
        return [run.instance, validation.files.get(run.instance_key, "-"), str(run.seed)]

    worst, failed = [], []
    for score in validation.methods:
        runs, label = validation.runs_of(score.method), validation.label(score.method)
        worst += [
            [label, *named(r), money(r.cost), money(r.best_known), percent_range(r.gap_range)]
            for r in worst_first(runs)[:WORST]
        ]
        failed += [[label, *named(r), r.failure] for r in runs if r.failure][:LISTED_FAILURES]
    hidden = applying({"seed": validation.repeats == 1, "file": not validation.files})
    best = "best known" if validation.enclosures else "optimum"
    header, note = ["method", "instance", "file", "seed"], f"At most {LISTED_FAILURES} for each method; --json has all."
    return [
        Table("Worst instances", [*header, "cost", best, "gap"], "lllrrrr", worst).without(hidden),
        Table("Failures", [*header, "reason"], "lllrl", failed, note).without(hidden),
    ]


def _enclosures(validation: Validation) -> Table:
    widest = sorted(validation.enclosures, key=lambda each: -(100 if each.proved_gap is None else each.proved_gap))
    rows = [
        [
            e.instance,
            e.file or "-",
            money_down(e.bound),
            money(e.best_known),
            percent_up(e.proved_gap),
            percent_up(e.avoidable_gap),
            validation.label(e.found_by or "-"),
        ]
        for e in widest[:LISTED_UNPROVED]
    ]
    header = ["instance", "file", "bound", "best known", "proved gap", "of avoidable", "found by"]
    note = f"The widest {len(rows)} of {len(widest):,}; --json has all." if len(rows) < len(widest) else ""
    return Table("Unproved instances", header, "llrrrrl", rows, note).without([] if validation.files else ["file"])
