"""A plain branch and bound over HiGHS's LP: depth first, with no presolve, no cuts and no heuristics."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from paceline.models.solver.highs import LinearProgram
from paceline.models.solver.matrix import Matrix, read_model
from paceline.problem import checks
from paceline.problem.arrays import Floats
from paceline.problem.display import Printed
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance
from paceline.solving.search import interrupted, interruptible

from .names import full_name, namer

TOLERANCE = 1e-6
MAX_NODES = 20_000

Ending = Literal["branched", "whole", "pruned", "infeasible", "open"]


@dataclass(frozen=True)
class Node:
    """One LP of the search.

    Attributes:
        number: Its place in `nodes`, which is the order in which they were solved.
        parent: Its parent's number. The root has None.
        branch: What it adds to its parent, such as "Y[J1,J2] = 1".
        bound: Its LP's objective. That is None if it is infeasible, and its parent's if it is open.
        closed: Why the search left it: it was "branched"; its solution is "whole" and the best so far; it was "pruned"
            since its bound cannot beat that; it is "infeasible"; or it was still "open" at the limit.
    """

    number: int
    parent: int | None
    branch: str
    bound: float | None
    closed: Ending


@dataclass(frozen=True, repr=False)
class Tree(Printed):
    """What `branch_and_bound` returns. `paceline.plot_tree` draws it.

    Attributes:
        status: "optimal", "infeasible", or "stopped" if nodes are still open.
        objective: That of the best whole solution, if one was found.
        bound: No whole solution is better.
        nodes: Each `Node` that was solved.
        open: Each that was still waiting.
        seconds: The time taken.
    """

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None
    bound: float | None
    nodes: tuple[Node, ...]
    open: tuple[Node, ...]
    seconds: float


def branch_and_bound(model: Any, *, max_nodes: int = MAX_NODES, instance: Instance | None = None) -> Tree:
    """Solve a model by a plain branch and bound, and load the best whole solution into its variables.

    It shows how good a formulation is by itself. `solve_model` takes fewer nodes, as HiGHS first tightens the model.

    Args:
        model: A linear Pyomo model.
        max_nodes: It stops after so many LPs.
        instance: For your own tour model, the problem, so that branches are shown with its ids.

    Returns:
        The objective, and each node with its bound, its branch and why it was closed.
    """
    (matrix, variables, _), names = read_model(model), namer(model, instance)
    with interruptible():
        limit = checks.whole(max_nodes, "max nodes", 1_000_000)
        tree, values = search(matrix, limit, lambda column: full_name(variables[column], names))
    for variable, value in zip(variables, values.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    return tree


def search(
    matrix: Matrix, max_nodes: int, name_of: Callable[[int], str] = str, known: float | None = None
) -> tuple[Tree, Floats]:
    """The tree, and the best solution that beats the `known` objective."""
    if matrix.products:
        raise InputError("the objective is not linear")
    began, lp, sense = time.perf_counter(), LinearProgram(matrix), -1 if matrix.maximizes else 1
    best, solution, nodes = known, np.zeros(0), list[Node]()
    waiting = [(Node(0, None, "root", None, "open"), matrix.lower, matrix.upper)]
    while waiting and len(nodes) < max_nodes and not interrupted():
        node, lower, upper = waiting.pop()
        bound, values = lp.solve(lower, upper)
        fractions = abs(values - values.round()) * matrix.is_integer
        closed: Ending
        if bound is None:
            closed = "infeasible"
        elif best is not None and sense * (best - bound) <= TOLERANCE * max(abs(best), 1):
            closed = "pruned"
        elif fractions.max(initial=0) <= TOLERANCE:
            closed, best, solution = "whole", bound, values
        else:
            closed, column = "branched", int(fractions.round(6).argmax())  # the most fractional variable
            below, is_it = math.floor(values[column]), np.arange(len(values)) == column
            down, up = ("=", "=") if upper[column] - lower[column] == 1 else ("<=", ">=")
            child = Node(0, len(nodes), "", bound, "open")
            waiting.append(
                (replace(child, branch=f"{name_of(column)} {down} {below}"), lower, np.where(is_it, below, upper))
            )
            waiting.append(
                (replace(child, branch=f"{name_of(column)} {up} {below + 1}"), np.where(is_it, below + 1, lower), upper)
            )
        nodes.append(replace(node, number=len(nodes), bound=bound, closed=closed))
    left = tuple(replace(node, number=number) for number, (node, _, _) in enumerate(reversed(waiting), len(nodes)))
    bounds = [each for each in (best, *(node.bound for node in left)) if each is not None]
    status: Any = "stopped" if left else "infeasible" if best is None else "optimal"
    weakest = min(bounds, key=lambda each: sense * each, default=None)
    return Tree(status, best, weakest, tuple(nodes), left, time.perf_counter() - began), solution
