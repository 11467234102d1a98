"""How long the checker takes to confirm what `auto` proves. It takes about an hour."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from math import inf
from pathlib import Path
from statistics import median

import paceline

from .common import FIRST_SEED, Section, run_process

SIZES = ((30, 5), (20, 14), (40, 5), (50, 5))
LINES, SECONDS, SEED = 20, 60, FIRST_SEED + 100
HEADER = ["jobs x stations", "proved", "confirmed", "check: median", "worst", "GB", "writing: median", "file, MB"]
# A child's peak memory starts at its parent's, so the solving is done in a process of its own.
SOLVER = """
import sys, time, paceline
result = paceline.solve(paceline.read(sys.argv[1]), time_limit=float(sys.argv[3]))
began = time.perf_counter()
print(result.status == "optimal" and paceline.certify(result, sys.argv[2])["claim"], time.perf_counter() - began)
"""


def measured(jobs: int, stations: int, seed: int, seconds: float) -> tuple[float, float, float, float] | None:
    """For a proved line: the seconds to check and to write its certificate, the checker's GB, and the file's MB."""
    with tempfile.TemporaryDirectory() as folder:
        day, proof = Path(folder, "day.json"), Path(folder, "proof.json")
        paceline.write(paceline.generate("tight", jobs=jobs, stations=stations, seed=seed), day)
        claim, writing = run_process("-c", SOLVER, day, proof, seconds)[0].split()
        if claim == "False":
            return None
        _, checking, gb = run_process(paceline.checker.__file__, day, proof) if claim == "optimal" else ("", inf, 0)
        print(jobs, stations, seed, claim, checking, writing, gb, file=sys.stderr, flush=True)
        return checking, float(writing), gb, proof.stat().st_size / 1e6


def row(section: Section, jobs: int, stations: int, found: list) -> list[str]:
    proved = [each for each in found if each]
    checking, writing, gb, mb = zip(*proved, strict=True)
    confirmed = [seconds for seconds in checking if seconds < inf]
    if jobs <= 30:
        section.targets(("all, in a median of 5 s", median(checking), max(checking) < inf and median(checking) <= 5))
    elif jobs == 40:
        in_time = sum(seconds <= 120 for seconds in checking)
        section.targets(("nine in ten in 2 min and 4 GB", in_time, in_time >= 0.9 * len(proved) and max(gb) <= 4))
    figures = median(confirmed), max(confirmed), max(gb), median(writing), max(mb)
    return [f"{jobs} x {stations}", f"{len(proved)} of {len(found)}", len(confirmed), *(f"{x:.1f}" for x in figures)]


def introduced(limits: str) -> Section:
    section = Section("proofs", "certificates", "Checked optima", "numpy")
    section.say(
        f"These seeds are from {SEED}. `auto` gets {limits}, and what it proves gets a "
        "[certificate](../reference/certificates.md). Times are "
        "seconds. A check is the whole run of `python checker.py`, on one core, and writing includes one check. "
        "Memory and size are the largest."
    )
    return section


def main() -> bool:
    subprocess.run([sys.executable, "-c", "from benchmarks.common import *; compile_kernels()"], check=True)
    section, seeds = introduced(f"{SECONDS} s"), range(SEED, SEED + LINES)
    section.table(HEADER, (row(section, *size, [measured(*size, seed, SECONDS) for seed in seeds]) for size in SIZES))
    return section.save()
