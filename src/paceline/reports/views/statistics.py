"""A campaign's statistics: the table by size, and whether one method is better, in words and by the tests."""

from __future__ import annotations

from collections.abc import Sequence

from paceline.problem.display import figure
from paceline.problem.errors import listing
from paceline.reports.wording import applying, counted, duration, percent, percent_range
from paceline.studies.validation.inference import FEWEST_VALUES, FEWEST_VARYING
from paceline.studies.validation.pairs import FEWEST_DIFFERING, Pair
from paceline.studies.validation.scorecard import Validation
from paceline.studies.validation.units import SizeScore

from .view import Table

CHARGE = "A failed run is charged a cost that no order exceeds."
TEST = "p is from Wilcoxon's signed-rank test, with Holm's correction."
NO_INTERVAL = f"An interval needs {FEWEST_VALUES} instances, {FEWEST_VARYING} of them off the commonest value."
_AT_SIZES = {"mixed": "ranks and mean disagree", "too few": "too few instances to tell"}


def in_order_of_size(validation: Validation) -> list[SizeScore]:
    return sorted(validation.by_size, key=lambda score: (score.jobs, score.stations))


def size_table(validation: Validation) -> Table:
    scores = in_order_of_size(validation)
    rows = [
        [
            str(s.jobs),
            str(s.stations),
            validation.label(s.method),
            str(s.instances) if s.gaps == s.instances else f"{s.gaps} of {s.instances}",
            percent_range(s.mean_gap_range),
            " to ".join(map(percent, s.interval)) if s.interval and not s.unproved else "-",
            percent(s.optimal_share) + (f" ({s.proved} of {s.instances} proved)" if s.proved < s.instances else ""),
            f"{s.failed}/{s.runs}",
            duration(s.mean_seconds),
        ]
        for s in scores
    ]
    failed = any(s.failed for s in scores)
    notes = {
        "Gaps are in percent above the optimum, and the interval is that of their mean over the instances.": True,
        f"Each instance has the mean of {validation.repeats:,} runs.": validation.repeats > 1,
        "Where an optimum is unproved, a range runs from the gap to the best known cost to the gap to the bound, and "
        "the optimal share is of the proved instances.": any(s.unproved for s in scores),
        "An instance with an optimum of 0 or no known sequence has no gap.": any(s.gaps < s.instances for s in scores),
        NO_INTERVAL: not all(s.interval or s.unproved for s in scores),
        CHARGE: failed,
    }
    header = ["jobs", "stations", "method", "instances", "mean gap", "95% interval", "optimal", "failed", "time"]
    return Table("By size", header, "rrlrrrrrr", rows, " ".join(applying(notes))).without([] if failed else ["failed"])


def group_table(validation: Validation) -> Table:
    scores = sorted(validation.by_group, key=lambda score: score.value)
    rows = [
        [
            (s.value or "none") if isinstance(s.value, str) else f"{s.value:g}",
            validation.label(s.method),
            str(s.instances),
            percent(s.mean_gap),
            percent(s.optimal_share),
            f"{s.failed}/{s.runs}",
        ]
        for s in scores
    ]
    failed, by = any(s.failed for s in scores), validation.by or ""
    header = [by, "method", "instances", "mean gap", "optimal", "failed"]
    note = "Gaps and shares are of the proved instances." + f" {CHARGE}" * failed
    return Table(f"By {by}", header, "llrrrr", rows, note).without([] if failed else ["failed"])


def duel_table(validation: Validation) -> Table:
    versus = {score.method: score.versus for score in validation.methods}
    rows = [
        [validation.label(p.a), validation.label(p.b), *map(str, versus[p.a][p.b].values()), _p(p.p_value)]
        for p in validation.pairs
    ]
    note = f"Wins are the instances, of all sizes, on which a costs less than b. {TEST}"
    return Table("", ["a", "b", "wins", "ties", "losses", "p"], "llrrrr", rows, note)


def verdicts(validation: Validation) -> list[str]:
    """A line for the user's method against each other one."""
    subject = validation.subject or validation.methods[0].method
    ours, by_size = (
        [pair.seen_from(subject) for pair in pairs if subject in (pair.a, pair.b)]
        for pairs in (validation.pairs, validation.pairs_by_size)
    )
    return [_verdict(validation, pair, [each for each in by_size if each.b == pair.b]) for pair in ours]


