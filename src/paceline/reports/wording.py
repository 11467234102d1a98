"""Numbers as a reader sees them. A bound or a range is rounded outward, so that it is still true as printed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from paceline.problem.display import figure
from paceline.problem.parts import SECONDS_IN

UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours"}
_ALL_DIGITS = Context(prec=400)


def money(cost: float | None) -> str:
    if cost is None:
        return "-"
    return figure(cost, ".4g" if 0 < abs(cost) < 0.1 else ".2f")


def number(value: float | None) -> str:
    """A solver's figure, without its round-off."""
    return "-" if value is None else figure(round(value, 6) + 0.0, ".4g" if abs(value) < 1000 else ",.0f")


def money_down(bound: float | None) -> str:
    """A lower bound, which must still be one as it is printed."""
    if bound is None or not math.isfinite(bound):
        return money(bound)
    return _rounded_money(repr(float(bound)), ROUND_FLOOR)


def money_range(low: float, high: float) -> str:
    """A proved range, which must still be one as it is printed."""
    if low == high:
        return money(low)
    return f"{money_down(low)} to {_rounded_money(f'{high:.15g}', ROUND_CEILING)}"


def _rounded_money(digits: str, rounding: str) -> str:
    cost = Decimal(digits)
    last_place = cost.adjusted() - 3 if 0 < abs(cost) < Decimal("0.1") else -2
    return money(float(cost.quantize(Decimal(10) ** last_place, rounding, _ALL_DIGITS)))


def percent_up(value: float | None) -> str:
    """The most that a gap can be."""
    return percent(value if value is None or 0 < value < 0.05 else math.ceil(value * 10 * (1 - 1e-12)) / 10)


def percent_down(value: float | None) -> str:
    """The least that a gap can be."""
    return percent(value and math.floor(value * 10 * (1 + 1e-12)) / 10)


def percent(value: float | None) -> str:
    if value is None:
        return "-"
    return "<0.1%" if 0 < value < 0.05 else figure(value, ".1f") + "%"


def percent_range(gaps: tuple[float | None, float | None] | None) -> str:
    """An end that is None is unbounded."""
    if gaps is None:
        return "-"
    low, high = gaps
    if high is None:
        return "unbounded" if low is None else f"{percent_down(low)} or more"
    return percent(low) if low == high else f"{percent_down(low)} to {percent_up(high)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return figure(1000 * seconds, ".0f") + " ms" if seconds < 1 else figure(seconds, ".1f") + " s"


def work_time(seconds: float | None, unit: str = "s") -> str:
    if seconds is None:
        return "-"
    if unit != "s":
        time = seconds / SECONDS_IN[unit]
        return f"{figure(time, '.4g' if time < 1000 else '.0f')} {unit}"
    return figure(seconds, ".4g") + " s" if seconds < 1000 else figure(seconds / 60, ".1f") + " min"


def applying(texts: Mapping[str, object]) -> list[str]:
    """The texts whose conditions hold."""
    return [text for text, condition in texts.items() if condition]


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + ("" if number == 1 else "s")
