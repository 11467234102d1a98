"""What a sample shows: the interval of its mean, the signed-rank test, and Holm's correction."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

# With fewer values, or fewer that are off the commonest one, a sample says too little of its tail.
FEWEST_VALUES, FEWEST_VARYING = 10, 4
MOST_ADDITIONS = 1e9  # for an exact p-value: enough for any 1,250 differences


def mean_interval(values: Sequence[float], least: float = -math.inf) -> tuple[float, float] | None:
    """The 95% interval of a mean that is at least `least`, or None where the values are too few.

    It is Student's, with the end on the skewed side moved out by Hall's cubic transformation.
    """
    n = len(values)
    if n < FEWEST_VALUES or n - max(Counter(f"{value:.9g}" for value in values).values()) < FEWEST_VARYING:
        return None
    from scipy.special import stdtrit

    ordered, t = np.sort(values), stdtrit(n - 1, 0.975)
    mean, deviation = ordered.mean(), ordered.std(ddof=1)
    skew = (((ordered - mean) / deviation) ** 3).sum() * n / (n - 1) / (n - 2)
    bend, ends = skew / (6 * math.sqrt(n)), np.array([t, -t])
    root = np.cbrt(1 + 6 * bend * (ends - bend))
    below, above = 3 * (ends - bend) / (root**2 + root + 1)
    error = deviation / math.sqrt(n)
    return max(least, float(mean - error * max(below, t))), float(mean - error * min(above, -t))


def signed_rank_test(differences: Sequence[float]) -> tuple[float, float]:
    """The sum of the signed ranks, and the share of all choices of signs that put it as far from 0. Zeros drop out."""
    signed = np.array([each for each in differences if each])
    if not len(signed):
        return 0.0, 1.0
    _, size, ties = np.unique(np.abs(signed), return_inverse=True, return_counts=True)
    doubled = (2 * ties.cumsum() - ties + 1)[size]  # a tie's mean rank may end in a half
    ranks = doubled // np.gcd.reduce(doubled)
    lesser = int(min(ranks[signed < 0].sum(), ranks[signed > 0].sum()))
    return float(np.sign(signed) @ doubled / 2), min(1.0, 2 * _chance_within(sorted(ranks.tolist()), lesser))


def _chance_within(ranks: list[int], most: int) -> float:
    """That the ranks which fair coins pick add up to at most `most`."""
    from scipy.stats import binom, norm

    # The largest tie is binomial at any size. The rest is counted too, unless it is so large that it is normal.
    ((tied, count),) = Counter(ranks).most_common(1)
    rest = [rank for rank in ranks if rank != tied]
    picked, reach = np.arange(min(count, most // tied) + 1), min(most, sum(rest))
    if len(rest) * reach <= MOST_ADDITIONS:
        chances = np.zeros(reach + 1)
        chances[0] = 1.0
        for rank in rest:
            chances[rank:] += chances[:-rank]
            chances /= 2
        within = chances.cumsum()[np.minimum(most - tied * picked, reach)]
    else:
        within = norm.cdf(most + 0.5 - tied * picked, sum(rest) / 2, math.hypot(*rest) / 2)
    return float(binom.pmf(picked, count, 0.5) @ within)


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, number in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = adjusted[number] = min(1.0, max(highest, (len(p_values) - rank) * p_values[number]))
    return adjusted
