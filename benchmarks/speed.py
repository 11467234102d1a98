"""EBYALG on large instances, and the command line's start-up."""

from __future__ import annotations

import statistics

import paceline

from .common import Section, run_process


def main() -> bool:
    section = Section("speed", "speed", "EBYALG and start-up", "numpy")
    section.say("Medians of five: whole `solve` calls on the `random` family, seeds 0 to 4, and whole processes.")
    rows = []
    for jobs, limit in ((1000, 1), (5000, 5)):
        instances = [paceline.generate("random", jobs=jobs, seed=seed) for seed in range(5)]
        seconds = statistics.median(paceline.solve(instance, "ebyalg").seconds for instance in instances)
        rows.append((f"EBYALG, {jobs} jobs at 14 stations", seconds, limit))
    seconds = statistics.median(run_process("-m", "paceline", "--help")[1] for _ in range(5))
    rows.append(("`paceline --help`", seconds, 0.4))
    section.table(["", "time"], ((name, f"{taken:.2f} s") for name, taken, _ in rows))
    section.targets(*((f"{name} under {limit} s", taken, taken < limit) for name, taken, limit in rows))
    return section.save()
