"""The Pyomo models: time to a proof, and what each tightening family of `mtz` is worth."""

from __future__ import annotations

import statistics

import paceline
from paceline.models import mtz, solve_model

from .common import Page, ladder, reference

# Rows that can go without making the model wrong.
OPTIONAL = (
    "forced_utility",
    "forced_finish",
    "finish_at_most",
    "station_floor",
    "color_entered",
    "twins_in_order",
    "one_direction",
)


def main() -> bool:
    page = Page("models", "The Pyomo models", "pyomo", "highspy")
    known = reference("ladder")
    names = [name for name in known if name.startswith(("n10-", "n12-"))]
    results = {}

    def row(name: str) -> list[str]:
        results[name] = result = paceline.solve(ladder(name), "mtz", time_limit=60)
        assert result.status != "optimal" or abs(result.cost - known[name]["optimum"]) < 1e-5
        relaxed = [paceline.solve(ladder(name), model, relax=True).bound for model in ("mtz-paper", "mtz", "slots")]
        seconds = f"{result.seconds:.1f}" if result.status == "optimal" else "unproved"
        return [name, f"{known[name]['optimum']:.2f}", seconds, *(f"{bound:.2f}" for bound in relaxed)]

    page.table(["instance", "optimum", "mtz, s", "LP bound: mtz-paper", "mtz", "slots"], map(row, names))
    for jobs, limit in ((10, 15), (12, 60)):
        group = [result for name, result in results.items() if name.startswith(f"n{jobs}-")]
        slowest = max(result.seconds for result in group)
        met = slowest <= limit and all(result.status == "optimal" for result in group)
        page.targets((f"mtz proves {jobs} x 5 within {limit} s", f"{slowest:.1f} s", met))

    page.say("Geometric mean time of `mtz` with one family left out, from a cold start, on five generated instances:")
    page.table(
        ["left out", "seconds"], ((family or "nothing", f"{without(family):.2f}") for family in (None, *OPTIONAL))
    )
    return page.save()


def without(family: str | None) -> float:
    times = []
    for seed, stations in enumerate((2, 3, 3, 5, 5)):
        model = mtz.build(paceline.generate("tight", jobs=9, stations=stations, seed=seed))
        if family:
            model.component(family).deactivate()
        times.append(solve_model(model, time_limit=10).seconds)
    return statistics.geometric_mean(times)
