"""The view of a campaign's scorecard."""

from __future__ import annotations

from functools import partial

from paceline.reports.plots.campaign import plot_gap_by_size, plot_profile
from paceline.studies.validation.scorecard import WORST, Score, Validation, worst_first

from .view import Picture, Table, View, counted, duration, money, percent

LISTED_FAILURES = 5


def validation_view(validation: Validation) -> View:
    scores = validation.methods
    instances = counted(max(score.runs for score in scores), "instance")
    answer = [*validation.problems, *(_summary(score) for score in sorted(scores, key=_rank)[:1])]
    if validation.interrupted:
        answer.insert(0, "Interrupted: these figures cover the finished runs only.")
    elif validation.passed and validation.max_gap is not None:
        answer.insert(0, f"Passed: every run is within {validation.max_gap:g}% of optimal.")
    if validation.reused:
        answer.append(f"{counted(validation.reused, 'run')} came from the results file.")
    rows = [
        [
            s.method,
            f"{s.optimal}/{s.runs}",
            percent(s.mean_gap),
            " to ".join(map(percent, s.interval)) if s.interval else "-",
            percent(s.median_gap),
            percent(s.worst_gap),
            duration(s.mean_seconds),
        ]
        for s in scores
    ]
    header = ["method", "optimal", "mean gap", "95% interval", "median", "worst", "time"]
    tables = [Table("", header, "lrrrrrr", rows), *_apart(scores), *_duels(scores), *_named_runs(validation)]
    pictures = [
        Picture(
            "Performance profile: the share of proved instances solved to within each gap.",
            partial(plot_profile, validation),
        ),
        Picture("Gap against the number of jobs.", partial(plot_gap_by_size, validation)),
    ]
    return View(
        f"{counted(len(scores), 'method')} on {instances}", answer, [table for table in tables if table.rows], pictures
    )


def _rank(score: Score) -> tuple[int, float]:
    return score.failed, float("inf") if score.mean_gap is None else score.mean_gap


def _summary(score: Score) -> str:
    if score.optimal_share is None:
        return "No optimum was proved, so there are no gaps."
    gap = "" if score.mean_gap is None else f", with a mean gap of {percent(score.mean_gap)}"
    return f"{score.method} is optimal on {percent(score.optimal_share)} of the proved instances{gap}."


def _apart(scores: tuple[Score, ...]) -> list[Table]:
    rows = [
        [
            s.method,
            *map(str, (s.failed, s.unproved, s.infeasible, s.zero_optimum)),
            money(s.mean_excess_at_zero),
            money(s.worst_excess_at_zero),
        ]
        for s in scores
        if s.gaps < s.runs
    ]
    header = ["method", "failed", "unproved", "infeasible", "optimum 0", "mean excess", "worst excess"]
    return [
        Table(
            "Counted apart from the gaps",
            header,
            "lrrrrrr",
            rows,
            "Excess is the cost on instances whose optimum is 0.",
        )
    ]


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
            [r.method, r.instance, money(r.cost), money(r.optimum), percent(r.gap)] for r in worst_first(runs)[:WORST]
        ]
        failed += [[r.method, r.instance, r.failure] for r in runs if r.failure][:LISTED_FAILURES]
    unproved = validation.to_dict()["unproved"]
    return [
        Table("Worst instances", ["method", "instance", "cost", "optimum", "gap"], "llrrr", worst),
        Table(
            "Failures",
            ["method", "instance", "reason"],
            "lll",
            failed,
            f"At most {LISTED_FAILURES} for each method; --json has all.",
        ),
        Table(
            "",
            ["unproved instances"],
            "l",
            [[", ".join(unproved[:30]) + ", ..." * (len(unproved) > 30)]] if unproved else [],
        ),
    ]
