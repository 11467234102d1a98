"""Formulations in three styles that share no name with ours, and mistakes to plant in them."""

import time
from itertools import combinations, pairwise, permutations

import pyomo.environ as pyo

# For each style and mistake: the verdict, the parts that are wrong, the suspects, and words of the diagnosis.
MISTAKES = {
    "student": {
        "subtours": ("too_low", "sequence", "", "it has subtours"),
        "fractions": ("too_low", "sequence", "domain of x", "x takes fractions"),
        "short_ranks": ("too_high", "sequence", "bounds of rank", "forbids every order"),
        "one_batch": ("too_high", "sequence", "one_batch", "forbids 12 of the 24 orders"),
        "first_job_first": ("too_high", "sequence", "bounds of x", "forbids 18 of the 24 orders"),
        "free_setups": ("too_low", "setups", "", "none is ever charged"),
        "dear_setups": ("too_high", "setups", "", "1.7 times its price"),
        "last_setup": ("too_high", "setups", "", "one after the last car"),
        "no_carry": ("too_low", "utility", "", "as if no lag is carried from one car"),
        "negative_lags": ("too_low", "utility", "bounds of lag", "a lower bound of 0"),
        "negative_work": ("too_low", "utility", "bounds of undone", "a lower bound of 0"),
        "huge_m": ("too_low", "utility", "", "A big-M in carry leaks"),
        "small_m": ("too_high", "utility", "carry", "a larger big-M"),
        "fixed_m": ("too_high", "utility", "carry", "The big-M in carry is fixed at 100000"),
        "whole_seconds": ("too_high", "utility", "domain of undone", "making it continuous"),
        "lag_below_a_cycle": ("too_high", "utility", "bounds of lag", "upper"),
        "full_window": ("too_high", "utility", "reach", "an inequality"),
        "window_off_by_one": ("too_high", "utility", "reach", "its constant by 1"),
        "rate_a_minute": ("too_high", "utility", "cost of undone", "60 times its price"),
        "product": ("failed", "", "", "the row carry[1,2,0] is not linear"),
        "needs_two_jobs": ("failed", "", "", "IndexError"),
        "no_model": ("failed", "", "", "expected a Pyomo ConcreteModel, not None"),
    },
    "by_slot": {
        "repeats": ("too_low", "sequence", "", "is in more than one slot"),
        "ring": ("too_high", "setups", "", "from the last car back to the first"),
        "late_paint": ("too_low", "setups", "", "between the first two cars is not charged"),
        "early_paint": ("too_low", "setups", "", "between the last two cars is not charged"),
        "no_last_station": ("too_low", "utility", "", "the last station is never charged"),
        "last_rate": ("too_low", "utility", "", "at the rate of the last station"),
        "first_window": ("too_high", "utility", "", "as if every station had the first one's window"),
        "plus_undone": ("too_high", "utility", "lagging", "changing the sign of left in it"),
        "half_and_half": ("too_low", "setups utility", "", "half its price"),
    },
    "by_precedence": {
        "double_setups": ("too_high", "setups", "cost of swap", "twice its price"),
    },
}


