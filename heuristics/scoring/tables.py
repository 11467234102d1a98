"""A line as the arrays that the scorer's kernel reads."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from paceline.problem.arrays import Array, Floats
from paceline.problem.line import Line
from paceline.problem.rules.body import BodyLimit
from paceline.runtime.simd import blocks_of

from .kernel import MARKS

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
