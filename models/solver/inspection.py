"""Looking into a Pyomo model: its mathematics and its size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from paceline.problem import checks, limits


@dataclass(frozen=True)
class Family:
    name: str
    latex: str
    rows: int


@dataclass(frozen=True)
class Mathematics:
    """A model's active objective and constraint families. A notebook shows them as a table of formulas."""

    families: tuple[Family, ...]

    def __str__(self) -> str:
        return "\n".join(f"{each.name:<18} {each.rows:>6}  {each.latex}" for each in self.families)

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        bar = r"\vert "  # a plain bar would end the table cell
        rows = [
            f"| `{each.name}` | {'$' + each.latex.replace('|', bar) + '$' if each.latex else ''} | {each.rows} |"
            for each in self.families
        ]
        return "\n".join(["| name | mathematics | rows |", "|:--|:--|--:|", *rows])


def mathematics(model: Any) -> Mathematics:
    """List a model's active objective and constraint families, each beside its formula.

    Args:
        model: A Pyomo model. A formula is the component's `doc`.

    Returns:
        A table that prints, and that a notebook typesets.
    """
    import pyomo.environ as pyo

    parts = [
        *model.component_objects(pyo.Objective, active=True),
        *model.component_objects(pyo.Constraint, active=True),
    ]
    return Mathematics(tuple(Family(part.name, part.doc or "", len(part)) for part in parts if len(part)))


@dataclass(frozen=True)
class ModelSize:
    binaries: int
    continuous: int
    rows: int


def model_size(model: Any) -> ModelSize:
    """Count the variables and the active constraints of a model as built.

    Args:
        model: A Pyomo model.

    Returns:
        Its `binaries`, its other variables as `continuous`, and its `rows`.
    """
    import pyomo.environ as pyo

    variables = list(model.component_data_objects(pyo.Var))
    binaries = sum(variable.is_binary() for variable in variables)
    return ModelSize(
        binaries, len(variables) - binaries, sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))
    )


@dataclass(frozen=True)
class FormulationSize:
    binary_variables: int
    nonnegative_variables: int
    free_variables: int
    integer_constraints: int
    linear_constraints: int
    nonlinear_constraints: int


def formulation_size(jobs: int, stations: int) -> FormulationSize:
    """Count the report's formulation as printed, the two dummy jobs included.

    Args:
        jobs: The number of jobs.
        stations: The number of stations.

    Returns:
        The binary, nonnegative and free variables, and the integer, linear and nonlinear constraints.
    """
    n = checks.whole(jobs, "jobs", limits.JOBS)
    m = checks.whole(stations, "stations", limits.STATIONS, low=0)
    return FormulationSize(
        binary_variables=(n + 1) ** 2,
        nonnegative_variables=(n + 2) * (2 * m + 1),
        free_variables=n + 2,
        integer_constraints=(n + 1) ** 2 + 2 * (n + 1),
        linear_constraints=3 * m * (n + 2),
        nonlinear_constraints=(n + 1) + m * (n + 2),
    )
