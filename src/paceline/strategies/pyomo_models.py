"""`mtz`, `mtz-paper` and `slots`: a Pyomo model, solved from a warm start."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from paceline.models import mtz, mtz_paper, slots
from paceline.models.solver.formulation import Formulation
from paceline.models.solver.mip import Solving
from paceline.models.solver.other_solvers import find_solver
from paceline.models.solver.tour_lengths import Potentials
from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule
from paceline.runtime.machine import check_room_for_numba
from paceline.solving.result import Answer
from paceline.solving.search import Search, cheapest

from .starts import polished, warm_start

MOST_ROWS = 100_000
SECONDS_PER_ROW = 2e-4  # to build a model and hand it over, during which nothing can stop it
POLISH_SHARE = 0.2  # of the time limit
TOUR_ROW_JOBS = range(13, 41)  # with fewer it is not worth a compiler, and with more no proof is in reach
BEAM_WIDTH = 5000


def run(
    formulation: Formulation,
    instance: Instance,
    search: Search,
    *,
    solver: str = "highs",
    relax: bool = False,
    tour_row: bool | None = False,
) -> Answer:
    line = line_of(instance)
    checks.flag(relax, "relax")
    if tour_row is None:
        tour_row = line.jobs in TOUR_ROW_JOBS and not relax
    checks.flag(tour_row, "tour_row")
    formulation.check_size(line, MOST_ROWS)
    if solver != "highs":
        find_solver(solver)
    if line.impossible:
        return Answer(None, math.inf)
    start = warm_start(instance, search)
    potentials = None
    if tour_row and len(line.costly):
        potentials, start = _potentials_and_start(instance, start, search)
    if potentials:
        formulation = replace(formulation, build=partial(mtz.with_tour_row, potentials=potentials))
    elif start and line.cheaper(quick_bound(line), start.cost) and not relax:
        start = polished(start, search.share(POLISH_SHARE))
    if search.stop_reason() or search.remaining() < SECONDS_PER_ROW * formulation.rows(line):
        return Answer(start.order if start else None, stopped_by=search.stop_reason() or "time_limit")
    solving = Solving(formulation, instance, search, solver, start)
    return solving.relaxation() if relax else solving.proof()


def _potentials_and_start(
    instance: Instance, start: Schedule | None, search: Search
) -> tuple[Potentials | None, Schedule | None]:
    """The flow proposes both. `tour_lengths` and `evaluate` believe neither."""
    check_room_for_numba()  # only these wait for it
    from paceline.models.state_space.flow.beam import BeamSearch
    from paceline.models.state_space.flow.loading import FLOW, TIES
    from paceline.models.state_space.flow.potentials import tour_potentials
    from paceline.models.state_space.flow.relaxation import Relaxation
    from paceline.solving.loading import load

    if not load(search, [FLOW, TIES]):
        return None, start
    relaxation, part = Relaxation(line := line_of(instance), line.price), search.share(POLISH_SHARE)
    potentials = tour_potentials(relaxation, part)
    start = cheapest(instance, [start, BeamSearch(relaxation).build(BEAM_WIDTH, search)])
    search.found(start.order if start else None)
    return potentials, start


run_mtz = partial(run, mtz.FORMULATION, tour_row=None)
run_mtz_paper = partial(run, mtz_paper.FORMULATION)
run_slots = partial(run, slots.FORMULATION)
