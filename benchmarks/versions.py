"""Fresh `tight` lines solved by this code and, by turns, by the version whose Python PACELINE_OTHER names.

PACELINE_OTHER_LINES gives the other version only the first so many lines, which saves time where it proves few.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from statistics import fmean, median

from .common import FIRST_SEED

PYTHONS = {"this": sys.executable, "other": os.environ.get("PACELINE_OTHER", "")}
LINES, SECONDS = 20, 60
OTHER_LINES = int(os.environ.get("PACELINE_OTHER_LINES", LINES)) if PYTHONS["other"] else 0
HEADER = ["proved", "median time", "worst", "mean proved gap", "median", "worst", "GB"]
# It uses only the public interface, which every version has. The first solves load all that the others need.
SOLVER = """
import json, resource, sys, paceline
for jobs, stations, seconds in ((20, 14, 3), (40, 5, 1), (100, 5, 1)):
    paceline.solve(paceline.generate("tight", jobs=jobs, stations=stations), time_limit=seconds)
paceline.solve(paceline.generate("tight", jobs=3), "mtz")
for line in sys.stdin:
    method, seconds, size = json.loads(line)
    result = paceline.solve(paceline.generate("tight", **size), method, time_limit=seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(json.dumps(result.to_dict() | {"gb": peak}), flush=True)
"""


def by_turns(
    method: str, jobs: int, stations: int, seconds: float = SECONDS, lines: int = LINES
) -> dict[str, list[dict]]:
    """Each version's results. No bound of one may pass a cost of the other."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tempfile.gettempdir()}
    counts = {"this": lines, "other": min(lines, OTHER_LINES)}
    solvers: dict[str, subprocess.Popen[str]] = {}
    found: dict[str, list[dict]] = {name: [] for name, count in counts.items() if count}
    for line in range(lines):
        size = {"jobs": jobs, "stations": stations, "seed": FIRST_SEED + line}
        names = [name for name in found if line < counts[name]]
        for name in names[:: -1 if line % 2 else 1]:
            if name not in solvers:
                solvers[name] = subprocess.Popen([PYTHONS[name], "-c", SOLVER], **pipes)
            print(json.dumps([method, seconds, size]), file=solvers[name].stdin, flush=True)
            found[name].append(json.loads(solvers[name].stdout.readline()))
        runs = [found[name][-1] for name in names]
        assert max(run["bound"] for run in runs) <= min(run["cost"] for run in runs)
        shown = (f"{run['cost']:.2f} >= {run['bound']:.2f} in {run['seconds']:.1f} s" for run in runs)
        print(method, *size.values(), *shown, sep=" | ", file=sys.stderr, flush=True)
    for solver in solvers.values():
        solver.communicate()
    return found


def proved(runs: list[dict]) -> int:
    return sum(run["status"] == "optimal" for run in runs)


def summary(runs: list[dict]) -> list[str]:
    """The cells under `HEADER`."""
    times = [run["seconds"] if run["status"] == "optimal" else float("inf") for run in runs]
    gaps = [run["proved_gap"] for run in runs]
    return [
        f"{proved(runs)} of {len(runs)}",
        *(f"{seconds:.3g} s" if seconds < float("inf") else "unproved" for seconds in (median(times), max(times))),
        *(f"{of(gaps):.1f}%" for of in (fmean, median, max)),
        f"{max(run['gb'] for run in runs):.1f}",
    ]


def measured(method: str, jobs: int, stations: int, seconds: float = SECONDS) -> list[dict]:
    """This code's results. The two versions are printed side by side, on the lines that both had."""
    found = by_turns(method, jobs, stations, seconds)
    for name, runs in found.items() if OTHER_LINES else ():
        print(f"{method}, {jobs} x {stations}, {name}:", *summary(runs[:OTHER_LINES]), sep=" | ", flush=True)
    return found["this"]
