"""A family's rows as they are for one instance, and how each stands in a solution."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from paceline.problem.display import Printed
from paceline.problem.errors import InputError, unknown
from paceline.problem.instance import Instance

from .arcs import as_tuple
from .names import full_name, namer

TIGHT = 1e-6


@dataclass(frozen=True)
class Row:
    """One constraint.

    Attributes:
        name: Its family and its index, in names.
        index: Its index in the model.
        text: The constraint as it was written, with this instance's numbers.
        slack: How far the solution is from its limit: 0 if it binds, and less if it is broken. None before a solve.
        loosened: In an inequality with one binary, how much that binary's value eases it. That is M where a big-M
            switches the row off.
        is_off: Whether that binary eases it all that it can.
    """

    name: str
    index: tuple[Any, ...]
    text: str
    slack: float | None = None
    loosened: float | None = None
    is_off: bool = False

    @property
    def binds(self) -> bool:
        """Whether it holds with equality."""
        return self.slack == 0


@dataclass(frozen=True, repr=False)
class Rows(Printed):
    """What `rows` returns. It can be counted, indexed and looped over.

    Attributes:
        family: The family's name.
        rows: A `Row` for each constraint.
    """

    family: str
    rows: tuple[Row, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, place: int | slice) -> Row | Rows:
        return Rows(self.family, self.rows[place]) if isinstance(place, slice) else self.rows[place]


def rows(model: Any, family: Any, *, about: Iterable[str] | str = (), instance: Instance | None = None) -> Rows:
    """List a family's rows with this instance's numbers and names, and after a solve how each one stands.

    Args:
        model: A Pyomo model.
        family: The name of one of its constraints, or that constraint.
        about: Keep only the rows whose index has all these names, such as `["J1", "s2"]`.
        instance: For your own tour model, the problem, so that its job indices are shown as ids.

    Returns:
        The rows, as a table that prints and that a notebook shows.
    """
    import pyomo.environ as pyo

    if not hasattr(model, "component_objects"):
        raise InputError(f"expected a Pyomo ConcreteModel, not a {type(model).__name__}")
    families = {each.name: each for each in model.component_objects(pyo.Constraint)}
    if (name := str(getattr(family, "name", family))) not in families:
        raise InputError(unknown("family", name, families))
    names, wanted = namer(model, instance), {about} if isinstance(about, str) else set(map(str, about))
    chosen = [row for row in families[name].values() if wanted <= set(names(row))]
    if wanted and not chosen:
        example = next((f"; its first is {full_name(row, names)}" for row in families[name].values()), "")
        raise InputError(f"no row of {name} is about {' and '.join(sorted(wanted))}{example}", "about")
    return Rows(name, tuple(_row(row, names) for row in chosen))


def _row(row: Any, names: Callable[[Any], list[str]]) -> Row:
    from pyomo.core.expr.visitor import expression_to_string

    labels: list[str] = []

    def stand_in(variable: Any) -> str:
        """A user's id may look like a number, so names go in after the numbers are rounded."""
        labels.append(full_name(variable, names))
        return f"\0{len(labels) - 1}\0"

    text = " ".join(expression_to_string(row.expr, labeler=stand_in).split())
    text = re.sub(r"\d+\.\d+(e[+-]\d+)?", lambda number: f"{float(number[0]):.4g}", text)
    text = re.sub("\0(\\d+)\0", lambda place: labels[int(place[1])], text)
    name, index = full_name(row, names), as_tuple(row.index())
    if (value := row.body(exception=False) if callable(row.body) else row.body) is None:
        return Row(name, index, text)
    slack = min(side for side in (_less(value, row.lb), _less(row.ub, value)) if side is not None)
    switches, loosened, is_off = _binaries(row), None, False
    if len(switches) == 1 and None in (row.lb, row.ub):
        [(size, binary)] = switches
        is_tight_at_1 = (size > 0) == (row.lb is None)
        loosened = round(abs(size) * (1 - binary.value if is_tight_at_1 else binary.value), 6) + 0.0
        is_off = loosened > abs(size) - TIGHT
    return Row(name, index, text, 0.0 if abs(slack) < TIGHT else slack, loosened, is_off)


def _binaries(row: Any) -> list[tuple[float, Any]]:
    """Each with its coefficient. Pyomo folds a fixed one into the constant, but it still switches the row."""
    from pyomo.core.expr.visitor import identify_variables
    from pyomo.repn import generate_standard_repn
    from pyomo.util.subsystems import TemporarySubsystemManager

    with TemporarySubsystemManager(to_unfix=[each for each in identify_variables(row.body) if each.is_binary()]):
        terms = generate_standard_repn(row.body)
    return [(size, each) for size, each in zip(terms.linear_coefs, terms.linear_vars, strict=True) if each.is_binary()]


def _less(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other
