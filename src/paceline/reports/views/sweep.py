"""The view of a sweep over batch sizes."""

from __future__ import annotations

from functools import partial

import numpy as np

from paceline.reports.plots.tradeoff import plot_frontier, plot_tradeoff, prices_of, station_cost_name
from paceline.studies.sweep.sweep import Choice, Scenario, Sweep

from .result import size_of
from .view import Picture, Table, View, figure, meaningless, money


def _per_job(cost: float) -> str:
    return figure(cost, ".3f" if cost >= 0.01 else ".3g")


def _near(choice: Choice, scenario: Scenario) -> str:
    """A range where the near-best sizes leave no gap, and otherwise a list."""
    low, high = choice.near_best[0], choice.near_best[-1]
    unbroken = sum(low <= point.batch <= high for point in scenario.points) == len(choice.near_best)
    return f"{low} to {high}" if unbroken and low < high else ", ".join(map(str, choice.near_best))


def sweep_view(sweep: Sweep) -> View:
    first, limit = sweep.scenarios[0], sweep.instance.max_run
    stuck = [
        "No sequence that keeps the body rules was found at batch sizes "
        f"{', '.join(map(str, sweep.stuck))}; try more jobs than slots."
    ]
    notes = stuck * bool(sweep.stuck) + ["Interrupted: some sizes are missing."] * sweep.interrupted
    if not first.best or not first.best_unlimited:
        return View(size_of(sweep.instance), notes)
    best, lifted = first.best, first.best_unlimited
    under = f" under max_run {limit}" if limit else ""
    answer = [
        f"The best batch size{under} is {best.batch}, at {_per_job(best.cost_per_job)} "
        f"a job. Sizes within 5% of that: {_near(best, first)}."
    ]
    if limit:
        answer.append(
            f"With that limit lifted it is {lifted.batch}, at {_per_job(lifted.cost_per_job)} "
            f"a job. Sizes within 5% of that: {_near(lifted, first)}."
        )
    if len(first.points) > 1 and lifted.batch == first.points[-1].batch < np.bincount(sweep.instance.color_index).max():
        answer.append(f"{lifted.batch} is the largest size tried, so a larger one may be better still.")
    tables = [_points(first, limit, sweep.rule).without(meaningless(sweep.instance)), _choices(sweep, limit)]
    pictures = [Picture("Cost per job against batch size.", partial(plot_tradeoff, sweep), 4)]
    if sweep.frontier:
        rows = [[str(point.setups), money(point.utility_cost + point.violation_cost)] for point in sweep.frontier]
        header = ["setups, at most", f"least {station_cost_name(sweep)}"]
        title = f"The best that any sequence can do, proved (prices: {prices_of(first)})"
        tables.append(Table(title, header, "rr", rows))
    pictures.append(Picture(f"{station_cost_name(sweep).capitalize()} against setups.", partial(plot_frontier, sweep)))
    return View(size_of(sweep.instance), answer + notes, tables, pictures)


def _points(scenario: Scenario, limit: int | None, rule: str) -> Table:
    header = ["batch", "setups", "utility min/job", "violations", "cost/job", "report's cost/job"] + [
        "no limit: setups",
        "no limit: cost/job",
    ] * bool(limit)
    rows = [
        [
            f"{p.batch}{'*' * (p.batch > (limit or p.batch))}",
            str(p.setups),
            figure(p.utility_minutes_per_job, ".3f"),
            str(p.violations),
            _per_job(p.cost_per_job),
            _per_job(p.report_cost_per_job),
            str(p.setups_unlimited),
            _per_job(p.cost_per_job_unlimited),
        ][: len(header)]
        for p in scenario.points
    ]
    note = "The 1989 report's cost charges a setup for every batch, even where the color stays."
    return Table(
        f"EBYALG (rule={rule}) at each batch size (prices: {prices_of(scenario)})",
        header,
        "r" * len(header),
        rows,
        note + " * Past max_run, so it pays for purges." * bool(limit),
    )


def _choices(sweep: Sweep, limit: int | None) -> Table:
    rows = []
    for scenario in sweep.scenarios:
        choices = [scenario.best, scenario.best_unlimited][: 1 + bool(limit)]
        cells = [cell for c in choices if c for cell in (str(c.batch), _per_job(c.cost_per_job), _near(c, scenario))]
        rows.append([prices_of(scenario), *cells])
    header = ["prices", "best", "cost/job", "within 5%"] + ["no limit: best", "its cost/job", "within 5%"] * bool(limit)
    return Table("The best size at each price", header, "l" + "r" * (len(header) - 1), rows)
