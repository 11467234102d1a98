"""`auto` on generated days: the gap that it proves, with `anneal` beside it."""

from __future__ import annotations

import json
import sys
from statistics import fmean, median

import paceline

from .common import Page, compile_kernels, reference, run_process

FIRST_SEED = 3000  # `auto` was tuned on lower ones
TIGHT_JOBS, TIGHT_SEEDS = (60, 100, 300, 1000), 5
WIDE = {("correlated", 1000): 3, ("random", 1000): 10, ("tight", 60): 25}  # the most percent, at 14 stations
WIDE_SEEDS = 1
SHORT, LONG = 10, 60
NOISE = 0.5  # percent by which two runs of `anneal` with different seeds often differ


def solve_one(method: str, seconds: str, family: str, *size: str) -> dict:
    """Runs in a process of its own, so that its memory can be read."""
    jobs, stations, seed = map(int, size)
    instance = paceline.generate(family, jobs=jobs, stations=stations, seed=seed)
    result = paceline.solve(instance, method, time_limit=float(seconds))
    return {"cost": result.cost, "bound": result.bound, "gap": result.proved_gap, "seconds": result.seconds}


def measure(*arguments: object) -> dict:
    output, _, memory = run_process("-m", "benchmarks.long", *arguments)
    return json.loads(output) | {"memory": memory}


def cells(run: dict) -> list[str]:
    return [f"{run['cost']:.2f}", f"{run['bound']:.2f}", f"{run['gap']:.1f}%"]


def main() -> bool:
    compile_kernels()
    page = Page("long", "Generated days", "numba")
    page.say(f"Each run is a process of its own, on two threads. Seeds start at {FIRST_SEED}; none was used in tuning.")
    runs: dict[tuple, list[dict]] = {}

    def row(family: str, jobs: int, stations: int, seed: int) -> list[object]:
        plan = [("anneal", SHORT), ("auto", SHORT), ("auto", LONG)] if stations == 5 else [("auto", LONG)]
        found = [measure(method, seconds, family, jobs, stations, seed) for method, seconds in plan]
        for how, run in zip(plan, found, strict=True):
            runs.setdefault((family, jobs, stations, *how), []).append(run)
        shown = [f"{found[0]['cost']:.2f}", *cells(found[1])] if stations == 5 else []
        return [f"{family} {jobs}", seed, *shown, *cells(found[-1])]

    page.say("## 5 stations")
    header = ["line", "seed", "anneal, 10 s", "auto, 10 s", "bound", "gap", "auto, 60 s", "bound", "gap"]
    page.table(header, (row("tight", n, 5, FIRST_SEED + k) for n in TIGHT_JOBS for k in range(TIGHT_SEEDS)))
    gaps = [run["gap"] for n in TIGHT_JOBS for run in runs["tight", n, 5, "auto", LONG]]
    page.say(f"In 60 s the proved gap has a median of {median(gaps):.1f}%, and is {max(gaps):.1f}% at worst.")
    page.say("## 14 stations")
    page.table(header[:2] + header[6:], (row(*line, 14, FIRST_SEED + k) for line in WIDE for k in range(WIDE_SEEDS)))
    page.say("## Targets")
    page.say("The gaps to be halved are those of paceline 0.1.0 on seed 7, in benchmarks/reference/long.values.json.")
    page.targets(*targets(runs))
    return page.save()


def targets(runs: dict[tuple, list[dict]]) -> list[tuple[str, str, bool]]:
    def within(key: tuple, most: float) -> tuple[str, str, bool]:
        mean = fmean(run["gap"] for run in runs[key])
        aim = "{} {} x {}, {} s: a mean proved gap of at most {:.3g}%".format(*key[:3], key[4], most)
        return aim, f"{mean:.1f}%", mean <= most

    rows = [within(("tight", n, 5, "auto", LONG), 2 if n == 1000 else 4) for n in TIGHT_JOBS]
    for n in TIGHT_JOBS:
        before = reference("long")[f"tight {n} 5 7"]
        rows.append(within(("tight", n, 5, "auto", SHORT), 50 * (1 - before["bound"] / before["cost"])))
    rows += [within((*line, 14, "auto", LONG), most) for line, most in WIDE.items()]
    worse = max(
        100 * (ours["cost"] / theirs["cost"] - 1)
        for n in TIGHT_JOBS
        for ours, theirs in zip(*(runs["tight", n, 5, method, SHORT] for method in ("auto", "anneal")), strict=True)
    )
    rows.append((f"auto is never over {NOISE}% above anneal", f"{worse:+.1f}% at worst", worse <= NOISE))
    memory = max(run["memory"] for each in runs.values() for run in each)
    late = max(run["seconds"] / key[4] for key, each in runs.items() for run in each)
    return [
        *rows,
        ("within 4 GB", f"{memory:.1f} GB", memory <= 4),
        ("the time limit holds, to 5%", f"{late - 1:+.1%} at worst", late <= 1.05),
    ]


if __name__ == "__main__":
    print(json.dumps(solve_one(*sys.argv[1:])))
