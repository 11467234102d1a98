"""EBYALG on large instances, and the command line's start-up."""

from __future__ import annotations

import statistics

import paceline

from .common import Page, run_process


def main() -> bool:
    page = Page("speed", "EBYALG and start-up", "numpy")
    page.say("Medians of five: whole `solve` calls on the `random` family, seeds 0 to 4, and whole processes.")
    rows = []
    for jobs, limit in ((1000, 1), (5000, 5)):
        instances = [paceline.generate("random", jobs=jobs, seed=seed) for seed in range(5)]
        seconds = statistics.median(paceline.solve(instance, "ebyalg").seconds for instance in instances)
        rows.append((f"EBYALG BEST, {jobs} jobs x 14 stations, under {limit} s", f"{seconds:.2f} s", seconds < limit))
    seconds = statistics.median(run_process("-m", "paceline", "--help")[1] for _ in range(5))
    page.targets(*rows, ("`paceline --help` under 0.4 s", f"{seconds:.2f} s", seconds < 0.4))
    return page.save()
