"""This code beside another version, by turns: proofs, the gaps of long days, and the first run.

PACELINE_OTHER names the Python of an environment that has the other version. It takes up to an hour and a half.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, geometric_mean, median

import paceline

from .common import FIRST_SEED, Section
from .versions import HEADER, OTHER_LINES, PYTHONS, SECONDS, by_turns, summary

CASES = [*((jobs, 5, SECONDS) for jobs in (30, 40, 50, 60)), (1000, 5, 10), (1000, 14, 10)]  # jobs, stations, seconds
COLD_RUNS = 3
NOISE = 1.1  # of a geometric mean of times, and of a mean gap


def first_run(python: str, stations: int = 5) -> float:
    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder, "day.json")
        paceline.write(paceline.generate("tight", jobs=100, stations=stations, seed=FIRST_SEED), day)
        words, began = [python, "-m", "paceline", "solve", day, "--time-limit", "2"], time.perf_counter()
        subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": folder}, capture_output=True, check=True)
        return time.perf_counter() - began


def compare(section: Section, jobs: int, stations: int, seconds: float, lines: int = OTHER_LINES) -> None:
    found = by_turns("auto", jobs, stations, seconds, lines)
    section.table([f"{jobs} x {stations}", *HEADER], ([name, *summary(runs)] for name, runs in found.items()))
    times = [geometric_mean(run["seconds"] for run in runs) for runs in found.values()]
    gaps = [fmean(run["proved_gap"] for run in runs) for runs in found.values()]
    section.targets(
        ("no slower", f"{times[0] / times[1]:.2f} times", times[0] <= NOISE * times[1]),
        ("no wider a gap", f"{gaps[0]:.2f}% beside {gaps[1]:.2f}%", gaps[0] <= NOISE * gaps[1]),
    )


def main() -> bool:
    if not PYTHONS["other"]:
        sys.exit(__doc__)
    section = Section(None, "release", "Beside another version", "numba")
    cold = [{name: first_run(python) for name, python in PYTHONS.items()} for _ in range(COLD_RUNS)]
    ours, theirs = (median(each[name] for each in cold) for name in PYTHONS)
    section.targets(("the first run no slower", f"{ours:.1f} s beside {theirs:.1f} s", ours <= NOISE * theirs))
    for case in CASES:
        compare(section, *case)
    return section.save()
