"""The cost rule for many orders at once, with no compiler. Its sums are exact, so each cost is `evaluate`'s own."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Array, Bools, Floats, Ints
from .line import Line, pass_job
from .parts import exact


def costs_of(line: Line, orders: Ints) -> Floats:
    """A cost for each row, which must fill every slot with a different job. One that breaks a hard rule costs inf."""
    setups, kinds = np.unique(line.setup, return_inverse=True)
    prices = [
        [exact(cost) for cost in setups.tolist()],
        [
            exact(0.0 if line.run_limit else line.purge),
            *(line.exact_price[j] for j in line.costly),
            *(rule.price for rule in line.counted),
        ],
    ]
    denominator = math.lcm(*(price.denominator for each in prices for price in each))
    of_change, of_count = ([int(price * denominator) for price in each] for each in prices)
    changes = np.array(of_change, dtype=np.int64 if max(of_change) * line.slots < 2**63 else object)

    colors = line.color[orders]
    before = np.column_stack([np.full(len(orders), line.start_color), colors[:, :-1]])
    purges = _purges(line, colors != before)
    counts = np.column_stack([purges, _utility(line, orders), *_violations(line, orders)])
    totals = changes[kinds.reshape(line.setup.shape)][before, colors].sum(axis=1).astype(object)
    totals += counts.astype(object) @ np.array(of_count, dtype=object)
    costs: Floats = (totals / denominator).astype(np.float64)
    for rule in line.rules:
        costs[rule.breaches(orders).any(axis=1)] = math.inf
    return costs


def _purges(line: Line, is_change: Bools) -> Array:
    if not line.can_purge.any():
        return np.zeros(len(is_change), dtype=np.int64)
    slots = np.arange(line.slots)
    run = slots - np.maximum.accumulate(np.where(is_change, slots, -line.start_run), axis=1)
    purges: Ints = ((run > 0) & (run % line.max_run == 0)).sum(axis=1)
    return purges


def _utility(line: Line, orders: Ints) -> Ints:
    """In ticks, at each costly station."""
    gain, room = line.gain[:, line.costly], line.room[line.costly]
    lag, ticks = line.start_lag[line.costly], np.zeros((len(orders), len(line.costly)), dtype=np.int64)
    for jobs in orders.T if len(line.costly) else ():
        lag, undone = pass_job(lag, gain.take(jobs, axis=0), room)
        ticks += undone
    return ticks


def _violations(line: Line, orders: Ints) -> list[Ints]:
    return [rule.violations(orders).sum(axis=1) for rule in line.counted]
