"""Looking into a Pyomo model: its mathematics and its size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo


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
    variables = list(model.component_data_objects(pyo.Var))
    binaries = sum(variable.is_binary() for variable in variables)
    return ModelSize(
        binaries, len(variables) - binaries, sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))
    )
