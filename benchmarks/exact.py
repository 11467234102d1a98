"""`dp` on fresh `tight` instances, beside DIDPPy and CP-SAT, and on the ladder."""

from __future__ import annotations

import json
import statistics
import sys
from dataclasses import asdict

import paceline

from . import peers
from .common import FIRST_SEED, PICTURES, Section, compile_kernels, ladder, reference, run_process

SEEDS = 20
SIZES = [(10, 5), (15, 5), (20, 5), (25, 5), (30, 5), (12, 14), (15, 14), (20, 14)]
LARGE = (40, 50, 60)  # jobs at 5 stations, for `auto`
PEERS = {"DIDPPy": ("didppy", 20), "CP-SAT": ("cp_sat", 10)}  # and the most jobs that each gets, at 5 stations
LIMITS = {"dp": 60, "auto": 60, "didppy": 10, "cp_sat": 1}


def solve_all(solver: str, jobs: str, stations: str) -> list[dict]:
    """Runs in a process of its own, so that its memory can be read. Loading the solver is not timed."""
    size = {"jobs": int(jobs), "stations": int(stations)}
    instances = [paceline.generate("tight", **size, seed=FIRST_SEED + k) for k in range(SEEDS)]
    if solver not in ("dp", "auto"):
        getattr(peers, solver)(instances[0].first(3), 1)
        return [asdict(getattr(peers, solver)(instance, LIMITS[solver])) for instance in instances]
    compile_kernels()
    results = [paceline.solve(instance, solver, time_limit=LIMITS[solver]) for instance in instances]
    return [{"cost": r.cost, "bound": r.bound, "proved": r.status == "optimal", "seconds": r.seconds} for r in results]


def proved_within(runs: list[dict], seconds: float) -> int:
    return sum(run["proved"] and run["seconds"] <= seconds for run in runs)


def main() -> bool:
    compile_kernels()
    section = Section("proofs", "exact", "How large a problem can be proved", "numba", "didppy", "ortools")
    runs: dict[tuple[str, int, int], list[dict]] = {}
    memories = []

    def row(name: str, solver: str, jobs: int, stations: int) -> list[str]:
        output, _, memory = run_process("-m", "benchmarks.exact", solver, jobs, stations)
        found = runs[name, jobs, stations] = json.loads(output)
        memories.append(memory * (solver in ("dp", "auto")))
        for theirs, ours in zip(found, runs.get(("dp", jobs, stations), found), strict=True):
            assert theirs["cost"] is None or theirs["cost"] >= ours["bound"] - 1e-6, (name, jobs)
            assert not (theirs["proved"] and ours["proved"]) or abs(theirs["cost"] - ours["cost"]) < 1e-6, (name, jobs)
        seconds = [run["seconds"] if run["proved"] else float("inf") for run in found]
        times = [f"{t:.3g}" if t < float("inf") else "unproved" for t in (statistics.median(seconds), max(seconds))]
        return [f"{jobs} x {stations}", name, f"{sum(run['proved'] for run in found)}", *times, f"{memory:.1f}"]

    section.say(
        f"Seconds to a proof, on two threads, for {SEEDS} `tight` instances a size with seeds from {FIRST_SEED}; none "
        f"was used in tuning. `dp` and `auto` get {LIMITS['dp']} s, DIDPPy {LIMITS['didppy']} s and "
        f"CP-SAT {LIMITS['cp_sat']} s. "
        "DIDPPy and CP-SAT are general solvers, run on our models of the problem. Memory is the whole process's peak."
    )
    solvers = {"dp": ("dp", float("inf")), **PEERS}
    plan = [
        (name, solver, jobs, stations)
        for jobs, stations in SIZES
        for name, (solver, most) in solvers.items()
        if solver == "dp" or (stations == 5 and jobs <= most)
    ]
    plan += [("auto", "auto", jobs, 5) for jobs in LARGE]
    section.table(["jobs x stations", "solver", "proved", "median", "worst", "GB"], (row(*each) for each in plan))
    gaps = {jobs: [100 * (1 - r["bound"] / r["cost"]) for r in runs["auto", jobs, 5]] for jobs in LARGE}
    section.say("The gap that `auto` has proved by then, counting a proof as 0:")
    summaries = statistics.fmean, statistics.median, max
    section.table(
        ["jobs", "mean", "median", "worst"], ([n, *(f"{of(gaps[n]):.1f}%" for of in summaries)] for n in LARGE)
    )
    leads = [
        min(theirs["seconds"], LIMITS["didppy"]) / ours["seconds"]
        for theirs, ours in zip(runs["DIDPPy", 20, 5], runs["dp", 20, 5], strict=True)
    ]
    section.say(
        f"At 20 x 5, `dp` is a median of {statistics.median(leads):.0f} times as fast as DIDPPy. On the instance where "
        f"it does worst, the ratio is {min(leads):.1f}. A time-out counts as {LIMITS['didppy']} s."
    )
    known = {name: values["optimum"] for name, values in reference("ladder").items() if "optimum" in values}
    results = {name: paceline.solve(ladder(name), "dp", time_limit=20) for name in known}
    right = sum(r.status == "optimal" and abs(r.cost - known[name]) < 1e-5 for name, r in results.items())
    section.targets(("`dp` proves the ladder's recorded optima within 20 s", right, right == len(known)))
    plot(runs)
    section.say("![Time to a proof against the number of jobs](../pictures/exact.png)")
    proved = [proved_within(runs["auto", jobs, 5], LIMITS["auto"]) / SEEDS for jobs in LARGE]
    at_30, gap, lead = (
        statistics.median(r["seconds"] for r in runs["dp", 30, 5]),
        statistics.fmean(gaps[50]),
        statistics.median(leads),
    )
    section.targets(
        ("30 jobs in a median of 1 s", at_30, at_30 <= 1),
        *(
            (f"{aim:.0%} proved at {n} jobs", got, got >= aim)
            for n, got, aim in zip(LARGE, proved, (1, 0.5, 0.25), strict=True)
        ),
        ("a mean gap of 1.3% at 50 jobs", gap, gap <= 1.3),
        ("30 times as fast as DIDPPy", lead, lead >= 30),
        ("within 4 GB", max(memories), max(memories) <= 4),
    )
    return section.save()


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
