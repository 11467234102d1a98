"""How far EBYALG is from optimal on the report's own kind of data: 1000 jobs at 14 stations."""

from __future__ import annotations

from statistics import median

import paceline
from paceline.problem.tolerance import percent_above

from .common import FIRST_SEED, Section, compile_kernels

SEEDS, SECONDS = 10, 8
METHODS = ("ebyalg", "ebyalg,batch=auto")


def rows(family: str) -> list[list[str]]:
    instances = [paceline.generate(family, seed=FIRST_SEED + k) for k in range(SEEDS)]
    best = [paceline.solve(instance, time_limit=SECONDS) for instance in instances]
    found = []
    for method in METHODS:
        costs = [paceline.solve(instance, method).cost for instance in instances]
        low = [percent_above(cost, result.cost) for cost, result in zip(costs, best, strict=True)]
        high = [percent_above(cost, result.bound) for cost, result in zip(costs, best, strict=True)]
        found.append([family, method, *(f"{of(low):.1f}% to {of(high):.1f}%" for of in (median, max))])
    return found


def main() -> bool:
    compile_kernels()
    section = Section("ebyalg", "verdict", "On the report's kind of day", "numba")
    section.say(
        f"{SEEDS} instances of each family, with seeds from {FIRST_SEED}. The rule is BEST; plain `ebyalg` has the "
        f"report's batches of 20. A range runs from the gap above the sequence that `auto` finds in {SECONDS} s to "
        "the gap above the bound that it proves."
    )
    header = ["family", "method", "median", "worst"]
    section.table(header, (row for family in ("random", "correlated") for row in rows(family)))
    return section.save()
