"""`auto` on CSPLib's prob001, by CSPLib's own count."""

from __future__ import annotations

from statistics import median

import paceline

from . import peers, records
from .common import Page, compile_kernels, data

# From CSPLib's page of results.
PUBLISHED = {"4-72": 0, "6-76": 6, "10-93": 3, "16-81": 0, "19-71": 2, "21-90": 2, "36-92": 2, "41-66": 0, "26-82": 0}
SECONDS = {"classic100": 10, "gagne": 60, "sat200": 1}
PEER_SAMPLE = {"classic100": ("4-72", "10-93", "36-92"), "gagne": ("pb_300_05",)}


def times(results: list[paceline.Result]) -> str:
    seconds = [result.seconds for result in results]
    return f"median {median(seconds):.2f} s, slowest {max(seconds):.1f} s"


def main() -> bool:
    compile_kernels()
    page = Page("csplib", "CSPLib prob001", "numba", "ortools")
    page.say("`auto` under `--objective violations`. `verify` recomputed each certified bound.")
    results: dict[str, dict[str, paceline.Result]] = {group: {} for group in SECONDS}
    certified = {}

    def row(group: str, path) -> list[object]:
        instance = paceline.read(path, objective="violations")
        result = results[group][path.stem] = paceline.solve(instance, time_limit=SECONDS[group])
        verdict = paceline.verify(instance, paceline.certify(result, time_limit=SECONDS[group]))
        certified[path.stem] = verdict.valid and verdict.bound == result.cost
        figures = (result.cost, result.violated_windows, result.bound, verdict.bound)
        return [path.stem, *(f"{each:g}" for each in figures), f"{result.seconds:.1f}"]

    for group, seconds in SECONDS.items():
        rows = (row(group, path) for path in sorted(data(f"csplib/{group}").glob("*.txt")))
        if group == "sat200":
            list(rows)
        else:
            page.say(f"## `{group}`, at most {seconds} s each")
            page.table(["instance", "violations", "violated windows", "bound", "certified", "seconds"], rows)
    page.say("## Beside CP-SAT, at the same limits")
    page.table(
        peers.BESIDE, (peers.beside(results[g][name], SECONDS[g]) for g, names in PEER_SAMPLE.items() for name in names)
    )
    classic, gagne, easy = (list(each.values()) for each in results.values())
    published = sum(r.status == "optimal" and r.cost == PUBLISHED[r.instance] for r in classic)
    proved, solved = sum(r.status == "optimal" and certified[r.instance] for r in gagne), sum(r.cost == 0 for r in easy)
    page.say("## Targets")
    page.targets(
        ("the nine classics proved at their published values", f"{published}; {times(classic)}", published == 9),
        ("all 30 of `gagne` proved, with a certificate", f"{proved}; {times(gagne)}", proved == 30),
        ("no violation on all 70 of `sat200`, in 1 s each", f"{solved}; {times(easy)}", solved == 70),
    )
    records.update("csplib", [*classic, *gagne, *easy])
    return page.save()
