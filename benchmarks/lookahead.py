"""How much of EBYALG's distance from optimal rests on our choice of look-ahead."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean

import paceline

from .common import FIRST_SEED, Section

COUNTS = {6: 60, 10: 60, 15: 30, 20: 20}
RULES = ("best", "fixdec", "fixinc", "fixran")
DEFAULT, OTHERS = "capacity", ("station", "none")
DAYS, BATCHES = 6, (20, 100)


def method(rule: str, lookahead: str) -> str:
    return f"ebyalg,rule={rule},batch=auto,lookahead={lookahead}"


def gap_rows(jobs: int, count: int) -> Iterator[list[str]]:
    # A pair is its first method's gap less its second's, so the default comes last.
    methods = [method(rule, lookahead) for rule in RULES for lookahead in (*OTHERS, DEFAULT)]
    found = paceline.validate(
        methods, family="tight", jobs=jobs, count=count, exact="dp", proof_time_limit=None, workers=1
    )
    assert all(score.gaps == count for score in found.methods), "every instance needs a proved optimum above 0"
    gaps, pairs = {score.method: score.mean_gap for score in found.methods}, {(p.a, p.b): p for p in found.pairs}
    for rule in RULES:
        row = [f"{jobs} ({count})", rule.upper(), *(f"{gaps[method(rule, each)]:.1f}" for each in (DEFAULT, *OTHERS))]
        for lookahead in OTHERS:
            pair = pairs[method(rule, lookahead), method(rule, DEFAULT)]
            row.append(
                f"{pair.mean_difference:+.1f}"
                + (" ({:+.1f} to {:+.1f})".format(*pair.interval) if pair.interval else "")
            )
        yield row


def day_rows(family: str) -> Iterator[list[object]]:
    days = [paceline.generate(family, seed=FIRST_SEED + k) for k in range(DAYS)]
    for batch in BATCHES:
        usual = [paceline.solve(day, "ebyalg", batch=batch) for day in days]
        for lookahead in (DEFAULT, *OTHERS):
            results, change = usual, ""
            if lookahead != DEFAULT:
                results = [paceline.solve(day, "ebyalg", batch=batch, lookahead=lookahead) for day in days]
                changes = [100 * (ours.cost / base.cost - 1) for ours, base in zip(results, usual, strict=True)]
                change = f"{fmean(changes):+.1f}% ({min(changes):+.1f} to {max(changes):+.1f})"
            assert not any(result.details.get("lookahead_capacity") for result in results), "every table must fit"
            setups = fmean(result.setups for result in results)
            minutes = fmean(result.utility_seconds / 60 / len(result.sequence) for result in results)
            yield [family, batch, lookahead, change, f"{setups:.1f}", f"{minutes:.3f}"]


def main() -> bool:
    section = Section("ebyalg", "lookahead", "What the look-ahead changes")
    section.say(
        "The `tight` family, 5 stations, seeds from 0, `batch=auto`: the first instances of each size in "
        "the table of gaps. Mean gaps are in percent of the optimum. A difference is in points, paired by "
        "instance, with its 95% interval; the intervals are not corrected for their number."
    )
    header = ["jobs (instances)", "rule", DEFAULT, *OTHERS, *(f"{each} less {DEFAULT}" for each in OTHERS)]
    section.table(header, (row for jobs, count in COUNTS.items() for row in gap_rows(jobs, count)))
    section.say(
        f"On 1000 jobs at 14 stations, we ran the rule BEST on {DAYS} instances of each family, with seeds from "
        f"{FIRST_SEED}. The change in cost is against `{DEFAULT}` on the same instance: the mean, then the least and "
        "the greatest. Setups and utility work are means. Every station's table is exact."
    )
    header = ["family", "batch", "look-ahead", "change in cost", "setups", "utility minutes a job"]
    section.table(header, (row for family in ("random", "correlated") for row in day_rows(family)))
    return section.save()
