"""`mtz-paper`: the report's formulation (section 2) line for line, its two bilinear families made linear.

The lines that need no change are in tour.py.
"""

from __future__ import annotations

import pyomo.environ as pyo

from paceline.problem.instance import Instance

from .solver import tour
from .solver.formulation import Formulation, Model, Row

__all__ = ["build"]


def build(instance: Instance, big_m: float | None = None) -> Model:
    """The Pyomo model. Each M is derived from the data; `big_m` replaces them all, to show what that costs."""
    m, d = tour.base_model(instance, "mtz-paper")
    n = len(m.jobs)
    # The report leaves alpha free, but a position never needs more room than this.
    m.alpha = pyo.Var(range(n + 2), bounds=(0, n + 1), doc="the Miller-Tucker-Zemlin potential")

    # A[i] = 1 + sum_l A[l] Y[l,i]: an equation that holds where Y[l,i] = 1 takes two inequalities.
    @m.Constraint(m.arcs, [-1, 1], doc=r"\pm (A_i - A_l - 1) \le M (1 - Y_{li})")
    def arrival(m: Model, l: int, i: int, sign: int) -> Row:
        return sign * (m.A[i] - m.A[l] - 1) <= (big_m or n + 1) * (1 - m.Y[l, i])

    # S[i,j] >= sum_l F[l,j] Y[l,i]. Job 0 finishes when `previous` lets the first job start.
    @m.Constraint(m.links, m.stations, doc=r"S_{ij} \ge F_{lj} - M (1 - Y_{li})")
    def start_free(m: Model, l: int, i: int, j: int) -> Row:
        finish = m.F[l, j] if l else 1 + d.least_lag_after[0][j]
        return m.S[i, j] >= finish - (big_m or n + d.most_lag[j]) * (1 - m.Y[l, i])

    @m.Constraint(m.arcs, doc=r"\alpha_l - \alpha_i + (N + 1) Y_{li} \le N")
    def no_subtours(m: Model, l: int, i: int) -> Row:
        room = big_m or n + 1
        return m.alpha[l] - m.alpha[i] + room * m.Y[l, i] <= room - 1

    return m


FORMULATION = Formulation("mtz-paper", build, tour.rows, tour.set_start, tour.read_order)
