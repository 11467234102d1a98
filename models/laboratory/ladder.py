"""From the report's model to `mtz`, one idea at a time."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from paceline.models.solver.formulation import Cycles
from paceline.models.solver.highs import solve_model
from paceline.problem import checks
from paceline.problem.display import Printed
from paceline.problem.instance import Instance, line_of
from paceline.solving.registry import check_features

from .cuts import cut_rounds

MOST_JOBS = 30
ARRIVALS, COLORS, LAGS, FLOORS, SYMMETRY = IDEAS = (
    "lifted subtour rows",
    "each color is entered",
    "lags on the arcs, with no big-M",
    "least utility work",
    "no symmetry, which is mtz",
)


@dataclass(frozen=True)
class Rung:
    """A model with one idea more than the last.

    Attributes:
        name: That idea.
        bound: The model's LP bound.
        alone: The LP bound of the report's model with this idea alone.
        nodes: The nodes that `solve_model` took.
        seconds: The time that it took.
        optimum: Its objective, if it finished.
        model: The Pyomo model.
    """

    name: str
    bound: float
    alone: float
    nodes: int
    seconds: float
    optimum: float | None
    model: Any = field(repr=False)


@dataclass(frozen=True, repr=False)
class Ladder(Printed):
    """What `ladder` returns.

    Attributes:
        instance: The instance's name.
        rungs: Each `Rung`, from the report's model to `mtz`.
        with_all_cuts: The LP bound of the report's model with every subtour cut.
    """

    instance: str
    rungs: tuple[Rung, ...]
    with_all_cuts: float


def ladder(instance: Instance, *, time_limit: float | None = 10.0) -> Ladder:
    """Tighten the report's model into `mtz` one idea at a time, and measure what each is worth.

    Args:
        instance: The problem, of up to 30 jobs. Six to eight show it best.
        time_limit: Seconds to solve each model. All are solved by `solve_model`, so with the same settings.

    Returns:
        Each model's LP bound, nodes and time.
    """
    check_features("mtz-paper", instance)
    checks.at_most(len(instance.jobs), MOST_JOBS, "jobs", "ladder")
    rungs = []
    for height, name in enumerate(("the report's model", *IDEAS)):
        model = _with(instance, IDEAS[:height])
        bound, alone = (solve_model(each, relax=True).objective or 0.0 for each in (model, _with(instance, [name])))
        whole = solve_model(model, time_limit=time_limit)
        optimum = whole.objective if whole.status == "optimal" else None
        rungs.append(Rung(name, bound, alone, whole.nodes or 0, whole.seconds or 0.0, optimum, model))
    return Ladder(instance.name, tuple(rungs), cut_rounds(rungs[0].model).rounds[-1].bound)


def _with(instance: Instance, ideas: Collection[str]) -> Any:
    from paceline.models import mtz, mtz_paper  # they import Pyomo

    if len(ideas) == len(IDEAS):
        return mtz.build(instance)
    line = line_of(instance)
    m, d = mtz_paper.as_printed(line), Cycles(line)
    if ARRIVALS in ideas:
        for name in ("arrival", "no_subtours", "alpha"):
            m.del_component(name)
        mtz.add_arrivals(m, line)
    if COLORS in ideas:
        mtz.add_colors(m, d, line)
    if LAGS in ideas:
        m.name = "mtz"
        m.del_component("start_free")
        mtz.add_lags(m, d, line)
    if FLOORS in ideas:
        mtz.add_floors(m, d, line)
    if SYMMETRY in ideas:
        mtz.add_symmetry(m, line)
    return m
