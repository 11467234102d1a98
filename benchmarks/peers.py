"""The same problem in DIDPPy and OR-Tools CP-SAT, modelled as well as we know how.

Both get whole numbers, merged job types, the setups-needed bound and two threads. DIDPPy also gets the
one-station tables that `dp` has, and lags as resource variables for dominance.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

import paceline
from paceline.problem.instance import line_of

THREADS = 2


@dataclass(frozen=True)
class PeerResult:
    cost: float | None
    proved: bool
    seconds: float
    bound: float | None = None


class Numbers:
    """Costs in whole grains where those are coarse enough, and otherwise rounded to a fine unit."""

    def __init__(self, instance: paceline.Instance) -> None:
        self.instance, self.line = instance, line_of(instance)
        line, stations = self.line, self.line.costly
        assert not (instance.setup_costs or instance.body_rules or instance.slots)
        unit = max(float(line.grain.size), 1e-3)
        first = [jobs[0] for jobs in line.types]
        self.count, self.color = [len(jobs) for jobs in line.types], line.color[first].tolist()
        self.gain = (line.work - line.cycle)[first][:, stations]
        self.room, self.start = (line.window - line.cycle)[stations].tolist(), line.start_lag[stations].tolist()
        self.price, self.setup = (
            np.rint(line.price[stations] / unit).astype(int).tolist(),
            round(instance.setup_cost / unit),
        )
        self.unit, self.first = unit, first

    def result(self, types: list[int] | None, proved: bool, began: float, bound: float | None = None) -> PeerResult:
        seconds = time.perf_counter() - began
        ids = types and [self.instance.ids[job] for job in self.line.jobs_of(types)]
        return PeerResult(paceline.evaluate(self.instance, ids).cost if ids else None, proved, seconds, bound)


def _one_station_table(gains: np.ndarray, count: list[int], room: int) -> list[list[list[int]]]:
    """Least utility work by (light jobs left, heavy jobs left, lag)."""
    light, heavy = gains.min(), gains.max()
    heavies = int(np.dot(gains > light, count))
    table = np.zeros((sum(count) - heavies + 1, heavies + 1, room + 1), dtype=int)
    steps = [(np.arange(room + 1) + gain).clip(0, room) for gain in (light, heavy)]
    overruns = [(np.arange(room + 1) + gain - room).clip(0) for gain in (light, heavy)]
    for a, b in list(np.ndindex(table.shape[:2]))[1:]:
        ways = [table[a - (k == 0), b - k, steps[k]] + overruns[k] for k in (0, 1) if (a, b)[k]]
        table[a, b] = np.min(ways, axis=0)
    return table.tolist()


def didppy(instance: paceline.Instance, time_limit: float) -> PeerResult:
    import didppy as dp

    began, n = time.perf_counter(), Numbers(instance)
    line, types = n.line, range(len(n.count))
    model = dp.Model()
    left = [model.add_int_var(target=count) for count in n.count]
    color_left = [model.add_int_var(target=int(count)) for count in line.color_count]
    last = model.add_int_var(target=line.start_color)
    run = model.add_int_resource_var(target=line.start_run, less_is_better=True)
    place = model.add_int_var(target=0)
    purges = bool(line.can_purge.any())

    # The one-station tables are indexed by element variables. A whole day gets the capacity bound instead.
    index = model.add_object_type(number=max([line.jobs, *n.room]) + 1)
    is_heavy = n.gain > n.gain.min(axis=0)
    small = line.jobs <= 60
    heavy = [model.add_element_var(index, target=int(np.dot(column, n.count))) for column in is_heavy.T if small]
    light = [model.add_element_var(index, target=int(np.dot(~column, n.count))) for column in is_heavy.T if small]
    if small:
        lags = [model.add_element_resource_var(index, target=start, less_is_better=True) for start in n.start]
    else:
        lags = [model.add_int_resource_var(target=start, less_is_better=True) for start in n.start]

    for t in types:
        changes = last != n.color[t]
        paid = changes & (place > 0) if line.starts_clean else changes
        paid = paid | (run == line.max_run) if purges else paid
        cost = paid.if_then_else(dp.IntExpr(n.setup), dp.IntExpr(0))
        effects = [(left[t], left[t] - 1), (last, n.color[t]), (place, place + 1)]
        effects.append((color_left[n.color[t]], color_left[n.color[t]] - 1))
        if purges:
            effects.append((run, (changes | (run == line.max_run)).if_then_else(dp.IntExpr(1), run + 1)))
        for j, lag in enumerate(lags):
            gain, room = int(n.gain[t, j]), n.room[j]
            if small:
                reach = np.arange(room + 1) + gain
                if gain > 0:
                    cost += model.add_int_table((n.price[j] * (reach - room).clip(0)).tolist())[lag]
                counter = heavy[j] if is_heavy[t, j] else light[j]
                effects += [(lag, model.add_element_table(reach.clip(0, room).tolist())[lag]), (counter, counter - 1)]
            else:
                cost += n.price[j] * dp.max(lag + gain - room, 0) if gain > 0 else 0
                effects.append((lag, dp.max(dp.min(lag + gain, room), 0)))
        model.add_transition(
            dp.Transition(str(t), cost=cost + dp.IntExpr.state_cost(), effects=effects, preconditions=[left[t] > 0])
        )
    model.add_base_case([place == line.jobs])

    batches = sum((count + line.max_run - 1) // line.max_run for count in color_left)
    bound = n.setup * dp.max(batches - 1, 0)
    for j, lag in enumerate(lags):
        if small:
            table = model.add_int_table(_one_station_table(n.gain[:, j], n.count, n.room[j]))
            bound += n.price[j] * table[light[j], heavy[j], lag]
        else:
            bound += n.price[j] * dp.max(lag + sum(int(n.gain[t, j]) * left[t] for t in types) - n.room[j], 0)
    model.add_dual_bound(bound)
    remaining = max(0.1, time_limit - (time.perf_counter() - began))
    solution = dp.CABS(model, time_limit=remaining, threads=THREADS, quiet=True).search()
    return n.result([int(step.name) for step in solution.transitions] or None, solution.is_optimal, began)


def cp_sat(instance: paceline.Instance, time_limit: float) -> PeerResult:
    """Types in slots, started from EBYALG's sequence."""
    from ortools.sat.python import cp_model

    began, n = time.perf_counter(), Numbers(instance)
    line, types, slots = n.line, range(len(n.count)), range(n.line.jobs)
    model = cp_model.CpModel()
    x = [[model.new_bool_var("") for _ in types] for _ in slots]
    painted = [[model.new_bool_var("") for _ in range(line.colors)] for _ in slots]
    begins = [[model.new_bool_var("") for _ in range(line.colors)] for _ in slots]
    for s in slots:
        model.add_exactly_one(x[s])
        for c in range(line.colors):
            model.add(painted[s][c] == sum(x[s][t] for t in types if n.color[t] == c))
            model.add(begins[s][c] >= painted[s][c] - (painted[s - 1][c] if s else int(c == line.start_color)))
            first = s - line.max_run
            if line.can_purge[c] and line.run_limit and first >= 0:
                model.add(sum(painted[r][c] for r in range(first, s + 1)) <= line.run_limit)
            if line.can_purge[c] and first >= -line.start_run * (c == line.start_color):
                model.add(painted[s][c] <= sum(begins[r][c] for r in range(max(first + 1, 0), s + 1)))
    for t in types:
        model.add(sum(x[s][t] for s in slots) == n.count[t])
    for c in range(line.colors):
        needed = -(-int(line.color_count[c]) // line.max_run) - (c == line.start_color)
        model.add(sum(begins[s][c] for s in slots) >= needed)
    cost = n.setup * (sum(map(sum, begins)) - line.starts_clean)
    for j, room in enumerate(n.room):
        lag, gains = n.start[j], n.gain[:, j].tolist()
        light, heavy = min(gains), max(gains)
        for s in slots:
            utility, following = model.new_int_var(0, max(heavy, 0), ""), model.new_int_var(0, room, "")
            if len(set(gains)) > 2:
                model.add(following >= lag + sum(gains[t] * x[s][t] for t in types) - utility)
                model.add(following >= sum(min(gains[t], room) * x[s][t] for t in types if gains[t] > 0))
            else:
                has = model.new_bool_var("")
                model.add(has == sum(x[s][t] for t in types if gains[t] > light))
                model.add(following >= lag + light + (heavy - light) * has - utility)
                model.add(following >= min(heavy, room) * has)
            cost, lag = cost + n.price[j] * utility, following
    for rule in line.counted:
        marks = [model.new_bool_var("") for _ in slots]
        for s in slots:
            model.add(marks[s] == sum(x[s][t] for t in types if rule.has[n.first[t]]))
        for end, room in zip(rule.ends, rule.room.tolist(), strict=True):
            excess = model.new_int_var(0, rule.span, "")
            model.add(sum(marks[max(end + 1 - rule.span, 0) : end + 1]) - excess <= room)
            cost += round(rule.price / n.unit) * excess
    model.minimize(cost)
    type_of = {job: t for t, jobs in enumerate(line.types) for job in jobs}
    for s, job in enumerate(paceline.solve(instance, "ebyalg").schedule.order):
        for t in types:
            model.add_hint(x[s][t], t == type_of[job])

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = THREADS
    solver.parameters.max_time_in_seconds = max(0.1, time_limit - (time.perf_counter() - began))
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    order = [next(t for t in types if solver.value(x[s][t])) for s in slots] if found else None
    return n.result(order, status == cp_model.OPTIMAL, began, max(solver.best_objective_bound, 0) * n.unit)


BESIDE = ["instance", "paceline: cost", "bound", "seconds", "CP-SAT: cost", "bound", "seconds"]


def beside(ours: paceline.Result, time_limit: float) -> list[str]:
    both = ours, cp_sat(ours.schedule.instance, time_limit)
    shown = [["none" if x is None else f"{x:,.0f}" for x in (r.cost, r.bound)] + [f"{r.seconds:.1f}"] for r in both]
    return [ours.instance, *shown[0], *shown[1]]
