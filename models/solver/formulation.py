"""What a Pyomo model is built from, and what it must come with to be solved or exported."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paceline.problem import checks
from paceline.problem.arrays import Array
from paceline.problem.errors import Refusal
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.rules.rule import Rule
from paceline.problem.schedule import Schedule

Model = Any  # Pyomo's components are added by name at run time, so no static type describes them
Row = Any
Value = Callable[[Any], float]  # gives a variable's value in some solution

MOST_CYCLES = 1e4  # a time longer than this would swamp the solver's tolerances
MOST_ROWS_WRITTEN = 500_000


@dataclass(frozen=True)
class Formulation:
    """A model, about how many rows it has, and how a sequence goes into and comes out of its variables."""

    name: str
    build: Callable[[Instance], Model]
    rows: Callable[[Line], int]
    set_start: Callable[[Model, Schedule], None]
    read_order: Callable[[Model, Line, Value], list[int]]

    def check_size(self, line: Line, most_rows: int) -> None:
        if self.rows(line) > most_rows:
            raise Refusal(
                f"{line.jobs:,} jobs are too many for {self.name}: the model would have about {self.rows(line):,} "
                f"rows, and the limit is {most_rows:,}; use anneal or ebyalg, or keep fewer jobs with --first"
            )
        if ((line.most_lag + line.work.max(axis=0)) / line.cycle > MOST_CYCLES).any():
            raise Refusal(f"{self.name} cannot be trusted with times of over {MOST_CYCLES:,.0f} cycles; use dp")


def add_family(m: Model, sort: type[Rule], formula: str, rows_by_rule: Iterable[Iterable[Row]]) -> None:
    """Add the rows of one sort of hard rule, indexed by the rule's number and the row's."""
    import pyomo.environ as pyo

    rows = {
        (number, k): pyo.Constraint.Infeasible if row is False else row
        for number, of_rule in enumerate(rows_by_rule)
        for k, row in enumerate(of_rule, 1)
        if row is not True  # it has no variable, and holds
    }
    if rows or formula:
        m.add_component(sort.family or sort.feature, pyo.Constraint(list(rows), rule=rows, doc=formula))


def _by_station(values: Array) -> dict[int, float]:
    return dict(enumerate(values.tolist(), 1))


class Cycles:
    """`p[i][j]` is a processing time, `L[j]` a window and `theta[j]` the cost of a cycle of utility work.

    Job 0 stands for the line's state before the first job.
    """

    def __init__(self, line: Line) -> None:
        self.p = {i: _by_station(work / line.cycle) for i, work in enumerate(line.work, 1)}
        # A longer window than any job can reach behaves the same, and would only be a needlessly large number.
        self.L = _by_station(line.window.clip(max=line.most_lag + line.work.max(axis=0)) / line.cycle)
        self.theta = _by_station(line.price * line.cycle)
        self.most_lag = _by_station(line.most_lag / line.cycle)
        self.color = dict(enumerate([line.start_color, *line.color.tolist()]))
        start = _by_station(line.start_lag / line.cycle)
        jobs = np.arange(line.jobs)
        least, most = line.advance(0 * line.most_lag, jobs)[0], line.advance(line.most_lag, jobs)[0]
        self.least_lag_after = dict(enumerate([start, *map(_by_station, least / line.cycle)]))
        self.most_lag_after = dict(enumerate([start, *map(_by_station, most.clip(max=line.most_lag) / line.cycle)]))


def write(formulation: Formulation, instance: Instance, path: Path, relax: object) -> None:
    """As an LP or MPS file."""
    import pyomo.environ as pyo
    from pyomo.common.log import LoggingIntercept

    formulation.check_size(line_of(instance), MOST_ROWS_WRITTEN)
    model = formulation.build(instance)
    if checks.flag(relax, "relax"):
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    # Minimizing is the default, and GLPK cannot read the section that says so.
    options = {"symbolic_solver_labels": True} | ({"skip_objective_sense": True} if path.suffix == ".mps" else {})
    with LoggingIntercept(level=logging.WARNING, module="pyomo"):  # it warns of an objective that is always 0
        model.write(str(path), io_options=options)
