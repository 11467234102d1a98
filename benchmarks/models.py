"""The Pyomo models: time to a proof, and what each tightening family of `mtz` is worth."""

from __future__ import annotations

import statistics
from dataclasses import replace

import paceline
from paceline.models import mtz
from paceline.solving.search import Search
from paceline.strategies import pyomo_models

from .common import Section, ladder, reference
from .versions import HEADER, LINES, SECONDS, measured, proved, summary

AIMS = {16: 19, 20: 10}  # lines proved, by jobs
ABLATION = ("n10-m5-1", "n12-m5-2", "n12-m5-3")
ABLATION_SECONDS = 30
# Rows that can go without making the model wrong. The first two overlap, so they go together.
OPTIONAL = ("forced_utility forced_finish", "station_floor", "color_entered", "twins_in_order", "one_direction")


def main() -> bool:
    section = Section("proofs", "models", "The Pyomo models", "pyomo", "highspy")
    runs = {jobs: measured("mtz", jobs, 5) for jobs in AIMS}
    section.say(f"`mtz` for up to {SECONDS} s on {LINES} lines of each size, finding its tour row included.")
    section.table(["jobs x stations", *HEADER], ([f"{jobs} x 5", *summary(each)] for jobs, each in runs.items()))
    section.targets(*((f"{aim} proved at {n} x 5", proved(runs[n]), proved(runs[n]) >= aim) for n, aim in AIMS.items()))
    known = reference("ladder")
    names = [name for name in known if name.startswith(("n10-", "n12-"))]
    results = {name: paceline.solve(ladder(name), "mtz", time_limit=60) for name in names}
    assert all(r.status != "optimal" or abs(r.cost - known[name]["optimum"]) < 1e-5 for name, r in results.items())

    def lp_bounds(model: str) -> str:
        shares = [paceline.solve(ladder(name), model, relax=True).bound / known[name]["optimum"] for name in names]
        low, high = f"{min(shares):.0%}", f"{max(shares):.0%}"
        return f"{low} for `{model}`" if low == high else f"{low} to {high} for `{model}`"

    section.say(
        f"On {len(names)} lines of 10 and 12 jobs, with no tour row, the LP bound as a share of the optimum is "
        f"{lp_bounds('mtz-paper')}, {lp_bounds('slots')} and {lp_bounds('mtz')}."
    )
    for jobs, limit in ((10, 15), (12, 60)):
        group = [result for name, result in results.items() if name.startswith(f"n{jobs}-")]
        slowest = max(result.seconds for result in group)
        met = slowest <= limit and all(result.status == "optimal" for result in group)
        section.targets((f"mtz proves {jobs} x 5 within {limit} s", f"{slowest:.1f} s", met))

    section.say(
        f"`mtz` with one family left out: the geometric mean of its seconds on {len(ABLATION)} of those lines, each to "
        f"a limit of {ABLATION_SECONDS}. Any change of rows sends HiGHS down another path, so ratios near 1 are noise."
    )
    section.table(["left out", "seconds"], map(without, (None, *OPTIONAL)))
    return section.save()


def without(family: str | None) -> list[str]:
    def build(instance: paceline.Instance) -> object:
        model = mtz.build(instance)
        for name in (family or "").split():
            model.component(name).deactivate()
        return model

    times = []
    for name in ABLATION:
        search = Search(ABLATION_SECONDS)
        pyomo_models.run(replace(mtz.FORMULATION, build=build), ladder(name), search)
        times.append(search.clock.read())
    return [family or "nothing", f"{statistics.geometric_mean(times):.1f}"]
