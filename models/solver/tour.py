"""The lines of the report's formulation (section 2) that `mtz` and `mtz-paper` share, and our purge rows.

A sequence is a tour from dummy job 0 to dummy job N+1. Each family's `doc` is its mathematics, in LaTeX.
"""

from __future__ import annotations

from itertools import pairwise

import pyomo.environ as pyo

from paceline.problem.errors import ProofError
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule
from paceline.solving.registry import check_features

from .cycles import Cycles
from .formulation import Model, Row, Value


def base_model(instance: Instance, name: str) -> tuple[Model, Cycles]:
    """Sets, variables, the objective and every line but `arrival`, `start_free` and `no_subtours`."""
    check_features(name, instance)
    line = line_of(instance)
    d, n = Cycles(line), line.jobs
    m = pyo.ConcreteModel(name)
    m.jobs = pyo.RangeSet(n)
    m.stations = pyo.RangeSet(line.stations)
    m.arcs = pyo.Set(initialize=[(l, i) for l in range(n + 1) for i in range(1, n + 2) if l != i and i - l <= n])
    m.links = pyo.Set(initialize=[(l, i) for l, i in m.arcs if i <= n], doc="the arcs into real jobs")

    m.Y = pyo.Var(m.arcs, domain=pyo.Binary, doc="1 if job i directly follows job l")
    m.A = pyo.Var(range(n + 2), bounds=lambda m, i: (1, n) if 1 <= i <= n else (0, n + 1), doc="arrival")
    m.A[0].fix(0)
    m.S = pyo.Var(m.jobs, m.stations, bounds=lambda m, i, j: (0, n + d.most_lag[j]), doc="start")
    m.F = pyo.Var(m.jobs, m.stations, bounds=lambda m, i, j: (0, n + d.L[j]), doc="finish")
    m.U = pyo.Var(m.jobs, m.stations, bounds=lambda m, i, j: (0, d.most_lag[j] + d.p[i][j]), doc="utility work")
    m.purgeable = pyo.Set(initialize=[i for i in m.jobs if line.can_purge[d.color[i]]])
    m.R = pyo.Var(m.purgeable, bounds=(1, line.max_run), doc="jobs painted since the last setup")
    m.P = pyo.Var(m.purgeable, domain=pyo.Binary, doc="1 if a purge comes before job i")

    purges = r" + c \sum_i P_i" if m.purgeable else ""

    @m.Objective(doc=r"\min \sum_{l,i} C_{li} Y_{li} + \sum_{i,j} \theta_j U_{ij}" + purges)
    def cost(m: Model) -> Row:
        return (
            sum(float(line.setup[d.color[l], d.color[i]]) * m.Y[l, i] for l, i in m.links)
            + sum(d.theta[j] * m.U[i, j] for i in m.jobs for j in m.stations)
            + sum(line.purge * m.P[i] for i in m.purgeable)
        )

    @m.Constraint(range(1, n + 2), doc=r"\sum_l Y_{li} = 1")
    def one_predecessor(m: Model, i: int) -> Row:
        return sum(m.Y[l, i] for l in range(n + 1) if (l, i) in m.arcs) == 1

    @m.Constraint(range(n + 1), doc=r"\sum_i Y_{li} = 1")
    def one_successor(m: Model, l: int) -> Row:
        return sum(m.Y[l, i] for i in range(1, n + 2) if (l, i) in m.arcs) == 1

    @m.Constraint(m.jobs, m.stations, doc=r"U_{ij} = S_{ij} + p_{ij} - F_{ij}")
    def utility(m: Model, i: int, j: int) -> Row:
        return m.U[i, j] == m.S[i, j] + d.p[i][j] - m.F[i, j]

    @m.Constraint(m.jobs, m.stations, doc=r"S_{ij} \ge A_i")
    def start_arrived(m: Model, i: int, j: int) -> Row:
        return m.S[i, j] >= m.A[i]

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} \le S_{ij} + p_{ij}")
    def finish_done(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] <= m.S[i, j] + d.p[i][j]

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} \le A_i + L_j")
    def finish_window(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] <= m.A[i] + d.L[j]

    @m.Constraint(m.links, doc=r"R_i \ge R_l + 1 - R^{\max} (1 - Y_{li} + P_i)")
    def run_length(m: Model, l: int, i: int) -> Row:
        if i not in m.purgeable or d.color[l] != d.color[i]:
            return pyo.Constraint.Skip
        before = m.R[l] if l else line.start_run
        return m.R[i] >= before + 1 - min(line.max_run, n + line.start_run) * (1 - m.Y[l, i] + m.P[i])

    return m, d


def rows(line: Line) -> int:
    """About how many constraints a tour model has."""
    return (line.jobs + 1) ** 2 * (line.stations + 3) + 6 * line.jobs * line.stations


def set_start(m: Model, schedule: Schedule) -> None:
    """Give the binary variables the values of a sequence."""
    line, order, setup_before = line_of(schedule.instance), schedule.order, schedule.setup_before
    path = [0, *(job + 1 for job in order), line.jobs + 1]
    taken = set(pairwise(path))
    for arc in m.arcs:
        m.Y[arc].value = int(arc in taken)
    colors = [line.start_color, *line.color[list(order)]]
    for slot, i in enumerate(path[1:-1]):
        if i in m.purgeable:
            m.P[i].value = int(setup_before[slot] and colors[slot] == colors[slot + 1])


def read_order(m: Model, line: Line, value: Value) -> list[int]:
    following = {l: i for l, i in m.arcs if value(m.Y[l, i]) > 0.5}
    order, at = [], following.pop(0, 0)
    while at in following:
        order.append(at - 1)
        at = following.pop(at)
    if len(order) != line.jobs:
        raise ProofError(f"the solver's tour visits {len(order)} of {line.jobs} jobs")
    return order
