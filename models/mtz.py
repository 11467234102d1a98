"""`mtz`: the report's model with its big-M rows replaced by tighter ones, which are ours.

docs/concepts/formulation.md justifies them. A lag is S - A, and every row below holds for the schedule that the cost
rule gives a sequence, or for one of equal cost.
"""

from __future__ import annotations

from itertools import pairwise

import pyomo.environ as pyo

from paceline.models import mtz_paper
from paceline.models.solver import tour
from paceline.models.solver.formulation import Cycles, Formulation, Model, Row, add_family
from paceline.problem.bounds import batches_needed, station_floors
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.rules import RULES
from paceline.problem.schedule import Schedule, score
from paceline.solving.registry import check_features

__all__ = ["build"]

DROPPED = ("arrival", "start_free", "no_subtours", "alpha")
KEPT = ("one_predecessor", "one_successor", "utility", "start_arrived", "finish_done", "finish_window", "run_length")
LEAST_OVERRUN = 1e-12  # in cycles; a smaller one is rounding


def build(instance: Instance) -> Model:
    """Build the report's model, tightened.

    Args:
        instance: The problem.

    Returns:
        The Pyomo model, to print, change and solve. Its objective is the cost.
    """
    check_features("mtz", instance)
    line = line_of(instance)
    m, d = _kept_of_the_report(line), Cycles(line)
    _add_arrivals(m, line)
    _add_symmetry(m, line)
    _add_lags(m, d, line)
    _add_colors(m, d, line)
    if line.rules:
        m.B = pyo.Var(m.jobs, m.jobs, domain=pyo.Binary, dense=False, doc="1 if job i comes before job j")
    for sort in RULES:
        add_family(m, sort, sort.tour_formula, (rule.tour_rows(m) for rule in line.rules_of(sort)))
    return m


def _kept_of_the_report(line: Line) -> Model:
    m = mtz_paper.as_printed(line)
    m.name = "mtz"
    for name in DROPPED:
        m.del_component(name)
    # HiGHS's path depends on the order of the rows, and the measured times are for this one.
    for name in KEPT:
        family = m.component(name)
        m.del_component(name)
        m.add_component(name, family)
    return m


def _add_arrivals(m: Model, line: Line) -> None:
    """Lifted Miller-Tucker-Zemlin rows on the arrival times themselves, which leave alpha nothing to do."""
    n = line.jobs

    @m.Constraint(m.links, doc=r"A_l - A_i + N Y_{li} + (N - 2) Y_{il} \le N - 1")
    def arrival(m: Model, l: int, i: int) -> Row:
        if l == 0:
            return pyo.Constraint.Skip
        return m.A[l] - m.A[i] + n * m.Y[l, i] + (n - 2) * m.Y[i, l] <= n - 1

    @m.Constraint(m.jobs, doc=r"A_i \ge 2 - Y_{0i} + (N - 2) Y_{i,N+1}")
    def arrival_not_first(m: Model, i: int) -> Row:
        return m.A[i] >= 2 - m.Y[0, i] + (n - 2) * m.Y[i, n + 1]

    @m.Constraint(m.jobs, doc=r"A_i \le N - 1 + Y_{i,N+1} - (N - 2) Y_{0i}")
    def arrival_not_last(m: Model, i: int) -> Row:
        return m.A[i] <= n - 1 + m.Y[i, n + 1] - (n - 2) * m.Y[0, i]


def _add_symmetry(m: Model, line: Line) -> None:
    """Of several sequences that are sure to cost the same, keep one."""
    twins = [(a + 1, b + 1) for jobs in line.types for a, b in pairwise(jobs)]

    @m.Constraint(twins, doc=r"A_i \ge A_l + 1 \quad \text{for identical jobs } l < i")
    def twins_in_order(m: Model, l: int, i: int) -> Row:
        return m.A[i] >= m.A[l] + 1

    @m.Constraint(
        doc=r"\sum_i t_i Y_{0i} \le \sum_i t_i Y_{i,N+1} \quad \text{where } t_i \text{ numbers the job's type}"
    )
    def one_direction(m: Model) -> Row:
        if not _is_reversible(line):
            return pyo.Constraint.Skip
        return sum(int(line.type_of[i - 1]) * (m.Y[0, i] - m.Y[i, line.jobs + 1]) for i in m.jobs) <= 0


def _is_reversible(line: Line) -> bool:
    """Utility work is the same backwards, so a sequence costs what its mirror image does if its setups do."""
    changes = line.setup[:-1]
    costs_the_same = line.starts_clean and bool((changes == changes.T).all())
    return costs_the_same and len(line.types) > 1 and all(rule.is_reversible for rule in line.rules)


