"""`scorer`: the true cost of an order, of a beginning, or of a whole population."""

from __future__ import annotations

import math
import operator
from array import array
from collections.abc import Callable, Mapping, Sequence, Set
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn, overload

import numpy as np

from paceline.problem.arrays import Array, Floats
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.rules.body import BodyLimit
from paceline.problem.rules.pool import Pool
from paceline.problem.rules.rule import Rule
from paceline.problem.rules.run_limit import RunLimit
from paceline.runtime.compiling import for_types_of
from paceline.runtime.simd import blocks_of
from paceline.solving.loading import two_jobs
from paceline.solving.registry import check_features

from .kernel import BAD_ORDER, MARKS, score_orders

SINGLE, DOUBLE = 2**24, 2**53  # each precision holds the whole numbers up to this


def tables_of(line: Line) -> tuple[Any, ...]:
    """The kernel's first arguments.

    Prices are whole multiples of 1 / divisor, so a cost is summed exactly and rounded once, as in `evaluate`.
    """
    grain, costly = line.grain, line.costly
    divisor = grain.size.denominator if grain.size.denominator <= DOUBLE else 1

    def priced(costs: Array) -> Floats:
        return grain.in_units(costs, Fraction(1, divisor))

    ticks = np.vstack([line.room, line.start_lag, line.gain])[:, costly]
    most_ticks = line.start_lag[costly] + np.abs(ticks).sum(axis=0)
    stations = blocks_of(ticks, np.float32 if (most_ticks <= SINGLE).all() else np.float64)
    prices = blocks_of(priced(np.array(line.exact_price)[costly])[None], np.float64)
    jobs = np.column_stack([np.append(line.color, line.start_color), np.zeros(line.jobs + 1, dtype=np.int64)])
    rules = _rules(line, priced(np.array([rule.price for rule in line.counted])))
    max_run, purge = line.max_run if line.can_purge.any() else 0, float(priced(np.array([line.purge]))[0])
    return (
        stations,
        prices,
        jobs,
        priced(line.setup),
        rules,
        (line.slots, max_run, line.start_run, purge, 1.0 * divisor),
    )


def _rules(line: Line, violation_prices: Floats) -> Floats:
    rows = [
        np.concatenate([[price, rule.span, rule.ends.start, rule.ends.stop], rule.has, rule.room])
        for rule, price in zip(line.counted, violation_prices, strict=True)
    ] + [
        np.concatenate([[math.inf, rule.span, 0, line.slots], rule.marks, rule.allowance])
        for rule in line.rules_of(BodyLimit)
    ]
    table = np.zeros((len(rows), max(map(len, rows), default=MARKS)))
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


_ROW, _ONE_COST = np.dtype(np.int64), np.zeros(1)


