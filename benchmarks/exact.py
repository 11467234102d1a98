"""Proofs on fresh `tight` lines of 5 stations: `dp` beside DIDPPy and CP-SAT, `auto` on longer days, and the ladder."""

from __future__ import annotations

from statistics import fmean, median

import paceline

from . import peers
from .common import FIRST_SEED, Section, compile_kernels, ladder, reference
from .versions import HEADER, LINES, SECONDS, measured, proved, summary

PEER_JOBS, PEER_SECONDS = (10, 15, 20), 10
PEERS = {"DIDPPy": peers.didppy, "CP-SAT": peers.cp_sat}
AIMS = {30: 1, 40: 1, 50: 0.5, 60: 0.25}  # the share proved, by jobs


def seconds_to_prove(jobs: int) -> dict[str, list[float]]:
    """A run that ends unproved counts as infinite. No peer may contradict us."""
    found: dict[str, list[float]] = {name: [] for name in ("dp", *PEERS)}
    for seed in range(FIRST_SEED, FIRST_SEED + LINES):
        instance = paceline.generate("tight", jobs=jobs, seed=seed)
        ours = paceline.solve(instance, "dp", time_limit=PEER_SECONDS)
        found["dp"].append(ours.seconds if ours.status == "optimal" else float("inf"))
        for name, peer in PEERS.items():
            theirs = peer(instance, PEER_SECONDS)
            assert theirs.cost is None or theirs.cost >= ours.bound - 1e-6, (name, jobs, seed)
            assert not theirs.proved or theirs.cost <= ours.cost + 1e-6, (name, jobs, seed)
            found[name].append(theirs.seconds if theirs.proved else float("inf"))
    return found


def cell(times: list[float]) -> str:
    count = sum(seconds < float("inf") for seconds in times)
    middle, worst = (f"{each:.2g} s" for each in (median(times), max(times)))
    return (
        f"{count} ({middle}, {worst})" if count == LINES else f"{count} ({middle})" if 2 * count > LINES else str(count)
    )


def main() -> bool:
    compile_kernels()
    section = Section("proofs", "exact", "How large a problem can be proved", "numba", "didppy", "ortools")
    section.say(f"`auto` for up to {SECONDS} s on {LINES} lines of each size. A proof counts as a gap of 0.")
    runs = {jobs: measured("auto", jobs, 5) for jobs in AIMS}
    section.table(["jobs x stations", *HEADER], ([f"{jobs} x 5", *summary(each)] for jobs, each in runs.items()))
    for peer in PEERS.values():
        peer(paceline.generate("tight", jobs=3), 1)  # loading is not timed
    times = {jobs: seconds_to_prove(jobs) for jobs in PEER_JOBS}
    section.say(
        f"The lines of {LINES} that each solver proves in {PEER_SECONDS} s on two threads, with its median and worst "
        "time where those are within the limit:"
    )
    rows = ([f"{jobs} x 5", *map(cell, each.values())] for jobs, each in times.items())
    section.table(["jobs x stations", "`dp`", *PEERS], rows)

    known = {name: values["optimum"] for name, values in reference("ladder").items() if "optimum" in values}
    results = {name: paceline.solve(ladder(name), "dp", time_limit=20) for name in known}
    right = sum(r.status == "optimal" and abs(r.cost - known[name]) < 1e-5 for name, r in results.items())
    at_30, gap = median(run["seconds"] for run in runs[30]), fmean(run["proved_gap"] for run in runs[50])
    pairs = zip(times[20]["DIDPPy"], times[20]["dp"], strict=True)
    lead = median(min(theirs, PEER_SECONDS) / ours for theirs, ours in pairs)
    memory = max(run["gb"] for each in runs.values() for run in each)
    section.targets(
        ("`dp` proves the ladder's recorded optima within 20 s", right, right == len(known)),
        ("30 jobs in a median of 1 s", at_30, at_30 <= 1),
        *((f"{aim:.0%} proved at {n}", proved(runs[n]), proved(runs[n]) >= aim * LINES) for n, aim in AIMS.items()),
        ("a mean gap of 1.3% at 50 jobs", gap, gap <= 1.3),
        ("30 times as fast as DIDPPy", lead, lead >= 30),
        ("within 4 GB", memory, memory <= 4),
    )
    return section.save()
