"""`auto` on CSPLib's prob001, by CSPLib's own count."""

from __future__ import annotations

import paceline

from . import peers, records
from .common import Section, compile_kernels, data, median_and_worst

# From CSPLib's page of results.
PUBLISHED = {"4-72": 0, "6-76": 6, "10-93": 3, "16-81": 0, "19-71": 2, "21-90": 2, "36-92": 2, "41-66": 0, "26-82": 0}
SECONDS = {"classic100": 10, "gagne": 60, "sat200": 1}
PEER_SAMPLE = {"classic100": ("4-72", "10-93", "36-92"), "gagne": ("pb_300_05",)}


def is_certified(result: paceline.Result, seconds: float) -> bool:
    verdict = paceline.verify(result.schedule.instance, paceline.certify(result, time_limit=seconds))
    return verdict.valid and verdict.bound == result.cost


def main() -> bool:
    compile_kernels()
    section = Section("public-sets", "csplib", "CSPLib", "numba", "ortools")
    section.say(
        "`solve --objective violations` on the car sequencing problem, prob001. A certified optimum is one whose "
        "certificate `verify` has checked."
    )
    results: dict[str, dict[str, paceline.Result]] = {}

    def row(group: str, seconds: float) -> list[object]:
        instances = [
            paceline.read(path, objective="violations") for path in sorted(data(f"csplib/{group}").glob("*.txt"))
        ]
        found = results[group] = {each.name: paceline.solve(each, time_limit=seconds) for each in instances}
        certified = sum(is_certified(result, seconds) for result in found.values())
        section.targets((f"all of {group} certified", certified, certified == len(found)))
        times = median_and_worst((result.seconds for result in found.values()), "{:.2f} s")
        return [f"`{group}`", f"{seconds} s", f"{certified} of {len(found)}", *times]

    section.table(
        ["set", "time limit", "certified optimal", "median", "slowest"], [row(*each) for each in SECONDS.items()]
    )
    classic, gagne, easy = (list(each.values()) for each in results.values())
    published = sum(result.cost == PUBLISHED[result.instance] for result in classic)
    section.targets(("the nine classics at their published values", published, published == len(PUBLISHED)))
    section.say(
        f"{published} of the 9 classics have the values that CSPLib publishes. Beside CP-SAT, at the same limits:"
    )
    section.table(
        peers.BESIDE, (peers.beside(results[g][name], SECONDS[g]) for g, names in PEER_SAMPLE.items() for name in names)
    )
    records.update("csplib", [*classic, *gagne, *easy])
    return section.save()