def student(instance, mistake=None):
    """Arcs, with node 0 as the one dummy. Times are seconds."""
    if mistake == "hangs":
        time.sleep(600)
    if mistake == "needs_two_jobs":
        instance.jobs[1]
    n, cycle = len(instance.jobs), instance.cycle_time
    cars, posts = range(1, n + 1), range(len(instance.stations))
    work, window = dict(enumerate(instance.times.tolist(), 1)), instance.windows.tolist()
    color = {i: job.color for i, job in enumerate(instance.jobs, 1)}
    pairs = [(i, j) for i in cars for j in cars if i != j]
    big = {"small_m": 10, "fixed_m": 1e5, "huge_m": 1e9}.get(mistake, max(window))

    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        list(permutations(range(n + 1), 2)), domain=pyo.UnitInterval if mistake == "fractions" else pyo.Binary
    )
    m.rank = pyo.Var(cars, bounds=(1, max(n - (mistake == "short_ranks"), 1)))
    lags = {"negative_lags": (-cycle, None), "lag_below_a_cycle": (0, cycle / 2)}.get(mistake, (0, None))
    m.lag = pyo.Var(cars, posts, bounds=lags)
    amounts = {"negative_work": pyo.Reals, "whole_seconds": pyo.NonNegativeIntegers}.get(mistake, pyo.NonNegativeReals)
    m.undone = pyo.Var(cars, posts, domain=amounts)
    m.leave = pyo.Constraint(range(n + 1), rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.enter = pyo.Constraint(range(n + 1), rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.no_loops = pyo.Constraint(pairs, rule=lambda m, i, j: m.rank[j] >= m.rank[i] + 1 - n * (1 - m.x[i, j]))

    def finish(i, s):
        return m.lag[i, s] + work[i][s] - m.undone[i, s]

    @m.Constraint(cars, posts)
    def reach(m, i, s):
        end = window[s] - (mistake == "window_off_by_one")
        return finish(i, s) == end if mistake == "full_window" else finish(i, s) <= end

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
    if mistake == "last_setup":
        changes += sum(m.x[i, 0] for i in cars)
    if family := {"subtours": "no_loops", "no_carry": "carry"}.get(mistake):
        m.component(family).deactivate()
    rates = instance.utility_costs / (60 if mistake == "rate_a_minute" else 3600)
    setups = instance.setup_cost * {"free_setups": 0, "dear_setups": 1.7}.get(mistake, 1) * changes
    m.total = pyo.Objective(expr=setups + sum(float(rates[s]) * m.undone[i, s] for i in cars for s in posts))
    return None if mistake == "no_model" else m


def by_slot(instance, mistake=None):
    """The slot comes first and counts from 1, and jobs and stations go by their names."""
    slots, jobs = range(1, len(instance.jobs) + 1), {job.id: job for job in instance.jobs}
    posts = {station.name: s for s, station in enumerate(instance.stations)}
    rate, window = instance.utility_costs / 3600, instance.windows
    rate = {"last_rate": rate * 0 + rate[-1], "no_last_station": [*rate[:-1], 0]}.get(mistake, rate)
    window = window * 0 + window[0] if mistake == "first_window" else window
    steps = {
        "ring": list(pairwise([*slots, 1])),
        "late_paint": list(pairwise(slots[1:])),
        "early_paint": list(pairwise(slots[:-1])),
    }.get(mistake, pairwise(slots))

    m = pyo.ConcreteModel()
    m.put = pyo.Var(slots, list(jobs), domain=pyo.Binary)
    m.behind, m.left = (pyo.Var(slots, list(posts), domain=pyo.NonNegativeReals) for _ in range(2))
    m.purge = pyo.Var(slots, domain=pyo.NonNegativeReals)
    m.filled = pyo.Constraint(slots, rule=lambda m, k: sum(m.put[k, :]) == 1)
    if mistake != "repeats":
        m.placed = pyo.Constraint(list(jobs), rule=lambda m, j: sum(m.put[:, j]) == 1)

    def reached(k, post):
        return m.behind[k, post] + sum(
            t * m.put[k, j] for j, t in zip(jobs, instance.times[:, posts[post]], strict=True)
        )

    m.fits = pyo.Constraint(slots, list(posts), rule=lambda m, k, p: reached(k, p) - m.left[k, p] <= window[posts[p]])

    @m.Constraint(slots[:-1], list(posts))
    def lagging(m, k, p):
        spared = m.left[k, p] * (-1 if mistake == "plus_undone" else 1)
        return m.behind[k + 1, p] >= reached(k, p) - spared - instance.cycle_time

    m.paint = pyo.ConstraintList()
    for before, after in steps:
        for color in instance.colors:
            m.paint.add(
                m.purge[after] >= sum(m.put[after, j] - m.put[before, j] for j in jobs if jobs[j].color == color)
            )
    total = instance.setup_cost * sum(m.purge[:]) + sum(rate[s] * sum(m.left[:, p]) for p, s in posts.items())
    m.total = pyo.Objective(expr=total / (2 if mistake == "half_and_half" else 1))
    return m


def by_precedence(instance, mistake=None):
    """ahead[i, j], for i < j alone, says that i comes somewhere before j. Jobs count from 0."""
    n, cycle, posts = len(instance.jobs), instance.cycle_time, range(len(instance.stations))
    m = pyo.ConcreteModel()
    m.ahead = pyo.Var(list(combinations(range(n), 2)), domain=pyo.Binary)
    m.lag, m.undone = (pyo.Var(range(n), posts, domain=pyo.NonNegativeReals) for _ in range(2))
    m.swap = pyo.Var(range(n), domain=pyo.NonNegativeReals)

    def before(i, j):
        return m.ahead[i, j] if i < j else 1 - m.ahead[j, i]

    def apart(i, j):
        """0 where j comes right after i, and at least 1 elsewhere."""
        return sum(before(k, j) - before(k, i) for k in range(n) if k not in (i, j)) + n * before(j, i)

    m.chain, m.carry, m.paint, m.reach = (pyo.ConstraintList() for _ in range(4))
    for i, j, k in combinations(range(n), 3):
        m.chain.add((0, before(i, j) + before(j, k) - before(i, k), 1))
    for i in range(n):
        for s in posts:
            finish = m.lag[i, s] + instance.times[i, s] - m.undone[i, s]
            m.reach.add(finish <= instance.windows[s])
            for j in set(range(n)) - {i}:
                m.carry.add(m.lag[j, s] >= finish - cycle - instance.windows[s] * apart(i, j))
    for i, j in permutations(range(n), 2):
        if instance.jobs[i].color != instance.jobs[j].color:
            m.paint.add(m.swap[j] >= 1 - apart(i, j))
    setups = instance.setup_cost * (2 if mistake == "double_setups" else 1) * sum(m.swap[:])
    m.total = pyo.Objective(expr=setups + sum(instance.utility_costs[s] / 3600 * sum(m.undone[:, s]) for s in posts))
    return m
