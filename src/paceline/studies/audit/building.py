"""Calling the user's function in its own process. What comes back is arrays and names, and none of their code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from paceline.models.solver.matrix import Matrix, ReadModel, read_model
from paceline.plugins.calling import call_seeded
from paceline.plugins.functions import describe, is_program
from paceline.problem.arrays import Array, Bools
from paceline.problem.errors import InputError, MethodError
from paceline.problem.instance import Instance
from paceline.solving.registry import Method

from .written import Written, split_names, written_by, written_by_pulp

_LIBRARIES = {
    "amplpy": "AMPL",
    "cplex": "CPLEX",
    "cvxpy": "CVXPY",
    "docplex": "DOcplex",
    "gurobipy": "gurobipy",
    "highspy": "highspy",
    "linopy": "linopy",
    "mip": "Python-MIP",
    "ortools": "OR-Tools",
    "pulp": "PuLP",
    "pyscipopt": "PySCIPOpt",
    "xpress": "Xpress",
}
_TO_VALIDATE = "return the job ids in order, and check that with `paceline validate`"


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
        for each in _held(returned):
            if "pulp" in _homes(each) and hasattr(each, "writeMPS"):
                return built_from_file(written_by_pulp(each), instance)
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
        np.array([each.name for each in variables], dtype=np.str_),
        np.array([each.name for each in rows], dtype=np.str_),
    )


def _read_with_fixings(model: Any) -> ReadModel:
    """A fixed variable is read as one with equal bounds, which can be a suspect, unless a product needs it fixed."""
    import pyomo.environ as pyo

    fixed = [each for each in model.component_data_objects(pyo.Var) if each.fixed and each.value is not None]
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


class KernelModel:
    """A pyomo.kernel block, with those methods of a ConcreteModel that reading one needs."""

    def __init__(self, block: Any) -> None:
        from pyomo.core.kernel.sos import ISOS

        if (special := next(block.components(ctype=ISOS, active=True), None)) is not None:
            raise InputError(f"{special.name} is no linear row")
        self._block = block

    def is_constructed(self) -> bool:
        return True

    def collect_ctypes(self, active: bool) -> tuple[()]:
        """Of the kinds that are no rows, a kernel block can hold only the one refused above."""
        return ()

    def component_data_objects(self, ctype: Any, active: bool = True) -> Iterator[Any]:
        yield from self._block.component_data_objects(ctype, active=active)


def readable(returned: Any) -> Any:
    """The Pyomo model in what was returned, ready to be read. Anything else is an InputError with the way on."""
    from pyomo.core.kernel.block import IBlock

    models = list({id(each): each for each in _held(returned) if _is_model(each)}.values())
    if len(models) > 1:
        raise InputError(f"it returned {_kind(returned)} of {len(models)} Pyomo models; return only the one to audit")
    if not models:
        raise InputError(f"expected a Pyomo ConcreteModel, not {_instead(returned)}")
    (model,) = models
    if isinstance(model, IBlock):
        return KernelModel(model)
    return model if model.is_constructed() else _constructed(model)


def _held(returned: Any) -> list[Any]:
    """A function may well return its model together with the variables."""
    if isinstance(returned, dict):
        return list(returned.values())
    return list(returned) if isinstance(returned, tuple | list) else [returned]


def _is_model(thing: Any) -> bool:
    from pyomo.core.base.block import BlockData
    from pyomo.core.kernel.block import IBlock

    return isinstance(thing, BlockData | IBlock)


def _constructed(model: Any) -> Any:
    """An AbstractModel or a loose Block, built from the data that it holds."""
    import pyomo.environ as pyo

    is_abstract = isinstance(model, pyo.AbstractModel)
    kind = "an AbstractModel" if is_abstract else "a Block"
    way_on = "return `model.create_instance(data)`" if is_abstract else "return a ConcreteModel that holds it"
    try:
        if is_abstract:
            model = model.create_instance()
        else:
            model.construct()
    except Exception as error:
        cause = " ".join(describe(error).split())
        raise InputError(f"it returned {kind} that cannot be built as it is ({cause}); {way_on}") from None
    # A set that was given no data is built empty, without complaint, and so is every family of rows over it.
    empty = [each.name for each in model.component_data_objects(pyo.Set) if each.isfinite() and not len(each)]
    if empty and next(model.component_data_objects(pyo.Constraint), None) is None:
        raise InputError(f"it returned {kind} with no data for the set {empty[0]}; {way_on}")
    return model


def _instead(returned: Any) -> str:
    """The kind of a thing that is no model, then what to do."""
    if returned is None:
        return "None; end the function with `return model`"
    for each in _held(returned):
        if library := next((_LIBRARIES[home] for home in _homes(each) if home in _LIBRARIES), None):
            return (
                f"{library}'s {type(each).__name__}; audit reads only Pyomo and PuLP from a function. "
                "Have a program write the model as an LP or MPS file, and audit 'cmd:PROGRAM {instance} {model}'"
            )
    kind = _kind(returned)
    if isinstance(returned, type):
        return f"the class {returned.__name__}; call it, and return the model that it makes"
    if isinstance(returned, Number) or type(returned).__name__ in ("SolverResults", "Results"):
        return f"{kind}; return the model itself, which audit will solve"
    if "pyomo" in _homes(returned):
        return f"Pyomo's {type(returned).__name__}; return the whole model that holds it"
    parts = getattr(returned, "__dict__", None)
    if isinstance(parts, Mapping) and (names := [name for name, part in parts.items() if _is_model(part)]):
        return f"{kind}; return its `{names[0]}`"
    return f"{kind}; return the model. A function that finds a sequence should {_TO_VALIDATE}"


def _homes(thing: Any) -> list[str]:
    """The packages of its class and of that one's bases."""
    return [str(each.__module__).partition(".")[0] for each in type(thing).__mro__]


def _kind(thing: Any) -> str:
    name = type(thing).__name__
    return f"{'an' if name[:1].lower() in 'aeio' else 'a'} {name}"
