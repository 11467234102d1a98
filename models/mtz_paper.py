"""`mtz-paper`: the report's formulation (section 2), line for line and in its order.

A sequence is a tour from dummy job 0 to dummy job N+1, and time is in cycles. The two bilinear families are made
linear with a big M. Each family's `doc` is its mathematics, in LaTeX. The purge rows at the end are ours.
"""

from __future__ import annotations

import pyomo.environ as pyo

from paceline.models.solver import tour
from paceline.models.solver.formulation import Cycles, Formulation, Model, Row
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.solving.registry import check_features

__all__ = ["build"]


def build(instance: Instance, big_m: float | None = None) -> Model:
    """Build the report's model as printed.

    Args:
        instance: The problem.
        big_m: One value for every M, to show what that costs. By default each is derived from the data.

    Returns:
        The Pyomo model, to print, change and solve. Its objective is the cost.
    """
    check_features("mtz-paper", instance)
    return as_printed(line_of(instance), big_m)


def as_printed(line: Line, big_m: float | None = None) -> Model:
    d, n = Cycles(line), line.jobs
    m = pyo.ConcreteModel("mtz-paper")
    m.instance = line._statement  # for the names of its jobs and stations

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
    # The report leaves alpha free, but a position never needs more room than this.
    m.alpha = pyo.Var(range(n + 2), bounds=(0, n + 1), doc="the Miller-Tucker-Zemlin potential")

    @m.Objective(doc=r"\min \sum_{l,i} C_{li} Y_{li} + \sum_{i,j} \theta_j U_{ij}")
    def cost(m: Model) -> Row:
        setups = sum(float(line.setup[d.color[l], d.color[i]]) * m.Y[l, i] for l, i in m.links)
        return setups + sum(d.theta[j] * m.U[i, j] for i in m.jobs for j in m.stations)

    # The report puts this into its objective and drops the constant p. Kept, it makes the objective the cost.
    @m.Constraint(m.jobs, m.stations, doc=r"U_{ij} = S_{ij} + p_{ij} - F_{ij}")
    def utility(m: Model, i: int, j: int) -> Row:
        return m.U[i, j] == m.S[i, j] + d.p[i][j] - m.F[i, j]

    # A[i] = 1 + sum_l A[l] Y[l,i]: an equation that holds where Y[l,i] = 1 takes two inequalities.
    @m.Constraint(m.arcs, [-1, 1], doc=r"\pm (A_i - A_l - 1) \le M (1 - Y_{li})")
    def arrival(m: Model, l: int, i: int, sign: int) -> Row:
        return sign * (m.A[i] - m.A[l] - 1) <= (big_m or n + 1) * (1 - m.Y[l, i])

    @m.Constraint(m.jobs, m.stations, doc=r"S_{ij} \ge A_i")
    def start_arrived(m: Model, i: int, j: int) -> Row:
        return m.S[i, j] >= m.A[i]

    # S[i,j] >= sum_l F[l,j] Y[l,i]. Job 0 finishes when `previous` lets the first job start.
    @m.Constraint(m.links, m.stations, doc=r"S_{ij} \ge F_{lj} - M (1 - Y_{li})")
    def start_free(m: Model, l: int, i: int, j: int) -> Row:
        finish = m.F[l, j] if l else 1 + d.least_lag_after[0][j]
        return m.S[i, j] >= finish - (big_m or n + d.most_lag[j]) * (1 - m.Y[l, i])

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} \le S_{ij} + p_{ij}")
    def finish_done(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] <= m.S[i, j] + d.p[i][j]

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} \le A_i + L_j")
    def finish_window(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] <= m.A[i] + d.L[j]

    @m.Constraint(range(1, n + 2), doc=r"\sum_l Y_{li} = 1")
    def one_predecessor(m: Model, i: int) -> Row:
        return sum(m.Y[l, i] for l in range(n + 1) if (l, i) in m.arcs) == 1

    @m.Constraint(range(n + 1), doc=r"\sum_i Y_{li} = 1")
    def one_successor(m: Model, l: int) -> Row:
        return sum(m.Y[l, i] for i in range(1, n + 2) if (l, i) in m.arcs) == 1

    @m.Constraint(m.arcs, doc=r"\alpha_l - \alpha_i + (N + 1) Y_{li} \le N")
    def no_subtours(m: Model, l: int, i: int) -> Row:
        room = big_m or n + 1
        return m.alpha[l] - m.alpha[i] + room * m.Y[l, i] <= room - 1

    _add_purges(m, d, line)
    return m


def _add_purges(m: Model, d: Cycles, line: Line) -> None:
    """Ours, for `max_run`: a run counter and a purge for each job whose color can outrun it."""
    m.purgeable = pyo.Set(initialize=[i for i in m.jobs if line.can_purge[d.color[i]]])
    m.R = pyo.Var(m.purgeable, bounds=(1, line.max_run), doc="jobs painted since the last setup")
    m.P = pyo.Var(m.purgeable, domain=pyo.Binary, doc="1 if a purge comes before job i")
    if m.purgeable:
        m.cost.expr += sum(line.purge * m.P[i] for i in m.purgeable)
        m.cost.doc += r" + c \sum_i P_i"

    @m.Constraint(m.links, doc=r"R_i \ge R_l + 1 - R^{\max} (1 - Y_{li} + P_i)")
    def run_length(m: Model, l: int, i: int) -> Row:
        if i not in m.purgeable or d.color[l] != d.color[i]:
            return pyo.Constraint.Skip
        before = m.R[l] if l else line.start_run
        return m.R[i] >= before + 1 - min(line.max_run, line.jobs + line.start_run) * (1 - m.Y[l, i] + m.P[i])


FORMULATION = Formulation("mtz-paper", build, tour.rows, tour.set_start, tour.read_order)
