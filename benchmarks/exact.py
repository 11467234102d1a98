"""`dp` on fresh `tight` instances, beside DIDPPy and CP-SAT, and on the ladder."""

from __future__ import annotations

import json
import statistics
import sys
import time
from dataclasses import asdict, replace

import paceline

from . import peers
from .common import FIRST_SEED, PICTURES, Page, compile_kernels, ladder, reference, run_process

SEEDS = 20
SIZES = [(10, 5), (15, 5), (20, 5), (25, 5), (30, 5), (40, 5), (12, 14), (15, 14), (20, 14)]
PEERS = {"DIDPPy": ("didppy", 20), "CP-SAT": ("cp_sat", 10)}  # and the most jobs that each gets, at 5 stations
LIMITS = {"dp": 60, "didppy": 10, "cp_sat": 1}


def solve_all(solver: str, jobs: str, stations: str) -> list[dict]:
    """Runs in a process of its own, so that its memory can be read. Loading the solver is not timed."""
    size = {"jobs": int(jobs), "stations": int(stations)}
    instances = [paceline.generate("tight", **size, seed=FIRST_SEED + k) for k in range(SEEDS)]
    if solver != "dp":
        getattr(peers, solver)(instances[0].first(3), 1)
        return [asdict(getattr(peers, solver)(instance, LIMITS[solver])) for instance in instances]
    paceline.solve(ladder("n20-m14-2"), "dp")
    results = [paceline.solve(instance, "dp", time_limit=LIMITS["dp"]) for instance in instances]
    return [{"cost": r.cost, "bound": r.bound, "proved": r.status == "optimal", "seconds": r.seconds} for r in results]


def ten_job_milliseconds() -> float:
    """The slowest file's median over 50 solves, each of a fresh instance."""
    medians = []
    for number in (1, 2, 3):
        instance, times = ladder(f"n10-m5-{number}"), []
        for _ in range(50):
            fresh, began = replace(instance), time.perf_counter()
            paceline.solve(fresh, "dp")
            times.append(time.perf_counter() - began)
        medians.append(1000 * statistics.median(times))
    return max(medians)


def proved_within(runs: list[dict], seconds: float) -> int:
    return sum(run["proved"] and run["seconds"] <= seconds for run in runs)


def main() -> bool:
    compile_kernels()
    page = Page("exact", "dp beside DIDPPy and CP-SAT", "numba", "didppy", "ortools")
    runs: dict[tuple[str, int, int], list[dict]] = {}
    memories = []

    def row(name: str, solver: str, jobs: int, stations: int) -> list[str]:
        output, _, memory = run_process("-m", "benchmarks.exact", solver, jobs, stations)
        found = runs[name, jobs, stations] = json.loads(output)
        memories.append(memory * (solver == "dp"))
        for theirs, ours in zip(found, runs["dp", jobs, stations], strict=True):
            assert theirs["cost"] is None or theirs["cost"] >= ours["bound"] - 1e-6, (name, jobs)
            assert not (theirs["proved"] and ours["proved"]) or abs(theirs["cost"] - ours["cost"]) < 1e-6, (name, jobs)
        seconds = [run["seconds"] if run["proved"] else float("inf") for run in found]
        times = [f"{t:.3g}" if t < float("inf") else "unproved" for t in (statistics.median(seconds), max(seconds))]
        return [f"{jobs} x {stations}", name, f"{sum(run['proved'] for run in found)}", *times, f"{memory:.1f}"]

    page.say(
        f"Seconds to a proof, on two threads, for {SEEDS} `tight` instances a size with seeds from {FIRST_SEED}; none "
        f"was used in tuning. `dp` gets {LIMITS['dp']} s, DIDPPy {LIMITS['didppy']} s and CP-SAT {LIMITS['cp_sat']} s. "
        "Memory is the peak of the whole process, which starts at that of the process that launched it."
    )
    solvers = {"dp": ("dp", float("inf")), **PEERS}
    plan = [
        (name, solver, jobs, stations)
        for jobs, stations in SIZES
        for name, (solver, most) in solvers.items()
        if solver == "dp" or (stations == 5 and jobs <= most)
    ]
    page.table(["jobs x stations", "solver", "proved", "median", "worst", "GB"], (row(*each) for each in plan))
    leads = [
        min(theirs["seconds"], LIMITS["didppy"]) / ours["seconds"]
        for theirs, ours in zip(runs["DIDPPy", 20, 5], runs["dp", 20, 5], strict=True)
    ]
    page.say(
        f"At 20 x 5, `dp` is a median of {statistics.median(leads):.0f} times as fast as DIDPPy, and "
        f"{min(leads):.1f} times at the least. A time-out counts as {LIMITS['didppy']} s."
    )
    page.targets(*targets(runs), ("within 4 GB", f"{max(memories):.1f} GB", max(memories) <= 4))
    plot(runs)
    page.say("![Time to a proof against the number of jobs](../pictures/exact.png)")
    return page.save()


def targets(runs: dict[tuple[str, int, int], list[dict]]) -> list[tuple[str, str, bool]]:
    thirty, forty = proved_within(runs["dp", 30, 5], 30), proved_within(runs["dp", 40, 5], 60)
    median, ms = statistics.median(run["seconds"] for run in runs["dp", 30, 5]), ten_job_milliseconds()
    known = {name: values["optimum"] for name, values in reference("ladder").items() if "optimum" in values}
    results = {name: paceline.solve(ladder(name), "dp", time_limit=20) for name in known}
    right = sum(r.status == "optimal" and abs(r.cost - known[name]) < 1e-5 for name, r in results.items())
    return [
        ("10 jobs under 10 ms a solve", f"{ms:.1f} ms", ms < 10),
        ("30 x 5: all proved in 30 s", f"{thirty} of {SEEDS}", thirty == SEEDS),
        ("30 x 5: the median under 2 s", f"{median:.2f} s", median < 2),
        ("40 x 5: two in three proved in 60 s", f"{forty} of {SEEDS}", 3 * forty >= 2 * SEEDS),
        ("the ladder's recorded optima, each in 20 s", f"{right} of {len(known)}", right == len(known)),
    ]


def plot(runs: dict[tuple[str, int, int], list[dict]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for ax, stations in zip(figure.subplots(1, 2, sharey=True, width_ratios=(2, 1)), (5, 14), strict=True):
        for number, (solver, marker) in enumerate(zip(("dp", *PEERS), "os^", strict=True)):
            for proved in (True, False):
                points = [
                    (jobs + 0.7 * number, run["seconds"])
                    for (name, jobs, m), each in runs.items()
                    for run in each
                    if (name, m, run["proved"]) == (solver, stations, proved)
                ]
                look = {"color": f"C{number}", "fillstyle": "full" if proved else "none", "alpha": 0.6, "markersize": 4}
                ax.plot([x for x, _ in points], [y for _, y in points], marker, label=solver * proved or None, **look)
        ax.set(yscale="log", xlabel="jobs", title=f"{stations} stations")
        ax.set_xticks([jobs for jobs, m in SIZES if m == stations])
        ax.grid(color="#eef0f2")
    figure.axes[0].set_ylabel("seconds (hollow: stopped unproved)")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(PICTURES / "exact.png", dpi=110)


if __name__ == "__main__":
    print(json.dumps(solve_all(*sys.argv[1:])))