def _set_start(m: Model, schedule: Schedule) -> None:
    """Start from the equal sequence that the symmetry rows keep."""
    line = line_of(schedule.instance)
    types = line.type_of[list(schedule.order)]
    if _is_reversible(line) and types[0] > types[-1]:
        types = types[::-1]
    order = line.jobs_of(types)
    tour.set_start(m, score(schedule.instance, order))
    for i, j in m.B if line.rules else ():
        m.B[i, j].value = int(order.index(i - 1) < order.index(j - 1))


def _add_lags(m: Model, d: Cycles, line: Line) -> None:
    """`least[l][j]` and `most[l][j]` enclose the lag that job l can leave behind."""
    least, most = d.least_lag_after, d.most_lag_after

    def predecessors(i: int) -> list[int]:
        return [l for l in range(line.jobs + 1) if l != i]

    def forced(i: int, j: int) -> Row:
        return sum(least[l][j] * m.Y[l, i] for l in predecessors(i) if least[l][j])

    @m.Constraint(m.jobs, m.stations, doc=r"S_{ij} - A_i \ge \sum_l \underline{z}_{lj} Y_{li}")
    def forced_lag(m: Model, i: int, j: int) -> Row:
        return m.S[i, j] - m.A[i] >= forced(i, j)

    @m.Constraint(
        m.links,
        m.stations,
        doc=r"S_{ij} - A_i \ge \sum_k \underline{z}_{kj} Y_{ki} + F_{lj} - A_l - 1 - \underline{z}_{lj}"
        r" - (\overline{z}_{lj} - \underline{z}_{lj}) (1 - Y_{li})",
    )
    def start_free(m: Model, l: int, i: int, j: int) -> Row:
        if most[l][j] == least[l][j]:
            return pyo.Constraint.Skip  # forced_lag says it all
        beyond_least = m.F[l, j] - m.A[l] - 1 - least[l][j]
        return m.S[i, j] - m.A[i] >= forced(i, j) + beyond_least - (most[l][j] - least[l][j]) * (1 - m.Y[l, i])

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} - A_i \ge \sum_l \min(\underline{z}_{lj} + p_{ij}, L_j) Y_{li}")
    def forced_finish(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] - m.A[i] >= sum(min(least[l][j] + d.p[i][j], d.L[j]) * m.Y[l, i] for l in predecessors(i))

    @m.Constraint(m.jobs, m.stations, doc=r"U_{ij} \ge \sum_l (\underline{z}_{lj} + p_{ij} - L_j)^+ Y_{li}")
    def forced_utility(m: Model, i: int, j: int) -> Row:
        overrun = {l: least[l][j] + d.p[i][j] - d.L[j] for l in predecessors(i)}
        return m.U[i, j] >= sum(amount * m.Y[l, i] for l, amount in overrun.items() if amount > LEAST_OVERRUN)

    floors = station_floors(line)

    @m.Constraint(m.stations, doc=r"\theta_j \sum_i U_{ij} \ge \text{the least cost of station } j \text{ alone}")
    def station_floor(m: Model, j: int) -> Row:
        if not floors[j - 1]:
            return pyo.Constraint.Skip
        return sum(m.U[i, j] for i in m.jobs) >= float(floors[j - 1]) / d.theta[j]


def _add_colors(m: Model, d: Cycles, line: Line) -> None:
    def entries(c: int) -> Row:
        # The arc from job 0 is an entry even where `previous` ends in this color.
        return sum(m.Y[l, i] for l, i in m.links if d.color[i] == c and (l == 0 or d.color[l] != c))

    @m.Constraint(
        range(line.colors),
        doc=r"\sum_{l \notin K, i \in K} Y_{li} + \sum_{i \in K} P_i \ge \lceil |K| / R^{\max} \rceil"
        r" \quad \text{for each color's jobs } K",
    )
    def color_batches(m: Model, c: int) -> Row:
        if not line.can_purge[c]:
            return pyo.Constraint.Skip
        purges = sum(m.P[i] for i in m.purgeable if d.color[i] == c)
        needed = int(batches_needed(line, line.color_count)[c])
        # Going first, the color of `previous` carries on that run, which may take one more purge.
        carried = int(batches_needed(line, line.color_count + line.carried)[c]) - needed
        return entries(c) + purges >= needed + carried * sum(m.Y[0, i] for i in m.jobs if d.color[i] == c)

    @m.Constraint(
        range(line.colors), doc=r"\sum_{l \notin K, i \in K} Y_{li} \ge 1 \quad \text{for each color's jobs } K"
    )
    def color_entered(m: Model, c: int) -> Row:
        return entries(c) >= 1


FORMULATION = Formulation("mtz", build, tour.rows, _set_start, tour.read_order)
