"""`auto` on the mixed-model files, whose cost is seconds of work overload."""

from __future__ import annotations

import paceline

from . import peers, records
from .common import Section, compile_kernels, data

SECONDS, SMALL = 60, 25
PEER_STRIDE = 54


def summary(name: str, results: list[paceline.Result]) -> list[object]:
    proved = sum(result.status == "optimal" for result in results)
    slowest, gap = max(result.seconds for result in results), max(result.proved_gap for result in results)
    return [name, f"{proved} of {len(results)}", f"{slowest:.0f} s", f"{gap:.1f}%"]


def main() -> bool:
    compile_kernels()
    section = Section("public-sets", "mixed", "Mixed-model files", "numba", "ortools")
    section.say(f"`solve` for at most {SECONDS} s on each file. The cost is seconds of work overload.")
    instances = [paceline.read(path) for path in sorted(data("mix").glob("*.mix"))]
    instances.sort(key=lambda each: (len(each.jobs), len(each.stations)))
    results = [paceline.solve(each, time_limit=SECONDS) for each in instances]
    small, large = (
        [each for each in results if (len(each.sequence) > SMALL) == is_large] for is_large in (False, True)
    )
    rows = [summary("15 to 25 cars, 5 to 15 stations", small), summary("100 to 300 cars, 20 to 30 stations", large)]
    section.table(["files", "proved optimal", "slowest", "worst proved gap"], rows)
    records.update("mixed", results)
    section.say("Beside CP-SAT, in the same time:")
    section.table(peers.BESIDE, (peers.beside(each, SECONDS) for each in results[PEER_STRIDE // 2 :: PEER_STRIDE]))
    few, many = (sum(result.status == "optimal" for result in each) for each in (small, large))
    section.targets(
        ("all 108 small files proved", str(few), few == 108),
        ("at least 90 of the 108 large files proved", str(many), many >= 90),
    )
    return section.save()
