"""`slots`: a second model, ours, that assigns job types to slots. A slot knows its neighbours, so no big-M."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import pyomo.environ as pyo

from paceline.models.solver.formulation import Cycles, Formulation, Model, Row, Value, add_family
from paceline.problem.errors import ProofError
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.rules import RULES
from paceline.problem.rules.rule import Rule
from paceline.problem.schedule import Schedule
from paceline.solving.registry import check_features

__all__ = ["build"]

TERMS_PER_ROW = 10  # of a tour model


def build(instance: Instance) -> Model:
    """Build the slot model, with time in cycles.

    Args:
        instance: The problem.

    Returns:
        The Pyomo model, to print, change and solve. Its objective is the cost.
    """
    check_features("slots", instance)
    line = line_of(instance)
    d = Cycles(line)
    m = pyo.ConcreteModel("slots")
    m.instance = instance  # for the names of its jobs and stations
    m.types = pyo.RangeSet(len(line.types))
    m.slots = pyo.RangeSet(line.slots)
    timed = [j for j, station in enumerate(instance.stations, 1) if not station.is_counted]
    m.stations = pyo.RangeSet(line.stations) if len(timed) == line.stations else pyo.Set(initialize=timed)
    m.colors = pyo.RangeSet(0, line.colors - 1)
    m.X = pyo.Var(m.types, m.slots, domain=pyo.Binary, doc="1 if a job of type t takes slot s")

    @m.Constraint(m.slots, doc=r"\sum_t X_{ts} = 1")
    def one_job(m: Model, s: int) -> Row:
        return sum(m.X[t, s] for t in m.types) == 1

    @m.Constraint(m.types, doc=r"\sum_s X_{ts} \le n_t")
    def demand(m: Model, t: int) -> Row:
        return sum(m.X[t, s] for s in m.slots) <= len(line.types[t - 1])

    _add_stations(m, d, line)
    setups = _add_paint(m, line)
    violations = _add_counted(m, line)
    _add_rules(m, line)

    @m.Objective(doc=r"\min \sum_{a,b,s} C_{ab} W_{abs} + c \sum_{a,s} P_{as} + \sum_{s,j} \theta_j U_{sj}")
    def cost(m: Model) -> Row:
        return setups + sum(d.theta[j] * m.U[s, j] for s in m.slots for j in m.stations) + violations

    if line.counted:
        m.cost.doc += r" + \sum_{j,e} v_j V_{je}"
    return m


def _add_stations(m: Model, d: Cycles, line: Line) -> None:
    times = {t: d.p[jobs[0] + 1] for t, jobs in enumerate(line.types, 1)}
    longest = {j: max(each[j] for each in times.values()) for j in m.stations}
    m.Z = pyo.Var(m.slots, m.stations, bounds=lambda m, s, j: (0, d.most_lag[j]), doc="lag")
    m.U = pyo.Var(m.slots, m.stations, bounds=lambda m, s, j: (0, d.most_lag[j] + longest[j]), doc="utility work")

    def finish(s: int, j: int) -> Row:
        return m.Z[s, j] + sum(times[t][j] * m.X[t, s] for t in m.types) - m.U[s, j]

    @m.Constraint(m.slots, m.stations, doc=r"Z_{sj} + \sum_t p_{tj} X_{ts} - U_{sj} \le L_j")
    def finish_window(m: Model, s: int, j: int) -> Row:
        return finish(s, j) <= d.L[j]

    @m.Constraint(m.slots, m.stations, doc=r"Z_{s+1,j} \ge Z_{sj} + \sum_t p_{tj} X_{ts} - U_{sj} - 1")
    def start_free(m: Model, s: int, j: int) -> Row:
        return m.Z[s, j] >= (finish(s - 1, j) - 1 if s > 1 else d.least_lag_after[0][j])

    @m.Constraint(m.slots, m.stations, doc=r"Z_{s+1,j} \ge \sum_t \underline{z}_{tj} X_{ts}")
    def forced_lag(m: Model, s: int, j: int) -> Row:
        if s == 1:
            return pyo.Constraint.Skip
        return m.Z[s, j] >= sum(
            d.least_lag_after[jobs[0] + 1][j] * m.X[t, s - 1] for t, jobs in enumerate(line.types, 1)
        )


def _add_paint(m: Model, line: Line) -> Row:
    """Returns the cost of color changes and purges."""
    of_color = {c: [t for t in m.types if line.color[line.types[t - 1][0]] == c] for c in m.colors}
    m.later = pyo.Set(initialize=range(2, line.slots + 1))
    m.purgeable = pyo.Set(initialize=[c for c in m.colors if line.can_purge[c]])
    m.W = pyo.Var(m.colors, m.colors, m.later, bounds=(0, 1), doc="1 if slot s has color b after color a")
    purged = [] if line.run_limit else m.purgeable
    m.P = pyo.Var(purged, m.slots, domain=pyo.Binary, doc="1 if color a is purged before slot s")

    def painted(c: int, s: int) -> Row:
        if s < 1:
            return int(c == line.start_color and s > -line.start_run)
        return sum(m.X[t, s] for t in of_color[c])

    @m.Constraint(m.colors, m.later, doc=r"\sum_b W_{abs} = \sum_{t \in a} X_{t,s-1}")
    def change_from(m: Model, a: int, s: int) -> Row:
        return sum(m.W[a, b, s] for b in m.colors) == painted(a, s - 1)

    @m.Constraint(m.colors, m.later, doc=r"\sum_a W_{abs} = \sum_{t \in b} X_{ts}")
    def change_to(m: Model, b: int, s: int) -> Row:
        return sum(m.W[a, b, s] for a in m.colors) == painted(b, s)

    @m.Constraint(m.colors, doc=r"\sum_{t \in b} X_{t1} + \sum_{a \ne b, s} W_{abs} \ge 1")
    def color_entered(m: Model, b: int) -> Row:
        if line.color_count[b] <= line.jobs - line.slots:
            return pyo.Constraint.Skip  # the whole color may wait
        return painted(b, 1) + sum(m.W[a, b, s] for a in m.colors if a != b for s in m.later) >= 1

    @m.Constraint(m.purgeable, m.slots, doc=r"\sum_{r=s-R}^{s} \sum_{t \in a} X_{tr} \le R + \sum_{r=s-R+1}^{s} P_{ar}")
    def run_length(m: Model, a: int, s: int) -> Row:
        first = s - line.max_run
        if first <= -line.start_run:
            return pyo.Constraint.Skip
        purges = sum(m.P[a, r] for r in range(max(first + 1, 1), s + 1) if a in purged)
        return sum(painted(a, r) for r in range(first, s + 1)) <= line.max_run + purges

    return (
        sum(float(line.setup[-1, c]) * painted(c, 1) for c in m.colors)
        + sum(float(line.setup[a, b]) * m.W[a, b, s] for a, b, s in m.W if a != b)
        + sum(line.purge * purge for purge in m.P.values())
    )


def _add_counted(m: Model, line: Line) -> Row:
    """Returns the cost of violations."""
    rules = {rule.station + 1: rule for rule in line.counted}
    if not rules:
        return 0
    m.windows = pyo.Set(initialize=[(j, end + 1) for j, rule in rules.items() for end in rule.ends])
    m.V = pyo.Var(m.windows, bounds=lambda m, j, e: (0, rules[j].span), doc="violations in the window that ends at e")
    with_option = {j: [t for t in m.types if rule.has[line.types[t - 1][0]]] for j, rule in rules.items()}

    @m.Constraint(m.windows, doc=r"\sum_{s=e-N_j+1}^{e} \sum_{t \in \text{option } j} X_{ts} - V_{je} \le H_j")
    def violations(m: Model, j: int, e: int) -> Row:
        window, room = range(max(1, e + 1 - rules[j].span), min(e, line.slots) + 1), rules[j].room
        held = sum(m.X[t, s] for t in with_option[j] for s in window)
        return held - m.V[j, e] <= int(room[e - 1 - rules[j].ends.start])

    return sum(float(rules[j].price) * m.V[j, e] for j, e in m.windows)


def _add_rules(m: Model, line: Line) -> None:
    def rows_of(rule: Rule) -> Iterable[Row]:
        marked = defaultdict(list)
        for t, jobs in enumerate(line.types, 1):
            marked[int(rule.marks[jobs[0]])].append(t)
        return rule.slot_rows(lambda mark, slot: sum(m.X[t, slot + 1] for t in marked[mark]))

    for sort in RULES:
        add_family(m, sort, sort.slot_formula, map(rows_of, line.rules_of(sort)))


def _rows(line: Line) -> int:
    """The model's terms, as about the number of tour rows that take as long to build."""
    spans = line.max_run * int(line.can_purge.any()) + sum(rule.span for rule in line.rules if rule.adds_state)
    spans += sum(min(rule.span, line.slots) * len(rule.ends) // line.slots for rule in line.counted)
    return line.slots * (len(line.types) * (3 * line.stations + 4 + spans) + 4 * line.colors**2) // TERMS_PER_ROW


def _set_start(m: Model, schedule: Schedule) -> None:
    line, order, setup_before = line_of(schedule.instance), schedule.order, schedule.setup_before
    for t, s in m.X:
        m.X[t, s].value = int(order[s - 1] in line.types[t - 1])
    colors = [line.start_color, *line.color[list(order)]]
    for c, s in m.P:
        m.P[c, s].value = int(setup_before[s - 1] and colors[s - 1] == colors[s] == c)


def _read_order(m: Model, line: Line, value: Value) -> list[int]:
    types = [t - 1 for s in m.slots for t in m.types if value(m.X[t, s]) > 0.5]
    if len(types) != line.slots or any(types.count(t) > len(jobs) for t, jobs in enumerate(line.types)):
        raise ProofError("the solver's assignment is not a sequence")
    return line.jobs_of(types)


FORMULATION = Formulation("slots", build, _rows, _set_start, _read_order)
