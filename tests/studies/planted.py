"""A student's formulation that shares no name with ours, and mistakes to plant in it or in the report's."""

import time

import pyomo.environ as pyo

from paceline.models import mtz_paper

# Each mistake's verdict, its suspect, and words that its explanation must hold.
MISTAKES = {
    "subtours": ("too_low", None, "has subtours"),
    "no_carry": ("too_low", None, "Something is missing"),
    "free_setups": ("too_low", None, "Something is missing"),
    "negative_lags": ("too_low", None, "Something is missing"),
    "negative_work": ("too_low", None, "Too low"),
    "huge_m": ("too_low", None, "A big-M in carry leaks"),
    "small_m": ("too_high", "carry", "a larger big-M"),
    "short_ranks": ("too_high", "bounds of rank", "infeasible"),
    "one_batch": ("too_high", "one_batch", "removing it"),
    "lag_below_a_cycle": ("too_high", "bounds of lag", "upper"),
    "full_window": ("too_high", "reach", "an inequality"),
    "first_job_first": ("too_high", "bounds of x", "removing"),
    "window_off_by_one": ("too_high", "finish_window", "its constant by 1"),
    "rate_a_minute": ("too_high", "cost of undone", "dividing it by 60"),
    "dear_setups": ("too_high", None, "or the objective may be"),
    "product": ("failed", None, "the row carry[1,2,0] is not linear"),
    "needs_two_jobs": ("failed", None, "IndexError"),
    "no_model": ("failed", None, "expected a Pyomo ConcreteModel, not None"),
}


def student(instance, mistake=None):
    """Times are seconds. Node 0 is the one dummy."""
    if mistake == "window_off_by_one":
        m = mtz_paper.build(instance)
        for row in m.finish_window.values():
            row.set_value(row.body + 1 <= row.upper)
        return m
    if mistake == "hangs":
        time.sleep(600)
    if mistake == "needs_two_jobs":
        instance.jobs[1]
    n, cycle = len(instance.jobs), instance.cycle_time
    cars, posts = range(1, n + 1), range(len(instance.stations))
    work, window = dict(enumerate(instance.times.tolist(), 1)), instance.windows.tolist()
    color = {i: job.color for i, job in enumerate(instance.jobs, 1)}
    pairs = [(i, j) for i in cars for j in cars if i != j]
    big = {"small_m": 10, "huge_m": 1e9}.get(mistake, max(window))

    m = pyo.ConcreteModel()
    m.x = pyo.Var([(i, j) for i in range(n + 1) for j in range(n + 1) if i != j], domain=pyo.Binary)
    m.rank = pyo.Var(cars, bounds=(1, max(n - (mistake == "short_ranks"), 1)))
    lags = {"negative_lags": (-cycle, None), "lag_below_a_cycle": (0, cycle / 2)}.get(mistake, (0, None))
    m.lag = pyo.Var(cars, posts, bounds=lags)
    m.undone = pyo.Var(cars, posts, domain=pyo.Reals if mistake == "negative_work" else pyo.NonNegativeReals)
    m.leave = pyo.Constraint(range(n + 1), rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.enter = pyo.Constraint(range(n + 1), rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.no_loops = pyo.Constraint(pairs, rule=lambda m, i, j: m.rank[j] >= m.rank[i] + 1 - n * (1 - m.x[i, j]))

    def finish(i, s):
        return m.lag[i, s] + work[i][s] - m.undone[i, s]

    @m.Constraint(cars, posts)
    def reach(m, i, s):
        return finish(i, s) == window[s] if mistake == "full_window" else finish(i, s) <= window[s]

    @m.Constraint(pairs, posts)
    def carry(m, i, j, s):
        if mistake == "product":
            return m.lag[j, s] >= (finish(i, s) - cycle) * m.x[i, j]
        return m.lag[j, s] >= finish(i, s) - cycle - big * (1 - m.x[i, j])

    changes = sum(m.x[i, j] for i, j in pairs if color[i] != color[j])
    if mistake == "one_batch" and len(instance.colors) > 1:
        m.one_batch = pyo.Constraint(expr=changes <= len(instance.colors) - 1)
    if mistake == "first_job_first":
        m.x[0, 1].fix(1)
    if family := {"subtours": "no_loops", "no_carry": "carry"}.get(mistake):
        m.component(family).deactivate()
    rates = instance.utility_costs / (60 if mistake == "rate_a_minute" else 3600)
    setups = instance.setup_cost * {"free_setups": 0, "dear_setups": 1.7}.get(mistake, 1) * changes
    m.total = pyo.Objective(expr=setups + sum(float(rates[s]) * m.undone[i, s] for i in cars for s in posts))
    return None if mistake == "no_model" else m
