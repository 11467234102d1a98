"""The exact methods against one another, and the bounds against them, on random instances of every feature."""

from __future__ import annotations

import multiprocessing
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import paceline
from tests.oracle import random_instance

from .common import Page, compile_kernels

INSTANCES = 5000
FIRST_SEED = 1_000_000  # clear of the seeds in the tests


def check(number: int) -> list[tuple[str, bool]]:
    instance = random_instance(FIRST_SEED + number, most_jobs=8, pools=number % 3 == 0)
    truth = paceline.solve(instance, "enumerate")
    methods = ["dp"] + ["slots"] * (number % 25 == 0) + ["mtz"] * (number % 30 == 1)
    methods += ["mtz-paper"] * (number % 45 == 2 and len(instance.jobs) <= 6)
    verdicts = []
    for method in methods:
        result = paceline.solve(instance, method)
        same = truth.cost is None or abs(result.cost - truth.cost) <= 1e-9 * truth.cost
        verdicts.append((method, result.status == truth.status and same))
    if truth.cost is not None and number % 5 == 0:
        verdicts.append(("all bounds", paceline.lower_bounds(instance, time_limit=1).total <= truth.cost * (1 + 1e-9)))
    for method, agreed in verdicts:
        if not agreed:
            print(f"seed {FIRST_SEED + number}: {method} disagrees with enumerate")
    return verdicts


def main() -> bool:
    compile_kernels()
    page = Page("crosscheck", "The exact methods against one another")
    page.say(f"{INSTANCES} instances of up to 8 jobs from the tests' generator, which mixes every feature.")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        tally = Counter(verdict for verdicts in pool.map(check, range(INSTANCES), chunksize=20) for verdict in verdicts)
    rows = []
    for method in dict.fromkeys(method for method, _ in tally):
        right, wrong = tally[method, True], tally[method, False]
        rows.append((f"{method}: no disagreement with enumerate", f"{wrong} in {right + wrong}", not wrong))
    page.targets(*rows)
    return page.save()
