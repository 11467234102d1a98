"""Finding the tour in any model: which variable holds its arcs, and which job each index stands for."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from paceline.problem.errors import InputError, unknown
from paceline.problem.instance import Instance

Arc = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Network:
    """`number` gives each index its job from 1. A dummy is 0, or N + 1 if nothing leaves it."""

    variable: str
    number: Mapping[Hashable, int]
    instance: Instance | None

    def name(self, node: Hashable) -> str:
        if self.instance is None:
            return str(node)
        return ("start", *(job.id for job in self.instance.jobs), "end")[self.number[node]]

    def values(self, model: Any) -> dict[Arc, float]:
        arcs = model.find_component(self.variable)
        if all(arc.value is None or arc.fixed for arc in arcs.values()):
            raise InputError("this needs a solved model; call solve_model first")
        return {arc: value.value or 0.0 for arc, value in arcs.items()}


def instance_of(model: Any, given: Instance | None) -> Instance | None:
    """Our models carry their own."""
    own = getattr(model, "instance", None)
    return given if given is not None else own if isinstance(own, Instance) else None


def network_of(model: Any, instance: Instance | None = None, arcs: str | None = None) -> Network:
    """By default the arcs are the first binary that is indexed by two different nodes, both ways round."""
    import pyomo.environ as pyo

    if not hasattr(model, "component_objects"):
        raise InputError(f"expected a Pyomo ConcreteModel, not a {type(model).__name__}")
    variables, instance = list(model.component_objects(pyo.Var)), instance_of(model, instance)
    pairs = {variable.name: variable for variable in variables if variable.dim() == 2 and len(variable)}
    if arcs is not None and arcs not in pairs:
        raise InputError(unknown("variable with two indices", arcs, pairs), "arcs")
    name = arcs or next((name for name, variable in pairs.items() if _holds_arcs(variable)), None)
    if name is None:
        raise InputError('no binary of this model reads as "job i follows job l"; if one does, name it with arcs=')
    nodes = list(dict.fromkeys(node for arc in pairs[name] for node in arc))
    jobs = _jobs_among(nodes, instance, variables) if instance else nodes
    tails = {tail for tail, _ in pairs[name]}
    dummies = {node: 0 if node in tails else len(jobs) + 1 for node in nodes}
    return Network(name, dummies | {job: number for number, job in enumerate(jobs, 1)}, instance)


def _holds_arcs(variable: Any) -> bool:
    usable = {arc for arc, each in variable.items() if not (each.ub == 0 or (each.fixed and not each.value))}
    is_binary = all(each.is_integer() for each in variable.values())
    both_ways = sum(arc[::-1] in usable for arc in usable)
    return is_binary and all(tail != head for tail, head in usable) and (both_ways > 0 or len(usable) <= 2)


def _jobs_among(nodes: list[Any], instance: Instance, variables: list[Any]) -> list[Any]:
    """The jobs' indices, in the instance's order."""
    ids = [job.id for job in instance.jobs]
    if set(ids) <= set(nodes):
        return ids
    numbers = sorted(node for node in nodes if not isinstance(node, str))
    if not 0 <= len(numbers) - len(ids) <= 2:
        raise InputError(f"the model's tour has {len(nodes)} nodes, which does not fit the {len(ids)} jobs")
    # A single dummy comes first, unless some variable is indexed by all the numbers but the last.
    is_last = len(numbers) == len(ids) + 1 and any(set(numbers[:-1]) in axes_of(each) for each in variables)
    return numbers[: len(ids)] if is_last or len(numbers) == len(ids) else numbers[1 : len(ids) + 1]


def axes_of(component: Any) -> list[set[Any]]:
    """The values of each of its indices."""
    return [set(axis) for axis in zip(*map(as_tuple, component), strict=False)]


def as_tuple(index: Any) -> tuple[Any, ...]:
    return () if index is None else index if isinstance(index, tuple) else (index,)
