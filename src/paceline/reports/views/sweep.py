"""Views of sweeps: over batch sizes, and over the values of one number."""

from __future__ import annotations

from functools import partial

import numpy as np

from paceline.problem.display import figure
from paceline.problem.errors import some_of
from paceline.reports.plots.sweep import plot_frontier, plot_tradeoff, plot_what_if, prices_of, station_cost_name
from paceline.reports.wording import applying, counted, money, money_down
from paceline.studies.sweep.sweep import Choice, Scenario, Sweep
from paceline.studies.sweep.what_if import WhatIf, WhatIfPoint

from .result import size_of
from .view import Picture, Table, View, meaningless


def _per_job(cost: float) -> str:
    return figure(cost, ".3f" if cost >= 0.01 else ".3g")


def _near(choice: Choice, scenario: Scenario) -> str:
    """A range where the near-best sizes leave no gap, and otherwise a list."""
    low, high = choice.near_best[0], choice.near_best[-1]
    unbroken = sum(low <= point.batch <= high for point in scenario.points) == len(choice.near_best)
    return f"{low} to {high}" if unbroken and low < high else ", ".join(map(str, choice.near_best))


def _in_words(choice: Choice, scenario: Scenario) -> str:
    cost = _per_job(choice.cost_per_job)
    return f"{choice.batch}, at {cost} a job. Sizes within 5% of that: {_near(choice, scenario)}."


def sweep_view(sweep: Sweep) -> View:
    first, limit = sweep.scenarios[0], sweep.instance.max_run
    sizes = ", ".join(map(str, sweep.stuck))
    stuck = f"EBYALG found no sequence that keeps the hard rules at batch sizes {sizes}; solve may find one."
    notes = applying({stuck: sweep.stuck, "Interrupted: some sizes are missing.": sweep.interrupted})
    if not first.best or not first.best_unlimited:
        return View(size_of(sweep.instance), notes)
    under, lifted = f" under max_run {limit}" if limit else "", first.best_unlimited
    answer = [f"The best batch size{under} is {_in_words(first.best, first)}"]
    if limit:
        answer.append(f"With that limit lifted it is {_in_words(lifted, first)}")
    if len(first.points) > 1 and lifted.batch == first.points[-1].batch < np.bincount(sweep.instance.color_index).max():
        answer.append(f"{lifted.batch} is the largest size tried, so a larger one may be better still.")
    tables = [_points(first, sweep).without(meaningless(sweep.instance)), _choices(sweep, limit)]
    pictures = [Picture("Cost per job against batch size.", partial(plot_tradeoff, sweep), 4)]
    if sweep.frontier:
        rows = [[str(point.setups), money(point.utility_cost + point.violation_cost)] for point in sweep.frontier]
        header = ["setups, at most", f"least {station_cost_name(sweep)}"]
        title = f"The best that any sequence can do, proved (prices: {prices_of(first)})"
        tables.append(Table(title, header, "rr", rows))
    pictures.append(Picture(f"{station_cost_name(sweep).capitalize()} against setups.", partial(plot_frontier, sweep)))
    return View(size_of(sweep.instance), answer + notes, tables, pictures)


def _points(scenario: Scenario, sweep: Sweep) -> Table:
    limit, rule = sweep.instance.max_run, sweep.rule
    unit, minutes = ("h", 60) if sweep.instance.time_unit == "h" else ("min", 1)
    header = ["batch", "setups", f"utility {unit}/job", "violations", "cost/job", "report's cost/job"]
    note = "The 1989 report's cost charges a setup for every batch, even where the color stays."
    if limit:
        header += ["no limit: setups", "no limit: cost/job"]
        note += " * Past max_run, so it pays for purges."
    rows = [
        [
            f"{p.batch}*" if limit and p.batch > limit else str(p.batch),
            str(p.setups),
            figure(p.utility_minutes_per_job / minutes, ".3f"),
            str(p.violations),
            _per_job(p.cost_per_job),
            _per_job(p.report_cost_per_job),
            str(p.setups_unlimited),
            _per_job(p.cost_per_job_unlimited),
        ][: len(header)]
        for p in scenario.points
    ]
    title = f"EBYALG (rule={rule}) at each batch size (prices: {prices_of(scenario)})"
    return Table(title, header, "r" * len(header), rows, note)


def _choices(sweep: Sweep, limit: int | None) -> Table:
    rows = []
    for scenario in sweep.scenarios:
        choices = [scenario.best, scenario.best_unlimited] if limit else [scenario.best]
        cells = [cell for c in choices if c for cell in (str(c.batch), _per_job(c.cost_per_job), _near(c, scenario))]
        rows.append([prices_of(scenario), *cells])
    header = ["prices", "best", "cost/job", "within 5%"]
    if limit:
        header += ["no limit: best", "its cost/job", "within 5%"]
    return Table("The best size at each price", header, "l" + "r" * (len(header) - 1), rows)


def _number(value: float) -> str:
    return f"{value:.12g}"


def _optimum(point: WhatIfPoint) -> str:
    if point.status == "feasible":
        return f"{money_down(point.bound)} to {money(point.cost)}"
    return f"{money_down(point.bound)} or more" if point.status == "unknown" else money(point.cost)


def what_if_view(what_if: WhatIf) -> View:
    answer = [*_findings(what_if), *what_if.remarks]
    if what_if.interrupted:
        missing = some_of([_number(value) for value in what_if.missing], 10)
        answer.append(f"Interrupted before {what_if.key} = {missing}." if missing else "Interrupted.")
    if all(point.cost is None for point in what_if.points):
        return View(size_of(what_if.instance), answer)
    caption = f"The optimum against {what_if.key}. Only the marked values were solved."
    picture = Picture(caption, partial(plot_what_if, what_if), in_notebook=True)
    return View(size_of(what_if.instance), answer, [_table(what_if)], [picture])


def _findings(what_if: WhatIf) -> list[str]:
    points = sorted(set(what_if.points), key=lambda point: point.value)
    if not points:
        return []
    low, high = points[0], points[-1]
    if low.cost is None:
        return [f"{'Infeasible (proved)' if low.status == 'infeasible' else 'Unknown'} at every value: {low.reason}."]
    unproved = sum(point.status != "optimal" for point in points)
    headline = f"The optimum is {_optimum(low)} with {what_if.key} at {_number(low.value)} {what_if.unit}"
    headline += f", and {_optimum(high)} at {_number(high.value)}." if high is not low else "."
    if not unproved:
        return [headline, "Each optimum is proved." if high is not low else "It is proved."]
    return [
        headline,
        f"Not proved at {unproved} of {counted(len(points), 'value')}: there the optimum lies between a proved bound "
        "and the best cost found. A longer time limit may narrow the range.",
    ]


def _table(what_if: WhatIf) -> Table:
    rows = [
        [
            _number(p.value) + (" *" if p.value == what_if.own_value else ""),
            _optimum(p),
            p.status,
            str(p.setups),
            *map(money, (p.setup_cost, p.utility_cost, p.violation_cost)),
        ]
        for p in what_if.points
    ]
    has_range = any(p.status != "optimal" for p in what_if.points)
    notes = {
        "* The instance's value.": any(p.value == what_if.own_value for p in what_if.points),
        "Beside a range, the parts are those of the best sequence found.": has_range,
    }
    key = what_if.key + (f" ({what_if.unit})" if what_if.unit in ("min", "h") else "")
    header = [key, "optimum", "status", "setups", "setup cost", "utility cost", "violation cost"]
    return Table("", header, "lrlrrrr", rows, " ".join(applying(notes))).without(meaningless(what_if.instance))
