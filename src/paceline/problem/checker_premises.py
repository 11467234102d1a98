"""What the certificate checker works out again, in plain loops, so that a fault in `Line` cannot pass both sides."""

from __future__ import annotations

import copy
import math
from fractions import Fraction

import numpy as np

from .line import Line
from .parts import exact
from .spacing import Spacing


def with_own_premises(line: Line) -> Line:
    """The line, with `can_purge` and `counted` derived from its jobs and rules."""
    checked, colors = copy.copy(line), line.color.tolist()
    longest = [min(colors.count(c), line.slots) + line.start_run * (c == line.start_color) for c in range(line.colors)]
    checked.can_purge = np.array([run > line.max_run for run in longest])
    checked.counted = tuple(rule for rule in line.spacings if rule.price and _can_be_broken(rule))
    return checked


def _can_be_broken(rule: Spacing) -> bool:
    """Whether some window that counts has more places for the day's options than it has room."""
    options = int(rule.has.sum())
    for end, room in zip(rule.ends, rule.room.tolist(), strict=True):
        places = min(end + 1, rule.slots) - max(end + 1 - rule.span, 0)
        if min(places, options) > room:
            return True
    return False


def grain_of(line: Line) -> Fraction:
    """The largest amount of which every price that a sequence can pay is a whole multiple."""
    prices = {exact(cost) for cost in set(line.setup.ravel().tolist())} | {rule.price for rule in line.counted}
    prices |= set() if line.run_limit else {exact(line.purge)}
    prices |= {price for j, price in enumerate(line.exact_price) if _can_overrun(line, j)}
    denominator = math.lcm(*(price.denominator for price in prices))
    return Fraction(math.gcd(*(int(price * denominator) for price in prices)), denominator)


def _can_overrun(line: Line, j: int) -> bool:
    cycle, window, times = int(line.cycle[j]), int(line.window[j]), line.work[:, j].tolist()
    lag = int(line.start_lag[j]) + sum(time - cycle for time in times if time > cycle)
    return bool(min(lag, max(window - cycle, 0)) + max(times) > window)