class Scorer:
    """Call it with an order, or with several. `evaluations` counts the orders scored so far."""

    __slots__ = ("_score", "evaluations", "instance")

    def __init__(self, instance: Instance, evaluations: int = 0) -> None:
        check_features("scorer", instance)
        tables = tables_of(line_of(instance))
        self.instance, self.evaluations = instance, evaluations
        self._score: Callable[..., float] = partial(for_types_of(score_orders, *tables, b"", 0, _ONE_COST), *tables)
        if others := [rule for rule in line_of(instance).rules if not isinstance(rule, BodyLimit | Pool | RunLimit)]:
            self._score = partial(_with_rules, self._score, others)

    @overload
    def __call__(self, order: Sequence[int]) -> float: ...
    @overload
    def __call__(self, order: Sequence[Sequence[int]]) -> Floats: ...
    @overload
    def __call__(self, order: Array) -> Any: ...

    def __call__(self, order: Any) -> Any:
        # One order in a list or a plain array takes the shortest way: the call is most of its time.
        try:
            if type(order) is list:
                cost = self._score(array("Q", order).tobytes(), len(order), _ONE_COST)
            elif type(order) is np.ndarray and order.dtype is _ROW and order.ndim == 1:
                cost = self._score(order.tobytes(), len(order), _ONE_COST)
            else:
                cost = BAD_ORDER
        except (OverflowError, TypeError):
            cost = BAD_ORDER
        if cost == BAD_ORDER:
            return self._score_any(order)
        self.evaluations += 1
        return cost

    def _score_any(self, given: Any) -> float | Floats:
        orders = _as_array(given)
        if orders is None:
            self._refuse(given)
        costs = np.empty(len(orders) if orders.ndim == 2 else 1)
        if self._score(orders.astype(_ROW, copy=False).tobytes(), orders.shape[-1], costs) == BAD_ORDER:
            self._refuse(orders.tolist())
        self.evaluations += len(costs)
        return costs if orders.ndim == 2 else float(costs[0])

    def _refuse(self, given: Any) -> NoReturn:
        items = given.tolist() if isinstance(given, np.ndarray) else given
        if isinstance(items, Sequence) and not isinstance(items, str | bytes):
            if all(isinstance(each, Sequence | np.ndarray) and not isinstance(each, str) for each in items):
                for number, order in enumerate(items):
                    self._check(order, f"orders[{number}]")
                raise InputError("the orders of a population must all have one length")
            self._check(items, "order")
        raise InputError(f"an order is a list or an array of rows of instance.times, not {brief(given)}")

    def _check(self, order: Sequence[Any], name: str) -> None:
        line, seen = line_of(self.instance), dict[int, int]()
        for position, item in enumerate(order):
            place = f"{name}[{position}]"
            if isinstance(item, str):
                raise InputError(f"expected a row, not the id {brief(item)}; use instance.ids.index(id)", place)
            if isinstance(item, bool) or not hasattr(item, "__index__") or np.ndim(item):
                raise InputError(f"a row is a whole number, not {brief(item)}", place)
            if not 0 <= (row := operator.index(item)) < line.jobs:
                raise InputError(f"there is no row {brief(row)}; the rows are 0 to {line.jobs - 1}", place)
            if seen.setdefault(row, position) != position:
                raise InputError(f"row {row} is repeated: it is {name}[{seen[row]}] too", place)
        if len(order) > line.slots:
            raise InputError(f"it has {len(order)} jobs, but there are {line.slots} slots to fill", name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.instance, self.evaluations)

    def __repr__(self) -> str:
        return f"<Scorer of {self.instance.name!r}: {self.evaluations:,} evaluations>"


def _with_rules(compiled: Callable[..., float], rules: list[Rule], packed: bytes, length: int, costs: Floats) -> float:
    """The kernel's costs, under the rules that it does not know too."""
    costs = np.empty(1) if costs is _ONE_COST else costs  # threads share that one
    if compiled(packed, length, costs) == BAD_ORDER:
        return BAD_ORDER
    orders = np.frombuffer(packed, _ROW).reshape(len(costs), length)
    for rule in rules:
        costs[rule.breaches(orders).any(axis=1)] = math.inf
    return float(costs[-1]) if len(costs) else 0.0


def _as_array(given: Any) -> Array | None:
    """None unless it is whole numbers, in one or two dimensions."""
    try:
        orders = np.asarray(None if isinstance(given, Mapping | Set | bytes) else given)
    except (ValueError, TypeError):
        return None
    return orders if orders.ndim in (1, 2) and (orders.dtype.kind in "iu" or not orders.size) else None


def scorer(instance: Instance) -> Scorer:
    """Make a fast function that gives the cost of orders on this instance, as `evaluate` does.

    An order is a list or an array of the jobs' places in `instance.jobs`, counted from 0::

        score = paceline.scorer(instance)
        score([2, 0, 1])                 # a float; a shorter order is a beginning, and costs what it has paid so far
        score([[2, 0, 1], [0, 1, 2]])    # an array, with a cost for each row
        score.evaluations                # the orders scored so far: 3

    An order that breaks a hard rule costs infinity. A repeated or unknown place is an `InputError`.

    Args:
        instance: The problem, with any features.

    Returns:
        The function.
    """
    return Scorer(instance)


scorer(two_jobs())  # the import loads the kernel, so that a campaign can do both off the clock
