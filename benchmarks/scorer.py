"""`scorer` beside the two things that a researcher would write in its place."""

from __future__ import annotations

import os
import statistics
import tempfile
import timeit
from unittest.mock import patch

import numpy as np

import paceline

from .common import FIRST_SEED, Section, run_process

INSTANCES, POPULATION = 20, 200
FIRST_USE = "import paceline; paceline.scorer(paceline.read('toy'))([0, 1])"


def plain_loop(instance):
    times, colors, cycle = instance.times.tolist(), instance.color_index.tolist(), instance.cycle_time
    stations = list(zip(range(len(times[0])), instance.windows.tolist(), (instance.utility_costs / 3600).tolist()))  # noqa: B905

    def cost(order):
        total, lags, last = 0.0, [0.0] * len(stations), colors[order[0]]
        for job in order:
            if colors[job] != last:
                total, last = total + instance.setup_cost, colors[job]
            row = times[job]
            for j, window, rate in stations:
                finish = lags[j] + row[j]
                if finish > window:
                    total, finish = total + rate * (finish - window), window
                lags[j] = finish - cycle if finish > cycle else 0.0
        return total

    return cost


def numpy_batch(instance):
    def costs(orders):
        lags, utility = np.zeros((2, len(orders), len(instance.stations)))
        for jobs in orders.T:
            reach = lags + instance.times[jobs]
            finish = np.minimum(reach, instance.windows)
            utility += reach - finish
            lags = np.maximum(finish - instance.cycle_time, 0)
        setups = np.count_nonzero(np.diff(instance.color_index[orders]), axis=1)
        return utility @ instance.utility_costs / 3600 + instance.setup_cost * setups

    return costs


def microseconds(instance) -> list[float]:
    """For each order: the plain loop, the numpy batch, and the scorer on a list, an array and a population."""
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(len(instance.jobs)), (POPULATION, 1)), axis=1)
    lists, rows = orders.tolist(), list(orders)
    plain, batch, score = plain_loop(instance), numpy_batch(instance), paceline.scorer(instance)
    assert np.allclose(score(orders), batch(orders)) and np.allclose(score(orders[:5]), list(map(plain, lists[:5])))
    few = lists[: max(4000 // len(instance.jobs), 10)]
    runs = [
        (lambda: [plain(each) for each in few], len(few)),
        (lambda: batch(orders), POPULATION),
        (lambda: [score(each) for each in lists], POPULATION),
        (lambda: [score(each) for each in rows], POPULATION),
        (lambda: score(orders), POPULATION),
    ]
    return [1e6 * min(timeit.repeat(run, number=1, repeat=7)) / count for run, count in runs]


def _micro(time: float) -> str:
    return f"{time:,.0f} µs" if time >= 100 else f"{time:.3g} µs"


def main() -> bool:
    section = Section("speed", "scorer", "The scorer", "numba", "numpy")
    section.say(
        f"The time to score one of {POPULATION} random orders: its median over {INSTANCES} instances, and its worst."
    )
    ways = ["plain Python loop", "numpy, a population", "scorer, a list", "scorer, an array", "scorer, a population"]
    gains, columns = {}, {}
    for family, jobs, stations in (("tight", 20, 5), ("random", 1000, 14)):
        seeds = range(FIRST_SEED, FIRST_SEED + INSTANCES)
        times = np.array([microseconds(paceline.generate(family, jobs=jobs, stations=stations, seed=s)) for s in seeds])
        gains[jobs] = dict(zip(ways, np.median(times[:, :1] / times, axis=0), strict=True))
        columns[f"{jobs} jobs x {stations} stations"] = [
            f"{_micro(np.median(way))} ({_micro(way.max())})" for way in times.T
        ]
    section.table(["", *columns], zip(ways, *columns.values(), strict=True))
    firsts = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            firsts.append(run_process("-c", FIRST_USE)[1])
    ready = statistics.median(firsts)
    section.say(f"From an empty cache, a new process has its first score after {ready:.1f} s (the median of three).")
    aims = [(20, ways[2], 10), (20, ways[3], 10), (20, ways[4], 100), (1000, ways[3], 200), (1000, ways[4], 200)]
    missed = [f"{way} at {jobs} jobs, {aim} times" for jobs, way, aim in aims if gains[jobs][way] < aim]
    missed += ["ready within 3 s"] * (ready > 3)
    print("Missed:", missed or "nothing")
    return section.save() and not missed
