"""Is one method better than another? Wilcoxon's signed-rank test over the instances, with Holm's correction."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import Literal

import numpy as np

from paceline.problem.tolerance import EPSILON

from .units import Size, Unit, bootstrap_interval, excess_over

LEVEL = 0.05
# Five instances all fall one way by chance once in 16, whatever SciPy's approximation makes of many ties.
FEWEST_DIFFERING = 6

Verdict = Literal["better", "worse", "mixed", "no evidence"]


@dataclass(frozen=True)
class Pair:
    """`a`'s gap less `b`'s, in points, over the `instances` that have a gap; on `differing` of them it is not 0.

    `p_value` is `raw_p_value` after Holm's correction. The `verdict` is on `a`, and is `mixed` where the ranks
    show a difference and the mean points the other way. `jobs` and `stations` are None over all sizes.
    """

    a: str
    b: str
    mean_difference: float | None
    interval: tuple[float, float] | None
    p_value: float
    raw_p_value: float
    instances: int
    differing: int
    rank_sum: float  # of the signed ranks: below 0 where they favour `a`
    verdict: Verdict = "no evidence"
    jobs: int | None = None
    stations: int | None = None

    def seen_from(self, method: str) -> Pair:
        if method == self.a:
            return self
        opposite: dict[Verdict, Verdict] = {"better": "worse", "worse": "better"}
        return replace(
            self,
            a=self.b,
            b=self.a,
            mean_difference=self.mean_difference and -self.mean_difference,
            interval=self.interval and (0.0 - self.interval[1], 0.0 - self.interval[0]),
            rank_sum=-self.rank_sum,
            verdict=opposite.get(self.verdict, self.verdict),
        )


def pairs_of(units: Mapping[str, Mapping[str, Unit]]) -> tuple[Pair, ...]:
    """`units` holds each method's, by the instance."""
    return _judged([_pair(a, b, _shared(units[a], units[b])) for a, b in combinations(units, 2)])


def pairs_by_size(units: Mapping[str, Mapping[str, Unit]]) -> tuple[Pair, ...]:
    """One correction covers all pairs and sizes. A test that could never show anything is left out of it."""
    pairs = []
    for a, b in combinations(units, 2):
        by_size: dict[Size, list[tuple[Unit, Unit]]] = {}
        for both in _shared(units[a], units[b]):
            by_size.setdefault(both[0].size, []).append(both)
        pairs += [replace(_pair(a, b, by_size[size]), jobs=size[0], stations=size[1]) for size in sorted(by_size)]
    tested = iter(_judged([pair for pair in pairs if pair.differing >= FEWEST_DIFFERING]))
    return tuple(next(tested) if pair.differing >= FEWEST_DIFFERING else pair for pair in pairs)


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, number in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = adjusted[number] = min(1.0, max(highest, (len(p_values) - rank) * p_values[number]))
    return adjusted


def _shared(ours: Mapping[str, Unit], theirs: Mapping[str, Unit]) -> list[tuple[Unit, Unit]]:
    return [(unit, theirs[key]) for key, unit in ours.items() if key in theirs and unit.base]


def _differences(shared: Sequence[tuple[Unit, Unit]]) -> list[float]:
    """In points. Those whose sizes only rounding sets apart are made equal, so that they share a rank."""
    found = []
    for ours, theirs in shared:
        points = float(100 * excess_over(ours, theirs) / Fraction(ours.base))
        found.append((points, 100 * (ours.rounding + theirs.rounding) / ours.base + EPSILON * abs(points)))
    differences, size, reach = [], 0.0, 0.0
    for points, rounding in sorted(found, key=lambda each: abs(each[0])):
        if not size or abs(points) - rounding > reach:
            size, reach = abs(points), abs(points) + rounding
        differences.append(math.copysign(size, points))
    return differences


def _pair(a: str, b: str, shared: Sequence[tuple[Unit, Unit]]) -> Pair:
    differences = _differences(shared)
    signed = np.array([each for each in differences if each])
    p_value, rank_sum = 1.0, 0.0
    if len(signed):
        from scipy import stats

        rank_sum = float(np.sign(signed) @ stats.rankdata(np.abs(signed)))
        p_value = float(stats.wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
    mean = math.fsum(differences) / len(differences) if differences else None
    return Pair(a, b, mean, bootstrap_interval(differences), 1.0, p_value, len(differences), len(signed), rank_sum)


def _judged(pairs: Sequence[Pair]) -> tuple[Pair, ...]:
    adjusted = zip(pairs, holm([pair.raw_p_value for pair in pairs]), strict=True)
    return tuple(replace(pair, p_value=p_value, verdict=_verdict(pair, p_value)) for pair, p_value in adjusted)


def _verdict(pair: Pair, p_value: float) -> Verdict:
    if p_value >= LEVEL or pair.differing < FEWEST_DIFFERING:
        return "no evidence"
    if pair.rank_sum * (pair.mean_difference or 0.0) <= 0:
        return "mixed"
    return "better" if pair.rank_sum < 0 else "worse"
