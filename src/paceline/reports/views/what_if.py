"""The view of the optimum at each value of one number."""

from __future__ import annotations

from functools import partial

from paceline.problem.errors import some_of
from paceline.reports.plots.what_if import plot_what_if
from paceline.studies.sweep.what_if import WhatIf, WhatIfPoint

from .result import size_of
from .view import Picture, Table, View, counted, has_utility, money, money_down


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
            _number(p.value) + " *" * (p.value == what_if.own_value),
            _optimum(p),
            p.status,
            str(p.setups),
            *map(money, (p.setup_cost, p.utility_cost, p.violation_cost)),
        ]
        for p in what_if.points
    ]
    notes = ["* The instance's value."] * any(p.value == what_if.own_value for p in what_if.points)
    notes += ["Beside a range, the parts are those of the best sequence found."] * any(
        p.status != "optimal" for p in what_if.points
    )
    header = [what_if.key, "optimum", "status", "setups", "setup cost", "utility cost", "violation cost"]
    unused = ["utility cost"] * (not has_utility(what_if.instance))
    unused += ["violation cost"] * (not any(station.is_counted for station in what_if.instance.stations))
    return Table("", header, "lrlrrrr", rows, " ".join(notes)).without(unused)
