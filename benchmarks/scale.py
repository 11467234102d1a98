"""`anneal` and the flow bound at ten times a day's size."""

from __future__ import annotations

import json
import sys
import time
from dataclasses import replace

import paceline
from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling
from paceline.models.flow.relaxation import COLD, MOST_ARCS, Relaxation
from paceline.problem.instance import line_of
from paceline.solving.search import Search

from .common import FIRST_SEED, Page, compile_kernels, run_process

SIZES = (1000, 10_000)
MOVES = 5_000_000


def solve_one(jobs: int) -> dict:
    instance = replace(paceline.generate("random", jobs=jobs), max_run=20)
    result = paceline.solve(instance, "anneal", time_limit=10)
    chain = Annealer(instance, Search())
    chain.begin_at(result.schedule.order)
    began = time.perf_counter()
    chain.walk(MOVES, Cooling().hot / 5)
    return {"seconds": result.seconds, "move": (time.perf_counter() - began) / MOVES * 1e9}


def bound_seconds(jobs: int, seed: int) -> float:
    """From the instance's arrays to the bound of the flow through all the joint states."""
    line = line_of(paceline.generate("tight", jobs=jobs, seed=seed))
    began = time.perf_counter()
    Relaxation(line, line.price).solve_joint(MOST_ARCS, Search(), COLD)
    return time.perf_counter() - began


def main() -> bool:
    compile_kernels()
    page = Page("scale", "Ten thousand jobs", "numba")
    page.say("The `random` family with `max_run` 20. A move is timed on one thread at a middling heat.")
    runs = []
    for jobs in SIZES:
        output, _, memory = run_process("-m", "benchmarks.scale", jobs)
        runs.append(json.loads(output) | {"memory": memory})
    rows = [
        (n, f"{r['move']:.0f}", f"{r['memory']:.2f}", f"{r['seconds']:.2f}") for n, r in zip(SIZES, runs, strict=True)
    ]
    page.table(["jobs", "ns a move", "GB", "seconds, with a limit of 10"], rows)
    page.say("Seconds to the bound of the flow through all the joint states, on `tight` lines of 5 stations.")
    times = {seed: [bound_seconds(jobs, seed) for jobs in SIZES] for seed in range(FIRST_SEED, FIRST_SEED + 4)}
    page.table(
        ["seed", "1000 jobs", "10,000 jobs"], [(seed, *(f"{t:.1f}" for t in each)) for seed, each in times.items()]
    )
    slower = sum(each[1] for each in times.values()) / sum(each[0] for each in times.values())
    auto = paceline.solve(paceline.generate("tight", jobs=SIZES[1], seed=FIRST_SEED), time_limit=10)
    growth = {key: runs[1][key] / runs[0][key] for key in ("move", "memory")}
    page.targets(
        ("time per move grows at most tenfold", f"{growth['move']:.1f} times", growth["move"] <= 10),
        ("memory grows at most tenfold", f"{growth['memory']:.1f} times", growth["memory"] <= 10),
        ("the bound takes no longer, to 10%", f"{slower:.2f} times", slower <= 1.1),
        ("auto keeps 10 s, to 5%", f"{auto.seconds:.2f} s, with a gap of {auto.proved_gap:.1f}%", auto.seconds <= 10.5),
        ("anneal keeps 10 s, to 5%", f"{runs[1]['seconds']:.2f} s", runs[1]["seconds"] <= 10.5),
    )
    return page.save()


if __name__ == "__main__":
    print(json.dumps(solve_one(int(sys.argv[1]))))
