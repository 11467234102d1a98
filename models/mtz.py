"""`mtz`: the report's model with its big-M rows replaced by tighter ones, which are ours.

docs/concepts/formulation.md justifies them. A lag is S - A, and every row below holds for the schedule that the cost
rule gives a sequence, or for one of equal cost.
"""

from __future__ import annotations

import math
from itertools import pairwise, product

import pyomo.environ as pyo

from paceline.models import mtz_paper
from paceline.models.solver import tour
from paceline.models.solver.formulation import MOST_CYCLES, Cycles, Formulation, Model, Row, add_family
from paceline.models.solver.tour_lengths import Potentials, tour_lengths
from paceline.problem.bounds import batches_needed, station_floors
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.rules import RULES
from paceline.problem.schedule import Schedule, score
from paceline.solving.registry import check_features

__all__ = ["build"]

DROPPED = ("arrival", "start_free", "no_subtours", "alpha")
KEPT = ("one_predecessor", "one_successor", "utility", "start_arrived", "finish_done", "finish_window", "run_length")
ROUNDING = 1e-12  # in cycles: a shorter time is none
SLACK = 1e-6  # above what a solver takes for 0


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
    add_arrivals(m, line)
    add_symmetry(m, line)
    add_lags(m, d, line)
    add_floors(m, d, line)
    add_colors(m, d, line)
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


def add_arrivals(m: Model, line: Line) -> None:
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


def add_symmetry(m: Model, line: Line) -> None:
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


def add_lags(m: Model, d: Cycles, line: Line) -> None:
    """Each lag travels on the arc that hands it on, so no row needs a big M.

    `least[l][j]` and `most[l][j]` enclose the lag that job l can leave behind.
    """
    least, most, end = d.least_lag_after, d.most_lag_after, line.jobs + 1
    early, leeway = {}, {}
    for (l, i), j in product(m.links, m.stations):
        # A job that would end before the next arrives may as well start so much later.
        early[l, i, j] = max(least[l][j], min(1, d.L[j]) - d.p[i][j])
        # And a lag that would make it overrun costs the same if job l leaves that much undone instead.
        leeway[l, i, j] = min(most[l][j], d.L[j] - d.p[i][j]) - early[l, i, j]
    for start in m.S.values():
        start.setub(start.ub + 1)
    free = [key for key, cycles in leeway.items() if cycles > ROUNDING]
    m.W = pyo.Var(free, bounds=lambda m, *key: (0, leeway[key]), doc="how much later job l makes job i start")

    def lag(l: int, i: int, j: int, longest: float = math.inf) -> Row:
        return min(early[l, i, j], longest) * m.Y[l, i] + (m.W[l, i, j] if leeway[l, i, j] > ROUNDING else 0)

    def predecessors(i: int) -> list[int]:
        return [l for l in range(end) if l != i]

    @m.Constraint(free, doc=r"W_{lij} \le w_{lij} Y_{li}")
    def lag_on_arc(m: Model, l: int, i: int, j: int) -> Row:
        return m.W[l, i, j] <= leeway[l, i, j] * m.Y[l, i]

    @m.Constraint(m.jobs, m.stations, doc=r"S_{ij} - A_i \ge \sum_l (e_{lij} Y_{li} + W_{lij})")
    def forced_lag(m: Model, i: int, j: int) -> Row:
        return m.S[i, j] - m.A[i] >= sum(lag(l, i, j) for l in predecessors(i))

    @m.Constraint(
        m.jobs,
        m.stations,
        doc=r"F_{lj} - A_l - 1 \le \sum_i (\min(e_{lij}, \overline{z}_{lj}) Y_{li} + W_{lij})"
        r" + \overline{z}_{lj} Y_{l,N+1}",
    )
    def start_free(m: Model, l: int, j: int) -> Row:
        handed_on = sum(lag(l, i, j, most[l][j]) for i in m.jobs if i != l)
        return m.F[l, j] - m.A[l] - 1 <= handed_on + most[l][j] * m.Y[l, end]

    @m.Constraint(m.jobs, m.stations, doc=r"F_{ij} - A_i \ge \min(p_{ij}, L_j)")
    def forced_finish(m: Model, i: int, j: int) -> Row:
        return m.F[i, j] - m.A[i] >= min(d.p[i][j], d.L[j])


def add_floors(m: Model, d: Cycles, line: Line) -> None:
    """The least utility work of each job after its predecessor, and of each station in the day."""
    least = d.least_lag_after

    @m.Constraint(m.jobs, m.stations, doc=r"U_{ij} \ge \sum_l (\underline{z}_{lj} + p_{ij} - L_j)^+ Y_{li}")
    def forced_utility(m: Model, i: int, j: int) -> Row:
        overrun = {l: least[l][j] + d.p[i][j] - d.L[j] for l in range(line.jobs + 1) if l != i}
        return m.U[i, j] >= sum(amount * m.Y[l, i] for l, amount in overrun.items() if amount > ROUNDING)

    floors = station_floors(line)

    @m.Constraint(m.stations, doc=r"\theta_j \sum_i U_{ij} \ge \text{the least cost of station } j \text{ alone}")
    def station_floor(m: Model, j: int) -> Row:
        if not floors[j - 1]:
            return pyo.Constraint.Skip
        return sum(m.U[i, j] for i in m.jobs) >= float(floors[j - 1]) / d.theta[j]


def add_colors(m: Model, d: Cycles, line: Line) -> None:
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


def with_tour_row(instance: Instance, potentials: Potentials) -> Model:
    """The model with one row more: the utility cost is at least the tour's length."""
    m, line = build(instance), line_of(instance)
    theta = Cycles(line).theta
    # In cycles at the dearest station, and clipped the safe way to what a solver can hold.
    dearest = max(theta.values(), default=0.0) or 1.0
    length = (tour_lengths(line, potentials) / dearest).clip(max=MOST_CYCLES)

    @m.Constraint(doc=r"\sum_{i,j} \theta_j U_{ij} \ge \sum_{l,i} d_{li} Y_{li}")
    def tour_length(m: Model) -> Row:
        if not theta or length.min() < -MOST_CYCLES:
            return pyo.Constraint.Skip
        utility = sum(max(theta[j] / dearest, SLACK) * m.U[i, j] for i in m.jobs for j in m.stations)
        return utility >= sum(float(length[arc]) * m.Y[arc] for arc in m.arcs) - SLACK

    return m


FORMULATION = Formulation("mtz", build, tour.rows, _set_start, tour.read_order)
