"""A plain exact solver for 12 to 16 jobs, in whole numbers and on top of the oracle alone.

It uses no bound and no priced dominance. Partial sequences are compared only when they have the same jobs left, last
color, run, recent bodies and recent options, and one is dropped only if another is no worse in cost and in every lag.
Sixteen jobs of five kinds take under a second, and twelve different ones at five stations about three.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from math import lcm
from operator import le

from oracle import Oracle, fraction


def best_sequence(instance, max_setups=None):
    """The least cost, as a fraction, and job ids in an order that has it. (None, None) if there is no sequence."""
    return _Solver(instance).solve(max_setups)


def least_cost(instance, max_setups=None):
    cost = best_sequence(instance, max_setups)[0]
    return None if cost is None else float(cost)


class _Solver:
    def __init__(self, instance):
        self.instance, oracle = instance, Oracle(instance)
        self.done, self.run, lags = oracle.start
        times = [oracle.cycle, *oracle.windows, *(time for work in oracle.work.values() for time in work)]
        self.second = lcm(*(time.denominator for time in times))
        rates = [rate / self.second for rate in oracle.rates]
        counted = [station for station in instance.stations if station.violation_cost]
        costs = [
            *rates,
            *(fraction(s.violation_cost) for s in counted),
            *map(fraction, (instance.setup_cost, *instance.setup_costs.values())),
        ]
        self.coin = lcm(*(cost.denominator for cost in costs))
        self.rates = [int(rate * self.coin) for rate in rates]
        self.cycle, self.windows, self.lags = (
            int(oracle.cycle * self.second),
            self.whole(oracle.windows),
            self.whole(lags),
        )
        self.rules = [
            (s.name, *map(int, s.spacing.split("/")), int(fraction(s.violation_cost) * self.coin)) for s in counted
        ]
        self.kinds = defaultdict(list)
        for job in instance.jobs:
            self.kinds[job.color, self.ruled(job), self.whole(oracle.work[job]), self.marks(job)].append(job.id)
        self.memory = max((rule.in_every - 1 for rule in instance.body_rules), default=0)
        self.work, self.paint, self.count = cache(self._work), cache(self._paint), cache(self._count)

    def whole(self, times):
        return tuple(int(time * self.second) for time in times)

    def ruled(self, job):
        return job.body if any(rule.body == job.body for rule in self.instance.body_rules) else None

    def marks(self, job):
        return tuple(name in job.options for name, *_ in self.rules)

    def _count(self, rows, marks):
        """The cost of the windows that end at one more job, and each rule's last marks after it."""
        cost, after = 0, []
        for (_, most, span, price), row, mark in zip(self.rules, rows, marks, strict=True):
            if self.instance.short_windows or len(row) == span - 1:
                cost += price * max(0, sum(row) + mark - most)
            after.append((*row, mark)[len(row) == span - 1 :])
        return cost, tuple(after)

    def past_the_end(self, rows):
        cuts = zip(self.rules, rows, strict=True) if self.instance.short_windows else ()
        return sum(price * max(0, sum(row[-n:]) - most) for (_, most, span, price), row in cuts for n in range(1, span))

    def _work(self, lags, times):
        """The utility cost of one job, and the lags after it."""
        cost, after = 0, []
        for lag, time, window, rate in zip(lags, times, self.windows, self.rates, strict=True):
            cost += rate * max(0, lag + time - window)
            after.append(max(0, min(lag + time, window) - self.cycle))
        return cost, tuple(after)

    def _paint(self, last, run, color):
        """The setups before one job (0 or 1), their cost, and the run after it. Without a limit, none is counted."""
        instance, counts = self.instance, bool(self.instance.max_run or self.instance.run_limit)
        if last is None or (last == color and run != instance.max_run):
            return 0, 0, (run + 1) * counts
        return 1, int(fraction(instance.setup_costs.get((last, color), instance.setup_cost)) * self.coin), 1 * counts

    def allows(self, recent, body):
        rules = (rule for rule in self.instance.body_rules if rule.body == body)
        return all((*recent, body)[-rule.in_every :].count(body) <= rule.at_most for rule in rules)

    def remembered(self, bodies):
        return tuple(bodies[-self.memory :]) if self.memory else ()

    def solve(self, max_setups):
        recent = self.remembered([self.ruled(job) for job in self.done])
        left, last = tuple(map(len, self.kinds.values())), self.done[-1].color if self.done else None
        rows, run = ((),) * len(self.rules), 0 if self.instance.run_limit else self.run
        for job in self.done:
            rows = self.count(rows, self.marks(job))[1]
        layer = {(left, last, run, recent, 0, rows): [(0, self.lags, ())]}
        for _ in range(self.instance.slots or len(self.instance.jobs)):
            following = defaultdict(list)
            for state, partials in layer.items():
                for after, setup_cost, times, job in self.moves(state, max_setups):
                    for cost, lags, ids in partials:
                        utility, next_lags = self.work(lags, times)
                        following[after].append((cost + setup_cost + utility, next_lags, (*ids, job)))
            layer = {state: _undominated(partials) for state, partials in following.items()}
        if not layer:
            return None, None
        cost, ids = min((each[0][0] + self.past_the_end(state[-1]), each[0][2]) for state, each in layer.items())
        return Fraction(cost, self.coin), ids

    def moves(self, state, max_setups):
        left, last, run, recent, setups, rows = state
        for k, ((color, body, times, marks), ids) in enumerate(self.kinds.items()):
            if not left[k] or (body and not self.allows(recent, body)):
                continue
            if (color, run) == (last, self.instance.run_limit):
                continue
            setup, cost, next_run = self.paint(last, run, color)
            broken, next_rows = self.count(rows, marks)
            if max_setups is None or setups + setup <= max_setups:
                rest, counted = (*left[:k], left[k] - 1, *left[k + 1 :]), 0 if max_setups is None else setups + setup
                after = rest, color, next_run, self.remembered((*recent, body)), counted, next_rows
                yield after, cost + broken, times, ids[-left[k]]


def _undominated(partials):
    """Cheapest first, less each that has no shorter lag than an earlier one: a shorter lag never costs more."""
    kept = []
    for partial in sorted(partials):
        if not any(all(map(le, other[1], partial[1])) for other in kept):
            kept.append(partial)
    return kept
