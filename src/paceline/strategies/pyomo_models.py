"""`mtz`, `mtz-paper` and `slots`: a Pyomo model, solved from a warm start."""

from __future__ import annotations

import math
from functools import partial

from paceline.models import mtz, mtz_paper, slots
from paceline.models.solver.formulation import Formulation
from paceline.models.solver.mip import Solving
from paceline.models.solver.other_solvers import find_solver
from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .starts import polished, warm_start

MOST_ROWS = 100_000
SECONDS_PER_ROW = 2e-4  # to build a model and hand it over, during which nothing can stop it
POLISH_SHARE = 0.2  # of the time limit


def run(
    formulation: Formulation, instance: Instance, search: Search, *, solver: str = "highs", relax: bool = False
) -> Answer:
    line = line_of(instance)
    checks.flag(relax, "relax")
    formulation.check_size(line, MOST_ROWS)
    if solver != "highs":
        find_solver(solver)
    if line.impossible:
        return Answer(None, math.inf)
    start = warm_start(instance, search)
    if start and line.cheaper(quick_bound(line), start.cost) and not relax:
        start = polished(start, search.share(POLISH_SHARE))
    if search.stop_reason() or search.remaining() < SECONDS_PER_ROW * formulation.rows(line):
        return Answer(start.order if start else None, stopped_by=search.stop_reason() or "time_limit")
    solving = Solving(formulation, instance, search, solver, start)
    return solving.relaxation() if relax else solving.proof()


run_mtz = partial(run, mtz.FORMULATION)
run_mtz_paper = partial(run, mtz_paper.FORMULATION)
run_slots = partial(run, slots.FORMULATION)
