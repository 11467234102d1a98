"""The one tolerance through which costs and scores are compared, so that rounding decides nothing."""

TOLERANCE = 1e-9
EPSILON = 2.0**-52  # twice the most that one operation on floats rounds off, as a share of its result


def cheaper(cost: float, other: float) -> bool:
    """Whether `cost` is below `other` by more than rounding."""
    return bool(cost < other and other - cost > TOLERANCE * min(abs(cost), abs(other)))


def same_cost(cost: float, other: float) -> bool:
    return not cheaper(cost, other) and not cheaper(other, cost)


def percent_above(cost: float | None, base: float | None) -> float | None:
    """How far `cost` is above `base`, in percent. None where either is unknown or only `base` is 0."""
    if cost is None or base is None:
        return None
    if same_cost(cost, base):
        return 0.0
    return 100 * (cost - base) / base if base > 0 else None
