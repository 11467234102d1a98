"""`auto` on the mixed-model files, whose cost is seconds of work overload."""

from __future__ import annotations

from collections import defaultdict
from statistics import median

import paceline

from . import peers, records
from .common import Page, compile_kernels, data

SECONDS, SMALL = 60, 25
PEER_STRIDE = 54


def summary(size: tuple[int, int], results: list[paceline.Result]) -> list[object]:
    seconds, gaps = [result.seconds for result in results], [result.proved_gap for result in results]
    proved = sum(result.status == "optimal" for result in results)
    times = f"{median(seconds):.2f}", f"{max(seconds):.1f}"
    return [" x ".join(map(str, size)), f"{proved} of {len(results)}", *times, f"{max(gaps):.1f}%"]


def main() -> bool:
    compile_kernels()
    page = Page("mixed", "Mixed-model files", "numba", "ortools")
    page.say(f"`auto`, at most {SECONDS} s each. `instances/mixed.record.toml` has each file's cost and bound.")
    by_size = defaultdict(list)
    for path in sorted(data("mix").glob("*.mix")):
        instance = paceline.read(path)
        by_size[len(instance.jobs), len(instance.stations)].append(paceline.solve(instance, time_limit=SECONDS))
    header = ["cars x stations", "proved", "median seconds", "slowest", "worst proved gap"]
    page.table(header, (summary(*each) for each in sorted(by_size.items())))
    small, large = (
        [r for size in sorted(by_size) for r in by_size[size] if (size[0] > SMALL) == big] for big in (0, 1)
    )
    records.update("mixed", [*small, *large])
    page.say(f"## Beside CP-SAT, {SECONDS} s")
    page.table(
        peers.BESIDE, (peers.beside(each, SECONDS) for each in [*small, *large][PEER_STRIDE // 2 :: PEER_STRIDE])
    )
    few, many = (sum(result.status == "optimal" for result in each) for each in (small, large))
    page.say("## Targets")
    page.targets(
        ("all 108 small files proved", str(few), few == 108),
        ("at least 90 of the 108 large files proved", str(many), many >= 90),
    )
    return page.save()
