"""`enumerate`: try every order. It is here to be checked by eye, and then to check the other methods."""

from __future__ import annotations

import math
from collections.abc import Hashable

from paceline.problem.errors import Refusal
from paceline.problem.instance import Instance, line_of
from paceline.problem.parts import exact
from paceline.solving.result import Answer
from paceline.solving.search import Search, best_start

MOST_ORDERS = math.factorial(12)


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(instance)
    if line.slots > 12 or math.perm(line.jobs, line.slots) > MOST_ORDERS:
        raise Refusal(f"{line.jobs} jobs are too many for enumerate, which takes 12; use dp or anneal")
    # Costs are counted in whole grains, so nothing is rounded. A price that is not whole is one that is never paid.
    grain = line.grain.size or 1
    prices = [price // grain for price in line.exact_price]
    stations = list(zip(line.cycle.tolist(), line.window.tolist(), prices, strict=True))
    setup = [[exact(cost) // grain for cost in row] for row in line.setup.tolist()]
    work, colors, purge = line.work.tolist(), line.color.tolist(), exact(instance.setup_cost) // grain
    start = best_start(instance, search)
    best, least = (list(start.order), start._exact_cost // grain) if start else (None, math.inf)
    stopped_by = None
    rules = [(rule, rule.marks.tolist()) for rule in line.rules]
    counted = [(rule, rule.has.tolist(), rule.room.tolist(), rule.price // grain) for rule in line.counted]

    def violation_cost(order: list[int]) -> int:
        """Of the window that ends with the last job or, once all slots are filled, of all that hold it."""
        cost, slot = 0, len(order) - 1
        for rule, has, room, price in counted:
            for end in range(max(slot, rule.ends.start), rule.ends.stop if slot == line.slots - 1 else slot + 1):
                held = sum(has[job] for job in order[max(end + 1 - rule.span, 0) :])
                cost += price * max(0, held - room[end - rule.ends.start])
        return cost

    def extend(order: list[int], cost: int, lags: list[int], last: int, run: int, states: list[Hashable]) -> None:
        nonlocal best, least, stopped_by
        if cost >= least:  # costs only grow
            return
        if len(order) == line.slots:
            best, least = order, cost
            search.found(best)
            search.report(instance, best)
            return
        if stopped_by := stopped_by or search.stop_reason():
            return
        slot = len(order)
        for job in range(line.jobs):
            if job in order:
                continue
            steps = [(rule, state, marks[job]) for (rule, marks), state in zip(rules, states, strict=True)]
            if not all(rule.allows(state, mark, slot) for rule, state, mark in steps):
                continue
            if colors[job] != last:
                extra, next_run = setup[last][colors[job]], 1
            else:
                extra, next_run = (purge, 1) if run == line.max_run else (0, run + 1)
            next_lags = []
            for (cycle, window, price), lag, time in zip(stations, lags, work[job], strict=True):
                extra += price * max(0, lag + time - window)
                next_lags.append(max(0, min(lag + time, window) - cycle))
            extra += violation_cost([*order, job])
            next_states = [rule.after(state, mark, slot) for rule, state, mark in steps]
            extend([*order, job], cost + extra, next_lags, colors[job], next_run, next_states)

    extend([], 0, line.start_lag.tolist(), line.start_color, line.start_run, [rule.start for rule in line.rules])
    if stopped_by:
        return Answer(best, None, stopped_by)
    return Answer(best, float(least * grain) if best else math.inf, is_exhaustive=True)
