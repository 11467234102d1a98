"""`auto` on 1000 jobs of one color, where no setup hides a gap."""

from __future__ import annotations

import paceline

from .common import HERE, Page, compile_kernels

SECONDS = 30


def main() -> bool:
    compile_kernels()
    page = Page("one_color", "A thousand jobs of one color", "numba")
    page.say(f"`auto` for at most {SECONDS} s on `benchmarks/reference/long/one-color-1000.json`, at five stations.")
    result = paceline.solve(paceline.read(HERE / "reference/long/one-color-1000.json"), time_limit=SECONDS)
    page.targets(
        ("a cost of at most 467.33", f"{result.cost:.2f}", result.cost <= 467.34),
        ("a bound of at least 460", f"{result.bound:.2f}", result.bound >= 460),
    )
    return page.save()
