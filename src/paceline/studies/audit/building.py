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

from .model_kinds import KernelModel, readable
from .names import split_names
from .written import Written, is_program, written_by


@dataclass(frozen=True)
class Built:
    """A model's matrix, with the name of each row's family and of each column's variable, and each column's index.

    `name` and `row_name` are the full names, as the user wrote them: "Y[1,2]".
    """

    matrix: Matrix
    family: Array
    variable: Array
    index: tuple[tuple[int | str, ...], ...]
    is_binary: Bools
    name: Array
    row_name: Array


def build(method: Method, instance: Instance, seed: int) -> Built:
    if is_program(method):
        return built_from_file(written_by(method, instance, seed), instance)
    returned = call_seeded(instance, method, seed, None)
    try:
        return built_from(readable(returned))
    except InputError as error:
        raise MethodError(str(error)) from None
    except Exception as error:  # the function has returned by now, so the sandbox must not say that it raised this
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        raise MethodError(f"the function returned, but paceline could not read its model: {cause}") from None


def built_from_file(written: Written, instance: Instance) -> Built:
    matrix, words = written.matrix, {*instance.ids, *instance.colors, *(each.name for each in instance.stations)}
    columns, rows = split_names(written.columns, words), split_names(written.rows, words)
    return Built(
        matrix,
        family=np.array([family for family, _ in rows], dtype=np.str_),
        variable=np.array([variable for variable, _ in columns], dtype=np.str_),
        index=tuple(index for _, index in columns),
        is_binary=matrix.is_integer & (matrix.lower >= 0) & (matrix.upper <= 1),
        name=np.array(written.columns, dtype=np.str_),
        row_name=np.array(written.rows, dtype=np.str_),
    )


def built_from(model: Any) -> Built:
    import pyomo.environ as pyo

    matrix, variables, rows = _read_with_fixings(model)
    goal = next(model.component_data_objects(pyo.Objective, active=True), None)
    if goal is None:
        raise InputError("the model has no active objective")
    if matrix.products:
        raise InputError(f"the objective {goal.name} is not linear")
    keys = [each.storage_key if isinstance(model, KernelModel) else each.index() for each in variables]
    indices = [key if isinstance(key, tuple) else (key,) for key in keys]
    return Built(
        matrix,
        _family_names(rows),
        _family_names(variables),
        tuple(
            tuple(int(part) if isinstance(part, int | np.integer) else str(part) for part in each) for each in indices
        ),
        np.array([each.is_binary() for each in variables], dtype=np.bool_),
        _full_names(variables),
        _full_names(rows),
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
    """The members of an indexed block, or of a container of pyomo.kernel, count as one."""
    families = (part.parent_component() if hasattr(part, "parent_component") else part for part in parts)
    return np.array([re.sub(r"\[.*?\]", "", family.name) for family in families], dtype=np.str_)


def _full_names(parts: list[Any]) -> Array:
    return np.array([part.name for part in parts], dtype=np.str_)
