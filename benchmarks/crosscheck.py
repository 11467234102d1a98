"""The exact methods against one another, and the bounds against them, on random instances of every feature."""

from __future__ import annotations

import math
import multiprocessing
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from unittest.mock import patch

import paceline
from paceline.models.state_space.dp import small
from paceline.models.state_space.dp.passes import Passes
from paceline.problem.instance import line_of
from paceline.problem.schedule import score
from paceline.solving.search import Search
from tests.oracle import random_instance, with_counting
from tests.relaxations import WAYS, certificate_of, forced, relaxed

from .common import Section, compile_kernels

INSTANCES, LARGER = 5200, 400
FIRST_SEED = 1_000_000  # clear of the seeds in the tests


def check(number: int) -> list[tuple[str, bool]]:
    instance = random_instance(FIRST_SEED + number, most_jobs=8, pools=number % 3 == 0)
    counts = number % 7 < 2
    instance = with_counting(instance, number) if counts else instance
    truth = paceline.solve(instance, "enumerate")
    methods = ["dp", "dp (compiled)"] + ["slots"] * (number % 25 == 0) + ["mtz"] * (number % 30 == 1 and not counts)
    methods += ["mtz-paper"] * (number % 45 == 2 and len(instance.jobs) <= 6 and not counts)
    verdicts = []
    for method in methods:
        with patch.object(small, "MOST_JOBS", 0 if "compiled" in method else small.MOST_JOBS):
            result = paceline.solve(instance, method.split()[0])
        same = truth.cost is None or abs(result.cost - truth.cost) <= 1e-9 * truth.cost
        if result.status == "feasible" and "too_coarse" in result.details:
            is_fine = line_of(instance).grain.size < 1e-6 * truth.cost
            holds = same and is_fine and result.bound <= truth.cost
            verdicts.append(("a model finds the optimum, and says that HiGHS is too coarse to prove it", holds))
        else:
            verdicts.append((f"{method} agrees with enumerate", result.status == truth.status and same))
    return reported(number, verdicts + check_bounds(number, instance, truth.cost, "up to 8 jobs"))


def check_larger(number: int) -> list[tuple[str, bool]]:
    """12 to 25 jobs of a few types. The optimum is that of one pass of `dp` with no flow in it."""
    base = random_instance(FIRST_SEED + number, most_jobs=6, least_jobs=4, pools=number % 3 == 0)
    rng, count = random.Random(number), 12 + number % 14
    jobs = [replace(rng.choice(base.jobs), id=f"J{i}") for i in range(count)]
    instance = replace(base, jobs=jobs, slots=base.slots and count - rng.randint(1, 4))
    instance = with_counting(instance, number) if number % 7 < 2 else instance
    order = Passes(line_of(instance), Search(), 2e9, None, None).run(math.inf, math.inf, Search()).order
    optimum, result = order and score(instance, order).cost, paceline.solve(instance, "dp")
    same = result.cost is None if order is None else abs(result.cost - optimum) <= 1e-9 * optimum
    verdicts = [("dp agrees with itself without the flow, 12 to 25 jobs", same)]
    return reported(number, verdicts + check_bounds(number, instance, optimum, "12 to 25 jobs"))


def check_bounds(number: int, instance: paceline.Instance, optimum: float | None, size: str) -> list[tuple[str, bool]]:
    if optimum is None:
        return []
    with forced(way := WAYS[number // 3 % len(WAYS)]):
        relaxation = relaxed(instance, way)
        verdict = paceline.verify(instance, certificate_of(instance, relaxation))
    bound = paceline.lower_bounds(instance, time_limit=1 if number % 10 == 0 else None).total
    highest = max(bound, relaxation.rounded_bound, verdict.bound or 0)
    return [
        (f"no bound is above the optimum, {size}", highest <= optimum * (1 + 1e-12)),
        # The checker's can be higher: it forbids a repeat of a marked job, where the search gives that a high price.
        ("verify confirms the search's bound", verdict.valid and verdict.bound >= relaxation.rounded_bound),
    ]


def reported(number: int, verdicts: list[tuple[str, bool]]) -> list[tuple[str, bool]]:
    for claim, holds in verdicts:
        if not holds:
            print(f"seed {FIRST_SEED + number}: not so that {claim}")
    return verdicts


def main() -> bool:
    compile_kernels()
    section = Section("proofs", "crosscheck", "The exact methods against one another")
    section.say(
        f"{INSTANCES} instances of up to 8 jobs and {LARGER} of 12 to 25, from the tests' generator, which mixes every "
        "feature. Each that has a sequence gets a flow bound."
    )
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        larger = pool.map(check_larger, range(INSTANCES, INSTANCES + LARGER), chunksize=5)
        tally = Counter(each for found in (*pool.map(check, range(INSTANCES), chunksize=20), *larger) for each in found)
    claims = dict.fromkeys(claim for claim, _ in tally)
    rows = [(c, f"{tally[c, True]} of {tally[c, True] + tally[c, False]}", not tally[c, False]) for c in claims]
    section.table(["check", "holds on"], (row[:2] for row in rows))
    section.targets(*rows)
    return section.save()
