"""A sample of every kind of problem, for judging a change to the engine. It may be tuned on, so it gives no headline.

PACELINE_SECONDS sets the time for each day: 40 by default, which takes about 20 minutes in all.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from statistics import fmean, geometric_mean
from typing import NamedTuple

import paceline

from .common import Section, compile_kernels, data

SECONDS = float(os.environ.get("PACELINE_SECONDS", 40))
RENAULT_DAYS = ("A/022_3_4_EP_RAF_ENP", "A/039_38_4_EP_RAF_ch1", "A/048_39_1_EP_RAF_ENP")
CSPLIB = (
    "classic100/10-93",
    "classic100/21-90",
    "classic100/36-92",
    "classic100/4-72",
    "gagne/pb_300_06",
    "gagne/pb_400_02",
)
MIXED = (151, 341, 1006, 581, 661, 766)


class Part(NamedTuple):
    """A part that `is_timed` is judged by its seconds to a proof, and any other by its costs and bounds."""

    instances: Callable[[], list[paceline.Instance]]
    is_timed: bool = False


def _generated(*lines: tuple[str, int, int, int]) -> list[paceline.Instance]:
    return [paceline.generate(family, jobs=jobs, stations=m, seed=seed) for family, jobs, m, seed in lines]


def _renault(objective: str) -> list[paceline.Instance]:
    return [paceline.read(data("roadef") / day, objective=objective) for day in RENAULT_DAYS]


_SMALL = [("tight", jobs, m, seed) for jobs, m, count in ((20, 5, 6), (30, 5, 6), (18, 14, 2)) for seed in range(count)]
_AT_FIVE = [("tight", jobs, 5, seed) for jobs, seed in ((100, 0), (100, 2), (300, 3), (300, 12), (1000, 1), (1000, 7))]
# These have too many joint states to list, and 8 stations are few for tying.
_BETWEEN = [("tight", jobs, m, seed) for jobs, m, seed in ((200, 6, 1), (500, 6, 3), (200, 8, 4), (500, 8, 5))]
PARTS = {
    "small proofs": Part(lambda: _generated(*_SMALL), is_timed=True),
    "40 jobs": Part(lambda: _generated(*(("tight", 40, 5, seed) for seed in range(6))), is_timed=True),
    "5 stations": Part(lambda: _generated(*_AT_FIVE)),
    "6 and 8 stations": Part(lambda: _generated(*_BETWEEN)),
    "14 stations": Part(lambda: _generated(("tight", 60, 14, 0), ("random", 1000, 14, 0), ("correlated", 1000, 14, 0))),
    "Renault, utility": Part(lambda: _renault("utility")),
    "Renault, marks": Part(lambda: _renault("violations")),
    "CSPLib": Part(lambda: [paceline.read(data("csplib") / f"{n}.txt", objective="violations") for n in CSPLIB], True),
    "mixed-model": Part(lambda: [paceline.read(data("mix") / f"instance{n}.mix") for n in MIXED], is_timed=True),
}


@cache
def instances(part: str) -> list[paceline.Instance]:
    return PARTS[part].instances()


def measure(part: str, seed: int = 0, method: str = "auto", seconds: float = SECONDS) -> dict[str, float]:
    """Geometric means, so that each instance counts alike. A run with no proof counts as twice its time limit."""
    results = [paceline.solve(each, method, time_limit=seconds, seed=seed) for each in instances(part)]
    if PARTS[part].is_timed:
        return {"seconds": geometric_mean(r.seconds if r.status == "optimal" else 2 * seconds for r in results)}
    return {
        "cost": geometric_mean(r.cost for r in results),
        "bound": geometric_mean(r.bound for r in results),
        "gap": fmean(r.proved_gap for r in results),
    }


def main() -> bool:
    compile_kernels()
    section = Section(None, "yardstick", "The yardstick", "numba")
    section.say(f"`auto`, with at most {SECONDS:g} s for each instance. Costs, bounds and seconds are geometric means.")
    keys = ("seconds", "cost", "bound", "gap")
    found = ((part, measure(part)) for part in PARTS)
    section.table(
        ["part", *keys], ([part, *(f"{each[k]:.6g}" if k in each else "" for k in keys)] for part, each in found)
    )
    return section.save()
