"""`anneal` on the CSPLib instances that are known to have an optimum of 0."""

from __future__ import annotations

from statistics import median

import paceline

from .common import Page, compile_kernels, data

SATISFIABLE_CLASSICS = ("4-72", "16-81", "26-82", "41-66")


def main() -> bool:
    compile_kernels()
    page = Page("csplib", "CSPLib prob001", "numba")
    paths = [
        *data("csplib/sat200").glob("*.txt"),
        *(data("csplib/classic100") / f"{n}.txt" for n in SATISFIABLE_CLASSICS),
    ]
    results = [paceline.solve(paceline.read(path), "anneal", time_limit=10) for path in paths]
    solved, times = sum(result.cost == 0 for result in results), [result.seconds for result in results]
    measured = f"{solved} of {len(results)}; median {median(times):.2f} s, slowest {max(times):.1f} s"
    page.targets(("cost 0 on all 74 satisfiable instances, each within 10 s", measured, solved == 74))
    return page.save()
