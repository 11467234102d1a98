"""A model as an LP or MPS file."""

from __future__ import annotations

import logging
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from paceline.problem import checks
from paceline.problem.instance import Instance, line_of

from .formulation import Formulation

MOST_ROWS = 500_000


def write(formulation: Formulation, instance: Instance, path: Path, relax: object) -> None:
    formulation.check_size(line_of(instance), MOST_ROWS)
    model = formulation.build(instance)
    if checks.flag(relax, "relax"):
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    # Minimizing is the default, and GLPK cannot read the section that says so.
    options = {"symbolic_solver_labels": True} | ({"skip_objective_sense": True} if path.suffix == ".mps" else {})
    with LoggingIntercept(level=logging.WARNING, module="pyomo"):  # it warns of an objective that is always 0
        model.write(str(path), io_options=options)
