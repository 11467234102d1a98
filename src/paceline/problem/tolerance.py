"""Comparing numbers that have no grain, such as a heuristic's scores, so that rounding decides nothing.

Costs have one: see grain.py. A cost in a result is the float nearest to its exact value, so `<` compares two exactly.
"""

TOLERANCE = 1e-9
EPSILON = 2.0**-52  # twice the most that one operation on floats rounds off, as a share of its result


def clearly_below(number: float, other: float) -> bool:
    """Whether `number` is below `other` by more than rounding."""
    return bool(number < other and other - number > TOLERANCE * min(abs(number), abs(other)))


def percent_above(cost: float | None, base: float | None) -> float | None:
    """How far `cost` is above `base`, in percent. None where either is unknown or only `base` is 0."""
    if cost is None or base is None:
        return None
    if cost <= base and not clearly_below(cost, base):  # with no grain to use, a proved optimum may be a hair high
        return 0.0
    return 100 * (cost - base) / base if base > 0 else None
