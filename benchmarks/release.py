"""This code beside another version, by turns: times to a proof, and the first run.

PACELINE_OTHER names the Python of an environment that has the other version. It takes up to 45 minutes.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, geometric_mean, median

import paceline

from .common import FIRST_SEED, Section

PYTHONS = {"this": sys.executable, "other": os.environ.get("PACELINE_OTHER", "")}
SEEDS, SECONDS, COLD_RUNS = 20, 60, 3
NOISE = 1.1  # of a geometric mean of times
# It uses only the public interface, which every version has.
SOLVER = f"""
import json, sys, paceline
for jobs in (20, 40, 100):
    paceline.solve(paceline.generate("tight", jobs=jobs), time_limit=3)
for line in sys.stdin:
    jobs, seed = json.loads(line)
    result = paceline.solve(paceline.generate("tight", jobs=jobs, seed=seed), time_limit={SECONDS})
    print(json.dumps(result.to_dict()), flush=True)
"""


def proofs(jobs: int, solvers: dict[str, subprocess.Popen[str]]) -> dict[str, list[dict]]:
    found: dict[str, list[dict]] = {name: [] for name in solvers}
    for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
        for name in list(solvers)[:: 1 if seed % 2 else -1]:
            print(json.dumps([jobs, seed]), file=solvers[name].stdin, flush=True)
            found[name].append(json.loads(solvers[name].stdout.readline()))
        one, other = (runs[-1] for runs in found.values())
        assert max(one["bound"], other["bound"]) <= min(one["cost"], other["cost"])
        print(jobs, seed, *(f"{run['status']} {run['seconds']:.1f} s" for run in (one, other)), file=sys.stderr)
    return found


def first_run(python: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paceline.write(paceline.generate("tight", jobs=100, seed=FIRST_SEED), day := Path(folder, "day.json"))
        words, began = [python, "-m", "paceline", "solve", day, "--time-limit", "2"], time.perf_counter()
        subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": folder}, capture_output=True, check=True)
        return time.perf_counter() - began


def main() -> bool:
    if not PYTHONS["other"]:
        sys.exit(__doc__)
    section = Section(None, "release", "Beside another version", "numba")
    cold = [{name: first_run(python) for name, python in PYTHONS.items()} for _ in range(COLD_RUNS)]
    ours, theirs = (median(each[name] for each in cold) for name in PYTHONS)
    section.targets(("the first run no slower", f"{ours:.1f} s beside {theirs:.1f} s", ours <= NOISE * theirs))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tempfile.gettempdir()}
    solvers = {name: subprocess.Popen([python, "-c", SOLVER], **pipes) for name, python in PYTHONS.items()}
    for jobs in (30, 50):
        found = proofs(jobs, solvers)
        times = {name: [run["seconds"] for run in runs] for name, runs in found.items()}
        rows = [
            [
                name,
                sum(run["status"] == "optimal" for run in runs),
                *(f"{of(times[name]):.2f} s" for of in (geometric_mean, median, max)),
                f"{fmean(run['proved_gap'] for run in runs):.2f}%",
            ]
            for name, runs in found.items()
        ]
        section.table([f"{jobs} x 5", "proved", "geometric mean", "median", "worst", "mean gap"], rows)
        ratio = geometric_mean(times["this"]) / geometric_mean(times["other"])
        section.targets((f"proofs at {jobs} jobs no slower", f"{ratio:.2f} times", ratio <= NOISE))
    for solver in solvers.values():
        solver.communicate()
    return section.save()
