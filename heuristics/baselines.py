"""A random order, and six dispatching rules from the report's survey: each slot goes to the job of least penalty."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.parts import Station, exact, parse_spacing
from paceline.problem.tolerance import TOLERANCE
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .feasible import Feasible


@dataclass
class State:
    """The line after the jobs placed so far. `run` counts the jobs painted since the last setup."""

    order: list[int]
    lag: Ints
    color: int
    run: int


def dispatch(instance: Instance, search: Search, *penalties: Callable[[State, Ints], Array]) -> Answer:
    """Each penalty scores the jobs that tied on those before it; the file's order breaks the last tie.

    Only jobs that the hard rules allow are offered.
    """
    line = line_of(twin_of(instance))
    state = State([], line.start_lag, line.start_color, line.start_run)
    waiting, feasible = np.ones(line.jobs, dtype=np.bool_), Feasible(line)
    for _ in range(line.slots):
        if reason := search.stop_reason():
            return Answer(feasible.finished_in_haste(state.order), stopped_by=reason)
        jobs = np.flatnonzero(waiting)
        jobs = jobs[feasible.allows(jobs)]
        if not len(jobs):
            return Answer(None)
        for penalty in penalties:
            values = penalty(state, jobs)
            jobs = jobs[values <= values.min() + TOLERANCE * abs(values.min())]
        job, color = int(jobs[0]), int(line.color[jobs[0]])
        waiting[job] = False
        state.order.append(job)
        feasible.place([job])
        state.lag = line.advance(state.lag, job)[0]
        state.run = state.run % line.max_run + 1 if color == state.color else 1
        state.color = color
    return Answer(state.order)


def random_order(instance: Instance, search: Search) -> Answer:
    """A random order: the yardstick that the report's authors set their heuristic against.

    Our adaptation: under hard rules, each slot takes the first job of the shuffled order that may take it.
    """
    rank = np.random.default_rng(search.seed).permutation(len(instance.jobs))
    return dispatch(instance, search, lambda state, jobs: rank[jobs])


def color_sort(instance: Instance, search: Search) -> Answer:
    """Burns and Daganzo (1985): group the jobs by the operation whose setup costs most.

    Our adaptation: paint is the only setup here, so there is one level of grouping. The next group is the color that is
    cheapest to change to, and jobs keep the file's order within a group.
    """
    line = line_of(instance)
    return dispatch(
        instance,
        search,
        lambda state, jobs: (line.color[jobs] != state.color).astype(int),
        lambda state, jobs: line.setup[state.color, line.color[jobs]],
    )


def greedy(instance: Instance, search: Search) -> Answer:
    """Thomopoulos (1967): launch the job of least immediate penalty, with no look-ahead.

    Our adaptation: his penalty weighs idle time, utility work, congestion and deficiency. Closed stations have neither
    of the last two, so ours is the job's setup plus its utility cost, and idle time breaks ties.
    """
    line = line_of(twin_of(instance))

    def cost(state: State, jobs: Ints) -> Array:
        purged = (line.color[jobs] == state.color) & (state.run == line.max_run)
        setup = np.where(purged, line.purge, line.setup[state.color, line.color[jobs]])
        return np.add(setup, line.advance(state.lag, jobs)[1] @ line.price)

    def idle(state: State, jobs: Ints) -> Array:
        return np.asarray(np.maximum(line.cycle - state.lag - line.work[jobs], 0) @ line.price)

    return dispatch(instance, search, cost, idle)


def goal_chasing(instance: Instance, search: Search) -> Answer:
    """Monden (1983), Toyota's goal chasing: keep the use of each part as level as possible.

    Our adaptation: each option is one part. A slot takes the job that brings the counts so far nearest, in squared
    distance, to their even share. Colors and times play no part.
    """
    uses = instance.has_option.astype(np.float64)
    total = uses.sum(axis=0)

    def distance(state: State, jobs: Ints) -> Array:
        # Multiplied through by the number of jobs, so that ties are exact.
        used = uses[state.order].sum(axis=0) + uses[jobs]
        return np.asarray(np.square(len(uses) * used - (len(state.order) + 1) * total).sum(axis=1))

    return dispatch(instance, search, distance)


def spacing_rule(station: Station, cycle_time: float, jobs: int) -> tuple[int, int]:
    """(H, N) for a station, in a sequence of `jobs` jobs."""
    if station.spacing:
        return parse_spacing(station.spacing)
    cycle = exact(cycle_time)
    basic, optional, window = station.exact_times(cycle)
    if optional <= cycle:
        return 1, 1
    most = min(jobs, max(1, math.floor((window - cycle) / (optional - cycle))))
    rest = math.ceil(most * (optional - cycle) / (cycle - basic)) if basic < cycle else jobs
    return most, most + min(rest, jobs)


def spacing(instance: Instance, search: Search) -> Answer:
    """Coffman, Hoffman and Weiner (1985): greedily keep the number of spacing-rule violations small.

    Our adaptation: a station given by times gets the rule "at most H in any N", where H optional jobs in a row fit its
    window and N - H basic jobs work off their lag. Ties go to the job whose options are most in demand. Colors play no
    part.
    """
    everyone = len(instance.previous) + len(instance.jobs)
    rules = [spacing_rule(station, instance.cycle_time, everyone) for station in instance.stations]
    most, span = np.array(rules, dtype=np.int64).reshape(-1, 2).T
    uses = instance.has_option.astype(np.int64)
    rows = [[station.name in job.options for station in instance.stations] for job in instance.previous]
    before = np.array(rows, dtype=np.int64).reshape(len(rows), len(rules))
    memory = int(span.max(initial=1))

    def violations(state: State, jobs: Ints) -> Array:
        latest_first = np.vstack([before, uses[state.order[-memory:]]])[::-1]
        in_window = (latest_first * (np.arange(1, len(latest_first) + 1)[:, None] < span)).sum(axis=0)
        return np.asarray(uses[jobs] @ (in_window >= most))

    def slack(state: State, jobs: Ints) -> Array:
        demand = (uses.sum(axis=0) - uses[state.order].sum(axis=0)) * span / np.maximum(most, 1)
        return np.asarray(-uses[jobs] @ demand)

    return dispatch(instance, search, violations, slack)


def fixed_rate(instance: Instance, search: Search) -> Answer:
    """Wester and Kilbridge (1963), fixed-rate launching: keep the work launched level with the clock.

    Our adaptation: they assume a balanced line, so a job is one number, its work over all stations. The clock advances
    by the mean of that number for each job launched. Colors play no part.
    """
    content = twin_of(instance).times.sum(axis=1)

    def drift(state: State, jobs: Ints) -> Array:
        launched = content[state.order].sum() + content[jobs]
        # The mean is added so that rounding near zero drift cannot decide a tie.
        return np.asarray(content.mean() + abs(launched - (len(state.order) + 1) * content.mean()))

    return dispatch(instance, search, drift)


def min_reach(instance: Instance, search: Search) -> Answer:
    """Okamura and Yamashina (1979): keep small the furthest that an operator goes downstream.

    Our adaptation: theirs is for one station; ours builds the sequence greedily for many. Reach is lag plus time as a
    share of the window. A slot takes a job that does not push the furthest reach past what the jobs force anyway, or
    pushes it least; of those, the one with the most work, while there is room for it. Colors play no part.
    """
    line = line_of(twin_of(instance))
    window = line.window.clip(min=1)  # one that is far shorter than the times may round to no tick
    share = line.work / window
    forced = share.max(initial=0.0)

    def reach(state: State, jobs: Ints) -> Array:
        return np.asarray(((state.lag + line.work[jobs]) / window).max(axis=1, initial=forced))

    return dispatch(instance, search, reach, lambda state, jobs: -share[jobs].sum(axis=1))
