"""Calling the user's function in its own process. What comes back is arrays and names, and none of their code."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from paceline.models.solver.matrix import Matrix, ReadModel, fixed_variables, read_model
from paceline.plugins.calling import call_seeded
from paceline.problem.arrays import Array, Bools
from paceline.problem.errors import InputError, MethodError
from paceline.problem.instance import Instance
from paceline.solving.registry import Method


@dataclass(frozen=True)
class Built:
    """A model's matrix, with the name of each row's family and of each column's variable, and each column's index."""

    matrix: Matrix
    family: Array
    variable: Array
    index: tuple[tuple[int | str, ...], ...]
    is_binary: Bools


def build(method: Method, instance: Instance, seed: int) -> Built:
    model = call_seeded(instance, method, seed, None)
    try:
        return built_from(model)
    except InputError as error:
        raise MethodError(str(error)) from None


def built_from(model: Any) -> Built:
    matrix, variables, rows = _read_with_fixings(model)
    goals = [kind for kind in model.collect_ctypes(active=True) if kind.__name__ == "Objective"]
    if not goals or matrix.products:
        named = f"the objective {next(model.component_objects(goals, active=True)).name}" if goals else ""
        raise InputError(f"{named} is not linear" if goals else "the model has no active objective")
    indices = [each.index() if isinstance(each.index(), tuple) else (each.index(),) for each in variables]
    return Built(
        matrix,
        _family_names(rows),
        _family_names(variables),
        tuple(
            tuple(int(part) if isinstance(part, int | np.integer) else str(part) for part in each) for each in indices
        ),
        np.array([each.is_binary() for each in variables], dtype=np.bool_),
    )


def _read_with_fixings(model: Any) -> ReadModel:
    """A fixed variable is read as one with equal bounds, which can be a suspect, unless a product needs it fixed."""
    fixed = fixed_variables(model)
    for variable in fixed:
        variable.unfix()
    try:
        with suppress(InputError):
            if not (read := read_model(model)).matrix.products:
                values = {id(variable): variable.value for variable in fixed}
                for column, variable in enumerate(read.variables):
                    if id(variable) in values:
                        read.matrix.lower[column] = read.matrix.upper[column] = values[id(variable)]
                return read
    finally:
        for variable in fixed:
            variable.fix()
    return read_model(model)


def _family_names(parts: list[Any]) -> Array:
    """The members of an indexed block count as one."""
    return np.array([re.sub(r"\[.*?\]", "", part.parent_component().name) for part in parts], dtype=np.str_)