def _verdict(validation: Validation, pair: Pair, by_size: Sequence[Pair]) -> str:
    a, b = validation.label(pair.a), validation.label(pair.b)
    if pair.mean_difference is None:
        return f"No evidence that {a} differs from {b}: no instance gives a gap to compare."
    side = "lower" if pair.mean_difference < 0 else "higher"
    mean = f"{_points(abs(pair.mean_difference)).lstrip('+')} points {side}" if pair.mean_difference else "the same"
    test = f"p {_p(pair.p_value, '= ')}, {counted(pair.instances, 'instance')}"
    if pair.needed:
        test = f"too few instances to tell: they differ on {pair.differing} of {pair.instances:,}, "
        test += f"and it takes {pair.needed}"
    sizes = _sizes(by_size)
    overall = " overall" if sizes else ""
    if pair.verdict == "mixed":
        ranks = a if pair.rank_sum < 0 else b
        text = f"No clear answer for {a} against {b}{overall}: the ranks favour {ranks} ({test}), "
        text += f"but the mean gap of {a} is {mean}."
    elif pair.verdict == "no evidence":
        text = f"No evidence that {a} differs from {b}{overall}: its mean gap is {mean} ({test})."
    else:
        text = f"{a} is {pair.verdict} than {b}{overall}: its mean gap is {mean} ({test})."
    failures = [
        f"{counted(score.failed, 'failed run')} of {validation.label(score.method)}"
        for score in validation.methods
        if score.failed and score.method in (pair.a, pair.b)
    ]
    return text + sizes + (f" That charges {' and '.join(failures)} the highest cost." if failures else "")


def _sizes(pairs: Sequence[Pair]) -> str:
    if len(pairs) < 2:
        return ""
    if all(_outcome(pair) == "no evidence" for pair in pairs):
        return " No single size shows a difference."
    by_jobs = len({pair.jobs for pair in pairs}) == len(pairs)
    unit, parts = "jobs" if by_jobs else "(jobs x stations)", []
    for outcome in ("better", "worse", "mixed", "no evidence", "too few"):
        if sizes := [f"{p.jobs}" if by_jobs else f"{p.jobs} x {p.stations}" for p in pairs if _outcome(p) == outcome]:
            parts.append(f"{_AT_SIZES.get(outcome, outcome)} at {listing(sizes)} {unit}")
    needed = next((f", as it takes {p.needed} of a size on which they differ" for p in pairs if p.needed), "")
    return f" By size: {'; '.join(parts)}{needed}."


def _outcome(pair: Pair) -> str:
    return "too few" if pair.needed else pair.verdict


def _points(value: float | None) -> str:
    if value is None:
        return "-"
    return figure(value, "+.1g" if abs(value) < 0.05 else "+.1f") if value else "0"


def _p(value: float, equals: str = "") -> str:
    return "< 0.001" if value < 0.001 else equals + figure(value, ".3f")


def pair_tables(validation: Validation) -> list[Table]:
    def row(pair: Pair) -> list[str]:
        names = validation.label(pair.a), validation.label(pair.b)
        interval = " to ".join(map(_points, pair.interval)) if pair.interval else "-"
        verdict = f"too few: {pair.differing} differ, {pair.needed} needed" if pair.needed else pair.verdict
        return [*names, str(pair.instances), _points(pair.mean_difference), interval, _p(pair.p_value), verdict]

    header = ["a", "b", "instances", "a less b", "95% interval", "p", "verdict on a"]
    units = {key: unit for units in validation.units.values() for key, unit in units.items()}.values()
    gapless, unproved = sum(not unit.base for unit in units), sum(bool(u.base) and not u.is_proved for u in units)
    notes = {
        f"Points of gap, each instance counted once. {TEST}": 1,
        NO_INTERVAL: not all(pair.interval for pair in validation.pairs),
        CHARGE: any(score.failed for score in validation.methods),
        f"On {counted(unproved, 'unproved instance')} the gap is to the best known cost.": unproved,
        f"Left out: {counted(gapless, 'instance')} with an optimum of 0 or no known sequence.": gapless,
    }
    sizes = {(pair.jobs, pair.stations) for pair in validation.pairs_by_size}
    by_size = [[str(p.jobs), str(p.stations), *row(p)] for p in validation.pairs_by_size if len(sizes) > 1]
    overall = [row(pair) for pair in validation.pairs]
    note = f"One correction covers all of these. Where under {FEWEST_DIFFERING} instances differ, p is 1."
    return [
        Table("Is it better?", header, "llrrrrl", overall, " ".join(applying(notes))),
        Table("Is it better, size by size?", ["jobs", "stations", *header], "rrllrrrrl", by_size, note, page_only=True),
    ]
