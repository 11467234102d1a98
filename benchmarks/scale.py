"""`anneal` at ten times a day's size."""

from __future__ import annotations

import json
import sys
import time
from dataclasses import replace

import paceline
from paceline.heuristics.annealing.annealer import new_chain
from paceline.heuristics.annealing.cooling import Cooling, typical_overrun
from paceline.heuristics.annealing.kernels import chain, state
from paceline.problem.instance import line_of

from .common import Page, compile_kernels, run_process

SIZES = (1000, 10_000)
MOVES = 5_000_000


def solve_one(jobs: int) -> dict:
    instance = replace(paceline.generate("random", jobs=jobs), max_run=20)
    result = paceline.solve(instance, "anneal", time_limit=10)
    line = line_of(instance)
    problem, now = state.lay_out(line, typical_overrun(line)), state.empty_state(line)
    now.order[:] = result.schedule.order
    began = time.perf_counter()
    chain.advance(problem, now, new_chain(problem, 0, 0), MOVES, Cooling().hot / 5, -1.0)
    return {"seconds": result.seconds, "move": (time.perf_counter() - began) / MOVES * 1e9}


def main() -> bool:
    compile_kernels()
    page = Page("scale", "anneal at 10,000 jobs", "numba")
    page.say("The `random` family with `max_run` 20. A move is timed on one thread at a middling heat.")
    runs = []
    for jobs in SIZES:
        output, _, memory = run_process("-m", "benchmarks.scale", jobs)
        runs.append(json.loads(output) | {"memory": memory})
    rows = [
        (n, f"{r['move']:.0f}", f"{r['memory']:.2f}", f"{r['seconds']:.2f}") for n, r in zip(SIZES, runs, strict=True)
    ]
    page.table(["jobs", "ns a move", "GB", "seconds, with a limit of 10"], rows)
    growth = {key: runs[1][key] / runs[0][key] for key in ("move", "memory")}
    page.targets(
        ("time per move grows at most tenfold", f"{growth['move']:.1f} times", growth["move"] <= 10),
        ("memory grows at most tenfold", f"{growth['memory']:.1f} times", growth["memory"] <= 10),
        ("the time limit holds, to 5%", f"{runs[1]['seconds']:.2f} s", runs[1]["seconds"] <= 10.5),
    )
    return page.save()


if __name__ == "__main__":
    print(json.dumps(solve_one(int(sys.argv[1]))))
