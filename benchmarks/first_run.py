"""Whole commands from an empty cache of compiled code."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import paceline

from .common import FIRST_SEED, Section, run_process

DAY_SECONDS = 2


def cold(*arguments: object) -> float:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        return run_process("-m", "paceline", *arguments)[1]


def main() -> bool:
    section = Section("speed", "first_run", "Time to compile", "numba")
    section.say("Each time is that of a whole process, with an empty `NUMBA_CACHE_DIR`. The instances are `tight`.")
    with tempfile.TemporaryDirectory() as folder:
        small, day = [Path(folder, f"{seed}.json") for seed in range(20)], Path(folder, "day.json")
        for seed, path in enumerate(small):
            paceline.write(paceline.generate("tight", stations=(5, 14)[seed % 2], seed=FIRST_SEED + seed), path)
        paceline.write(paceline.generate("tight", jobs=100, seed=FIRST_SEED), day)
        times = sorted(cold("solve", path) for path in small)
        compared, swept = cold("compare", "toy"), cold("sweep", small[1])
        compiling = cold("solve", day, "--time-limit", DAY_SECONDS) - DAY_SECONDS
    rows = [
        ("`solve` on 10 jobs, the worst of 20 instances", times[-1], 2),
        ("`compare toy`", compared, 4),
        ("`sweep` on 10 jobs at 14 stations", swept, 4),
        ("`solve` on 100 jobs, beyond its time limit", compiling, 12),
    ]
    section.table(["command", "time"], ((name, f"{seconds:.1f} s") for name, seconds, _ in rows))
    section.targets(*((f"{name} within {most} s", seconds, seconds <= most) for name, seconds, most in rows))
    return section.save()
