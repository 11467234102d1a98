"""`dp` on the ladder, beside DIDPPy and CP-SAT."""

from __future__ import annotations

import json
import statistics
import sys
import time
from dataclasses import asdict, replace

import paceline

from . import peers
from .common import PICTURES, Page, compile_kernels, ladder, reference, run_process

PEERS = {"DIDPPy": "didppy", "CP-SAT": "cp_sat"}
PEER_SECONDS = 20
DP_SECONDS = 120
BEYOND_SECONDS = 10  # for the 40-job files, which have no target
# The most seconds and GB for each size.
TARGETS = {
    "n20-m5": (0.5, 4),
    "n15-m14": (2, 4),
    "n25-m5": (20, 4),
    "n60-m5": (20, 4),
    "n30-m5": (120, 8),
    "n20-m14": (120, 8),
}


def solve_one(solver: str, name: str) -> dict:
    """Runs in a process of its own, so that its memory can be read. Loading the solver is not timed."""
    if solver != "dp":
        getattr(peers, solver)(ladder("n10-m5-1").first(3), 1)
        return asdict(getattr(peers, solver)(ladder(name), PEER_SECONDS))
    paceline.solve(ladder("n15-m14-1"), "dp")
    result = paceline.solve(ladder(name), "dp", time_limit=BEYOND_SECONDS if name.startswith("n40") else DP_SECONDS)
    return {"cost": result.cost, "bound": result.bound, "proved": result.status == "optimal", "seconds": result.seconds}


def measure(solver: str, name: str) -> dict:
    output, _, memory = run_process("-m", "benchmarks.exact", solver, name)
    return json.loads(output) | {"memory": memory}


def size(name: str) -> tuple[int, int]:
    jobs, stations, _ = name.split("-")
    return int(jobs[1:]), int(stations[1:])


def outgrown(runs: dict[str, dict], name: str) -> bool:
    """Whether a peer proved nothing at some smaller size. The 60-job files, of six types, are another matter."""
    jobs, stations = size(name)
    smaller = {size(other) for other in runs if size(other)[0] < jobs < 60 and size(other)[1] <= stations}
    return any(not any(run["proved"] for other, run in runs.items() if size(other) == each) for each in smaller)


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


def main() -> bool:
    compile_kernels()
    page = Page("exact", "dp beside DIDPPy and CP-SAT", "numba", "didppy", "ortools")
    known = reference("ladder")
    runs: dict[str, dict[str, dict]] = {solver: {} for solver in ("dp", *PEERS)}

    def row(name: str) -> list[str]:
        ours = runs["dp"][name] = measure("dp", name)
        for peer, function in PEERS.items():
            if not outgrown(runs[peer], name) and not (peer == "CP-SAT" and size(name)[0] == 60):
                theirs = runs[peer][name] = measure(function, name)
                assert theirs["cost"] is None or theirs["cost"] >= ours["bound"] - 1e-6, (peer, name)
                assert not theirs["proved"] or abs(theirs["cost"] - ours["cost"]) < 1e-6, (peer, name)
        assert abs(known[name].get("optimum", ours["cost"]) - ours["cost"]) < 1e-5, name
        cost = f"{ours['cost']:.2f}" if ours["proved"] else f"{ours['bound']:.2f} to {ours['cost']:.2f}"
        times = [runs[solver].get(name) for solver in runs]
        cells = ["" if t is None else f"{t['seconds']:.3g}" if t["proved"] else "unproved" for t in times]
        return [name, cost, cells[0], f"{ours['memory']:.2f}", *cells[1:]]

    page.say(
        f"Seconds to a proof, on two threads. `nN-mM` is N jobs and M stations. A peer gets {PEER_SECONDS} s, and is "
        f"not run (blank) past a size at which it proved nothing. `dp` gets {BEYOND_SECONDS} s at 40 jobs. "
        "Memory is the peak of the whole process, which starts at that of the process that launched it."
    )
    page.table(["instance", "optimum", "dp", "dp, GB", *PEERS], map(row, sorted(known, key=size)))
    page.targets(*targets(runs))
    plot(runs)
    page.say("![Time to a proof against the number of jobs](../pictures/exact.png)")
    return page.save()


def targets(runs: dict[str, dict[str, dict]]) -> list[tuple[str, str, bool]]:
    rows = [("10 jobs under 10 ms a solve", f"{(ms := ten_job_milliseconds()):.1f} ms", ms < 10)]
    for prefix, (seconds, memory) in TARGETS.items():
        group = [run for name, run in runs["dp"].items() if name.startswith(f"{prefix}-")]
        slowest, largest = max(run["seconds"] for run in group), max(run["memory"] for run in group)
        met = all(run["proved"] for run in group) and slowest <= seconds and largest <= memory
        rows.append((f"{prefix} within {seconds} s and {memory} GB", f"{slowest:.2f} s, {largest:.1f} GB", met))
    ratios = []
    for name, ours in runs["dp"].items():
        faster = min((runs[peer][name]["seconds"] for peer in PEERS if name in runs[peer]), default=0)
        if faster > 1 and ours["proved"]:
            ratios.append(min(faster, PEER_SECONDS) / ours["seconds"])
    mean = statistics.geometric_mean(ratios)
    measured = f"{mean:.0f} times, over {len(ratios)} files (a time-out counts as {PEER_SECONDS} s)"
    return [*rows, ("30 times faster than the faster peer, where that needs over 1 s", measured, mean >= 30)]


def plot(runs: dict[str, dict[str, dict]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for ax, stations in zip(figure.subplots(1, 2, sharey=True, width_ratios=(2, 1)), (5, 14), strict=True):
        for number, (solver, marker) in enumerate(zip(runs, "os^", strict=True)):
            for proved in (True, False):
                chosen = {n: r for n, r in runs[solver].items() if size(n)[1] == stations and r["proved"] == proved}
                jobs, seconds = (
                    [size(n)[0] + 0.4 * (number - 1) for n in chosen],
                    [r["seconds"] for r in chosen.values()],
                )
                look = {"color": f"C{number}", "fillstyle": "full" if proved else "none"}
                ax.plot(jobs, seconds, marker, label=solver if proved else None, **look)
        ax.set(yscale="log", xlabel="jobs", title=f"{stations} stations")
        ax.grid(color="#eef0f2")
    figure.axes[0].set_ylabel("seconds (hollow: stopped unproved)")
    figure.axes[0].legend(loc="lower center")
    figure.savefig(PICTURES / "exact.png", dpi=110)


if __name__ == "__main__":
    print(json.dumps(solve_one(*sys.argv[1:])))
