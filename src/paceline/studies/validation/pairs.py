"""Is one method better than another? Wilcoxon's signed-rank test over the instances, with Holm's correction."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import Literal

from paceline.problem.tolerance import EPSILON

from .inference import holm, mean_interval, signed_rank_test
from .units import Size, Unit, excess_over

LEVEL = 0.05
FEWEST_DIFFERING = 6  # five instances all fall one way by chance once in 16

Verdict = Literal["better", "worse", "mixed", "no evidence"]


@dataclass(frozen=True)
class Pair:
    """`a`'s gap less `b`'s, in points, over the `instances` that have a gap; on `differing` of them it is not 0.

    `p_value` is `raw_p_value` after Holm's correction. The `verdict` is on `a`, and is `mixed` where the ranks
    show a difference and the mean points the other way. `jobs` and `stations` are None over all sizes.
    Where no outcome could have passed the correction, `needed` is a number of differing instances that can.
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
    needed: int | None = None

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
    return _judged([_pair(a, b, _shared(units[a], units[b])) for a, b in combinations(units, 2)], 0)


def pairs_by_size(units: Mapping[str, Mapping[str, Unit]]) -> tuple[Pair, ...]:
    """One correction covers all pairs and sizes. A test that could never show anything is left out of it."""
    pairs = []
    for a, b in combinations(units, 2):
        by_size: dict[Size, list[tuple[Unit, Unit]]] = {}
        for both in _shared(units[a], units[b]):
            by_size.setdefault(both[0].size, []).append(both)
        pairs += [replace(_pair(a, b, by_size[size]), jobs=size[0], stations=size[1]) for size in sorted(by_size)]
    return _judged(pairs, FEWEST_DIFFERING)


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
    rank_sum, p_value = signed_rank_test(differences)
    mean, differing = math.fsum(differences) / len(shared) if shared else None, sum(map(bool, differences))
    return Pair(a, b, mean, mean_interval(differences), 1.0, p_value, len(shared), differing, rank_sum)


def _judged(pairs: Sequence[Pair], fewest: int) -> tuple[Pair, ...]:
    """The correction is over the pairs that differ on at least `fewest` instances."""
    needed = math.floor(math.log2(max(len(pairs), 1) / LEVEL)) + 2
    judged = [replace(pair, needed=needed) for pair in pairs]
    tested = {n: pair for n, pair in enumerate(pairs) if pair.differing >= fewest}
    p_values = holm([pair.raw_p_value for pair in tested.values()])
    at_best = holm([2.0 ** (1 - pair.differing) for pair in tested.values()])  # if all fell one way
    for (n, pair), p_value, best in zip(tested.items(), p_values, at_best, strict=True):
        verdict = _verdict(pair, p_value)
        judged[n] = replace(pair, p_value=p_value, verdict=verdict, needed=needed if best >= LEVEL else None)
    return tuple(judged)


def _verdict(pair: Pair, p_value: float) -> Verdict:
    if p_value >= LEVEL:
        return "no evidence"
    if pair.rank_sum * (pair.mean_difference or 0.0) <= 0:
        return "mixed"
    return "better" if pair.rank_sum < 0 else "worse"
