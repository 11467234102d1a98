"""What a Pyomo model must come with to be solved or exported."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from paceline.problem.errors import Refusal
from paceline.problem.instance import Instance
from paceline.problem.line import Line
from paceline.problem.rules.rule import Rule
from paceline.problem.schedule import Schedule

Model = Any  # Pyomo's components are added by name at run time, so no static type describes them
Row = Any
Value = Callable[[Any], float]  # gives a variable's value in some solution

MOST_CYCLES = 1e4  # a time longer than this would swamp the solver's tolerances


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
