"""`auto` at the report's 14 stations, beside DIDPPy and CP-SAT. versions.py says how to add another version."""

from __future__ import annotations

from statistics import fmean, median

import paceline

from . import peers
from .common import FIRST_SEED, Section
from .versions import HEADER, LINES, SECONDS, measured, proved, summary

STATIONS, PEER_JOBS, PEER_SECONDS = 14, 20, 5
PEERS = {"DIDPPy": peers.didppy, "CP-SAT": peers.cp_sat}


def beside_the_peers(section: Section) -> None:
    ours = measured("auto", PEER_JOBS, STATIONS, PEER_SECONDS)
    lines = [paceline.generate("tight", jobs=PEER_JOBS, stations=STATIONS, seed=FIRST_SEED + k) for k in range(LINES)]

    def row(name: str, runs: list[tuple[float, bool, float]]) -> list[object]:
        """A run is its cost, whether that is proved, and its seconds."""
        for (cost, is_proved, _), our in zip(runs, ours, strict=True):
            assert cost >= our["bound"] - 1e-6 and (not is_proved or cost <= our["cost"] + 1e-6), name
        above = [100 * (cost / our["cost"] - 1) for (cost, *_), our in zip(runs, ours, strict=True)]
        times = [seconds if is_proved else float("inf") for _, is_proved, seconds in runs]
        shown = [f"{each:.2g} s" if each < float("inf") else "unproved" for each in (median(times), max(times))]
        return [name, sum(run[1] for run in runs), *shown, *(f"{abs(of(above)):.1f}%" for of in (median, max))]

    rows = [row("paceline", [(run["cost"], run["status"] == "optimal", run["seconds"]) for run in ours])]
    for name, peer in PEERS.items():
        results = (peer(instance, PEER_SECONDS) for instance in lines)
        rows.append(row(name, [(each.cost or float("inf"), each.proved, each.seconds) for each in results]))
    section.say(f"{LINES} lines of {PEER_JOBS} x {STATIONS}, where each solver gets {PEER_SECONDS} s and two threads:")
    section.table(["solver", "proved", "median time", "worst", "cost above ours: median", "worst"], rows)


def main() -> bool:
    section = Section("proofs", "wide", "The report's 14 stations", "numba", "didppy", "ortools")
    runs = {jobs: measured("auto", jobs, STATIONS) for jobs in (40, 60)}
    section.say(f"`auto` for up to {SECONDS} s on {LINES} lines of each size.")
    section.table(["jobs x stations", *HEADER], ([f"{n} x {STATIONS}", *summary(each)] for n, each in runs.items()))
    beside_the_peers(section)
    gaps, memory = [run["proved_gap"] for run in runs[60]], max(run["gb"] for each in runs.values() for run in each)
    section.targets(
        ("60 x 14: a mean proved gap of 3%", fmean(gaps), fmean(gaps) <= 3),
        ("60 x 14: 8% at worst", max(gaps), max(gaps) <= 8),
        ("40 x 14: half proved", proved(runs[40]), 2 * proved(runs[40]) >= LINES),
        ("within 4 GB", memory, memory <= 4),
    )
    return section.save()
