"""`auto` on generated days: the gap that it proves."""

from __future__ import annotations

import json
import sys
from statistics import fmean

import paceline

from .common import Section, compile_kernels, median_and_worst, run_process

FIRST_SEED = 3000  # `auto` was tuned on lower ones
JOBS, SEEDS, LIMITS = (60, 100, 300, 1000), 5, (10, 60)


def solve_one(seconds: int, jobs: int, seed: int) -> dict:
    """Runs in a process of its own, so that its memory can be read."""
    result = paceline.solve(paceline.generate("tight", jobs=jobs, seed=seed), time_limit=seconds)
    return {"cost": result.cost, "bound": result.bound, "gap": result.proved_gap, "late": result.seconds / seconds}


def measure(*arguments: int) -> dict:
    output, _, memory = run_process("-m", "benchmarks.long", *arguments)
    print(*arguments, output.strip(), flush=True)
    return json.loads(output) | {"memory": memory}


def main() -> bool:
    compile_kernels()
    section = Section("days", "long", "Generated days", "numba")
    runs = {(s, n): [measure(s, n, FIRST_SEED + k) for k in range(SEEDS)] for n in JOBS for s in LIMITS}
    memory, late = (max(run[key] for each in runs.values() for run in each) for key in ("memory", "late"))
    section.say(
        f"The proved gap of `solve` on {SEEDS} `tight` lines of each size, at 5 stations. Their seeds start at "
        f"{FIRST_SEED}. Settings were chosen on lower ones. No run took over {memory:.1f} GB."
    )

    def row(name: object, sizes: tuple[int, ...]) -> list[object]:
        gaps = ([run["gap"] for jobs in sizes for run in runs[seconds, jobs]] for seconds in LIMITS)
        return [name, *(cell for each in gaps for cell in median_and_worst(each, "{:.1f}%"))]

    header = ["jobs", *(cell for seconds in LIMITS for cell in (f"after {seconds} s: median", "worst"))]
    section.table(header, [*(row(jobs, (jobs,)) for jobs in JOBS), row("all", JOBS)])
    for jobs in JOBS:
        mean, most = fmean(run["gap"] for run in runs[LIMITS[-1], jobs]), 2 if jobs == 1000 else 4
        section.targets((f"{jobs} jobs: a mean proved gap of at most {most}%", f"{mean:.1f}%", mean <= most))
    section.targets(("within 4 GB", memory, memory <= 4), ("the time limit holds, to 5%", late, late <= 1.05))
    return section.save()


if __name__ == "__main__":
    print(json.dumps(solve_one(*map(int, sys.argv[1:]))))
