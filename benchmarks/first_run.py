"""Whole commands from an empty cache of compiled code."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import paceline

from .common import FIRST_SEED, Page, run_process

RELEASED_SECONDS = 22  # for such a day with paceline 0.1.0, on the machine that the page names


def cold(*arguments: object) -> float:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        return run_process("-m", "paceline", *arguments)[1]


def main() -> bool:
    page = Page("first_run", "The first run", "numba")
    page.say("Each time is that of a whole process, with an empty `NUMBA_CACHE_DIR`. The instances are `tight`.")
    with tempfile.TemporaryDirectory() as folder:
        small, day = [Path(folder, f"{seed}.json") for seed in range(20)], Path(folder, "day.json")
        for seed, path in enumerate(small):
            paceline.write(paceline.generate("tight", stations=(5, 14)[seed % 2], seed=FIRST_SEED + seed), path)
        paceline.write(paceline.generate("tight", jobs=100, seed=FIRST_SEED), day)
        times = sorted(cold("solve", path) for path in small)
        compared, swept = cold("compare", "toy"), cold("sweep", small[1])
        long = cold("solve", day, "--time-limit", 2)
    page.targets(
        (
            "`solve` on 20 instances of 10 jobs, at 5 or 14 stations, under 2 s",
            f"median {times[10]:.1f} s, worst {times[-1]:.1f} s",
            times[-1] < 2,
        ),
        ("`compare toy` under 4 s", f"{compared:.1f} s", compared < 4),
        ("`sweep` on 10 jobs at 14 stations under 4 s", f"{swept:.1f} s", swept < 4),
        (
            f"`solve --time-limit 2` on 100 jobs in half of the {RELEASED_SECONDS} s of paceline 0.1.0",
            f"{long:.1f} s",
            2 * long <= RELEASED_SECONDS,
        ),
    )
    return page.save()
