"""How much of EBYALG's distance from optimal rests on our choice of look-ahead."""

from __future__ import annotations

from statistics import fmean

import paceline

from .common import FIRST_SEED, Section

COUNTS = {6: 60, 10: 60, 15: 30, 20: 20}
DEFAULT, OTHERS = "capacity", ("station", "none")
DAYS, BATCHES = 6, (20, 100)


def gap_row(jobs: int, count: int) -> list[str]:
    # A pair is its first method's gap less its second's, so the default comes last.
    methods = [f"ebyalg,batch=auto,lookahead={lookahead}" for lookahead in (*OTHERS, DEFAULT)]
    found = paceline.validate(methods, family="tight", jobs=jobs, count=count, exact="dp", proof_time_limit=None)
    assert all(score.gaps == count for score in found.methods), "every instance needs a proved optimum above 0"
    changes = [
        f"{pair.mean_difference:+.1f}" + (" ({:+.1f} to {:+.1f})".format(*pair.interval) if pair.interval else "")
        for pair in found.pairs
        if pair.b == methods[-1]
    ]
    return [f"{jobs} ({count})", *changes]


def day_row(family: str, batch: int) -> list[str]:
    days = [paceline.generate(family, seed=FIRST_SEED + k) for k in range(DAYS)]
    usual, row = [paceline.solve(day, "ebyalg", batch=batch) for day in days], [f"`{family}`, b={batch}"]
    for lookahead in OTHERS:
        results = [paceline.solve(day, "ebyalg", batch=batch, lookahead=lookahead) for day in days]
        assert not any(result.details.get("lookahead_capacity") for result in results), "every table must fit"
        changes = [100 * (ours.cost / base.cost - 1) for ours, base in zip(results, usual, strict=True)]
        row.append(f"{fmean(changes):+.1f}% ({min(changes):+.1f} to {max(changes):+.1f})")
    return row


def main() -> bool:
    section = Section("ebyalg", "lookahead", "What the look-ahead changes")
    section.say(
        f"The change in BEST's mean gap against `{DEFAULT}`, in points, with its 95% interval. The instances are the "
        "first of each size in the table of gaps."
    )
    section.table(["jobs (instances)", *OTHERS], (gap_row(jobs, count) for jobs, count in COUNTS.items()))
    section.say(f"The mean change in cost on {DAYS} days of 1000 jobs, with the least and the greatest:")
    section.table(["days", *OTHERS], (day_row(family, b) for family in ("random", "correlated") for b in BATCHES))
    return section.save()
