"""Dantzig, Fulkerson and Johnson's subtour cuts, added to a model's LP round by round.

A tour has at most |K| - 1 arcs inside any set K of its nodes, short of all. Each node is entered once, so that is to
say that K is entered at least once. The set that is entered least is a minimum cut between the start and some node.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paceline.models.solver.highs import solve_model
from paceline.problem import checks
from paceline.problem.display import Printed
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance

from .arcs import Arc, Network, network_of

WHOLE = 1_000_000  # SciPy's flows are whole numbers, so an arc's value of 1 is this capacity
VIOLATED = 1e-4


@dataclass(frozen=True, repr=False)
class Round(Printed):
    """One solve of the LP. `paceline.plot_tour` draws it.

    Attributes:
        bound: The LP's objective.
        cuts: The sets that its solution enters less than once, each by the model's own indices.
        values: The value of each arc.
    """

    bound: float
    cuts: tuple[tuple[Hashable, ...], ...]
    values: Mapping[Arc, float]
    network: Network = field(compare=False)


@dataclass(frozen=True, repr=False)
class CutRounds(Printed):
    """What `cut_rounds` returns.

    Attributes:
        rounds: Each `Round`. The last has no cuts, unless the limit on rounds came first.
        model: A copy of the model that has all the cuts, as the family `subtour_cuts`.
    """

    rounds: tuple[Round, ...]
    model: Any


def cut_rounds(
    model: Any, *, instance: Instance | None = None, arcs: str | None = None, max_rounds: int = 50
) -> CutRounds:
    """Solve a tour model's LP, add the subtour cuts that its solution breaks, and repeat until it breaks none.

    Args:
        model: A Pyomo model with a binary for "job i directly follows job l". It is not changed.
        instance: For your own model, the problem, so that the output has its ids and colors.
        arcs: The name of that binary, if it is not found.
        max_rounds: The most times that the LP is solved.

    Returns:
        Each round's bound, cuts and picture.
    """
    import pyomo.environ as pyo

    network, model, rounds = network_of(model, instance, arcs), model.clone(), list[Round]()
    if not hasattr(model, "subtour_cuts"):
        model.subtour_cuts = pyo.ConstraintList(doc=r"\sum_{l, i \in K} Y_{li} \le |K| - 1")
    variable = model.find_component(network.variable)
    for _ in range(checks.whole(max_rounds, "max rounds", 10_000)):
        outcome = solve_model(model, relax=True)
        if outcome.status != "optimal" or outcome.objective is None:
            raise InputError(f"the LP of round {len(rounds) + 1} is {outcome.status}")
        values = network.values(model)
        rounds.append(Round(outcome.objective, broken_sets(values), values, network))
        for inside in rounds[-1].cuts:
            model.subtour_cuts.add(sum(variable[arc] for arc in values if set(arc) <= set(inside)) <= len(inside) - 1)
        if not rounds[-1].cuts:
            break
    return CutRounds(tuple(rounds), model)


def broken_sets(values: Mapping[Arc, float]) -> tuple[tuple[Hashable, ...], ...]:
    """For each node, the least entered set that holds it, if that is entered less than once."""
    from scipy.sparse import csgraph, csr_array

    nodes = list(dict.fromkeys(node for arc in values for node in arc))
    source, capacity = len(nodes), np.zeros((len(nodes) + 1, len(nodes) + 1))
    for (tail, head), value in values.items():
        capacity[nodes.index(tail), nodes.index(head)] = value
    if max(capacity.sum(axis=0).max(), capacity.sum(axis=1).max()) > 1 + VIOLATED:
        raise InputError("some node is entered or left more than once, so these are not the arcs of a tour")
    # A path begins where it is not entered. A round trip may begin anywhere.
    capacity[source, :-1] = 1 - capacity.sum(axis=0)[:-1]
    if capacity[source].sum() < VIOLATED:
        capacity[source, 0] = 1
    graph, found = csr_array((capacity.clip(min=0) * WHOLE).round().astype(np.int32)), []
    for sink in range(len(nodes)):
        flow = csgraph.maximum_flow(graph, source, sink)
        if flow.flow_value < (1 - VIOLATED) * WHOLE:
            # The nodes that could still send more to the sink are on its side of a minimum cut.
            side = csgraph.breadth_first_order((graph - flow.flow > 0).T, sink, return_predecessors=False)
            found.append(tuple(nodes[node] for node in sorted(side)))
    return tuple(inside for inside in dict.fromkeys(found) if len(inside) < len(nodes))
