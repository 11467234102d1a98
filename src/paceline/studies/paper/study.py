"""The finished study: its tables beside the report's, and the report's claims, each with a criterion that can fail."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

from paceline.problem.display import figure
from paceline.solving.result import FORMAT
from paceline.studies.sweep.sweep import NEAR_BEST

from .measurements import LIMIT, REPORT_TABLE_1, REPORT_TABLE_3, RULES, TABLE_3_SIZES, DataSet, Measurements

Finding = tuple[bool, str]  # whether one data set meets a criterion, and the figure that says so
Rows = list[list[Any]]


@dataclass(frozen=True)
class Claim:
    claim: str
    criterion: str
    holds: bool
    evidence: str


def label(data: DataSet) -> str:
    return "real days" if data[0] == "real" else f"{data[0]} {data[1]}"


def _claim(claim: str, criterion: str, findings: Iterable[Finding]) -> Claim:
    found = list(findings)
    evidence = "; ".join(text if met else f"{text} (fails)" for met, text in found)
    return Claim(claim, criterion, all(met for met, _ in found), evidence)


def judge_claims(m: Measurements) -> tuple[Claim, ...]:
    return (*_on_rules(m), *_on_utility(m), *_on_best_size(m))


def _on_rules(m: Measurements) -> list[Claim]:
    fixed = {data: [row[rule] for rule in RULES[:3]] for data, row in m.by_rule.items()}
    best = {data: row["best"] for data, row in m.by_rule.items()}
    spread = {data: 3 * (max(row) - min(row)) / (sum(row) or 1) for data, row in fixed.items()}
    return [
        _claim(
            "BEST beats the fixed rules",
            "in each row of Table 1, BEST / the best fixed rule is below 1",
            (
                (best[d] < min(row), f"{label(d)}: {figure(best[d] / (min(row) or 1), '.2f')}")
                for d, row in fixed.items()
            ),
        ),
        _claim(
            "The three fixed rules do not differ",
            "in each row of Table 1, their range is at most 10% of their mean (the report's own reaches 7%)",
            ((share <= 0.10, f"{label(d)}: {figure(share, '.0%')}") for d, share in spread.items()),
        ),
    ]


def _on_utility(m: Measurements) -> list[Claim]:
    def dips(row: DataSet) -> list[int]:
        return [b for a, b in pairwise(TABLE_3_SIZES) if m.by_size[row][b] <= m.by_size[row][a]]

    at_limit = {jobs: m.by_size["random", jobs][LIMIT] for jobs in m.job_counts}
    ratios = {
        jobs: min(row[b] / (m.by_size["random", jobs][b] or 1e-9) for b in TABLE_3_SIZES)
        for (kind, jobs), row in m.by_size.items()
        if kind == "correlated"
    }
    return [
        _claim(
            "Utility work per job falls with N",
            "on random data, BEST at b = 20 falls at each step up in N",
            (
                (at_limit[b] < at_limit[a], f"{a} to {b}: {figure(at_limit[a], '.3f')} to {figure(at_limit[b], '.3f')}")
                for a, b in pairwise(at_limit)
            ),
        ),
        _claim(
            "Utility work per job rises with b",
            "each row of Table 3 rises at each step up in b",
            (
                (not dips(d), f"{label(d)}: " + (f"no rise at b = {dips(d)[0]}" if dips(d) else "rises"))
                for d in m.by_size
            ),
        ),
        _claim(
            "Correlated data is worse",
            "at each N, correlated / random is above 1 at every b of Table 3",
            ((ratio > 1, f"{jobs} jobs: at least {figure(ratio, '.1f')}") for jobs, ratio in ratios.items()),
        ),
    ]


def _on_best_size(m: Measurements) -> list[Claim]:
    def best(data: DataSet, rate: float, most: int = 100) -> int:
        curve = m.cost_curve(data, rate)
        return min((size for size in curve if size <= most), key=curve.__getitem__)

    def excess(data: DataSet, rate: float, size: int) -> float:
        return m.cost_curve(data, rate)[size] / min(m.cost_curve(data, rate).values()) - 1

    low = {data: 6 if data[0] == "correlated" else 20 for data in m.by_size}
    few, many = m.job_counts[0], m.job_counts[-1]
    carried = {kind: excess((kind, many), 25, best((kind, few), 25)) for kind in ("random", "correlated")}
    return [
        _claim(
            "At $25 an hour, b* lies in 50..100",
            "of the sizes 1..100, the cheapest is at least 50",
            ((best(d, 25) >= 50, f"{label(d)}: {best(d, 25)}") for d in m.by_size),
        ),
        _claim(
            "At $100 an hour, b* lies in 20..100 (6..100 for correlated data)",
            "of the sizes 1..100, the cheapest is in that range",
            ((best(d, 100) >= low[d], f"{label(d)}: {best(d, 100)}") for d in m.by_size),
        ),
        _claim(
            "At $100 an hour, the flat range reaches down to 20 (6 for correlated data)",
            "at 1000 jobs, that size costs at most 20% more than the "
            "cheapest (the report's own ends cost up to 16% more)",
            (
                (excess(d, 100, low[d]) <= 0.2, f"{label(d)}: {figure(excess(d, 100, low[d]), '+.0%')}")
                for d in m.by_size
                if d[1] == few
            ),
        ),
        _claim(
            "b* does not depend on N",
            f"at $25, the size that is cheapest for {few} jobs is within 5% of the cheapest for {many}",
            ((share <= NEAR_BEST, f"{kind}: {figure(share, '+.1%')}") for kind, share in carried.items()),
        ),
        _claim(
            "Under a limit of 20, the limit is the best size at $25",
            "of the sizes 1..20, the cheapest is 20",
            ((best(d, 25, LIMIT) == LIMIT, f"{label(d)}: {best(d, 25, LIMIT)}") for d in m.by_size),
        ),
    ]


@dataclass(frozen=True)
class Study:
    """The report's study, redone.

    Attributes:
        measurements: The runs behind the tables.
        claims: Each of the report's claims, with its criterion and whether it holds.
    """

    measurements: Measurements
    claims: tuple[Claim, ...]

    def tables(self) -> dict[str, Rows]:
        """The report's three tables, each with its header first."""
        m = self.measurements
        example = m.correlated_example
        stations = [station.name for station in example.stations]
        types = sorted(
            {
                (example.colors.index(job.color), *(int(name in job.options) for name in stations))
                for job in example.jobs
            }
        )
        return {
            "table1": _beside(m.by_rule, REPORT_TABLE_1, RULES, [rule.upper() for rule in RULES]),
            "table2": [
                ["type", "color", *stations],
                *([n, example.colors[kind[0]], *kind[1:]] for n, kind in enumerate(types, 1)),
            ],
            "table3": _beside(m.by_size, REPORT_TABLE_3, TABLE_3_SIZES, [f"b={size}" for size in TABLE_3_SIZES]),
        }

    def to_dict(self) -> dict[str, Any]:
        tables = {
            name: [dict(zip(header, row, strict=True)) for row in rows]
            for name, (header, *rows) in self.tables().items()
        }
        return {"format": FORMAT, "claims": [asdict(claim) for claim in self.claims], **tables}


def _beside(
    ours: Mapping[DataSet, Mapping[Any, float]],
    theirs: Mapping[DataSet, Sequence[float]],
    keys: Sequence[Any],
    names: list[str],
) -> Rows:
    rows: Rows = [["data", *names, *(f"report {name}" for name in names)]]
    for data, reported in theirs.items():
        measured = [round(ours[data][key], 4) if data in ours else None for key in keys]
        rows.append([f"{data[0]} {data[1]}", *measured, *reported])
    extra = [data for data in ours if data not in theirs]
    return rows + [[label(data), *(round(ours[data][key], 4) for key in keys), *[None] * len(keys)] for data in extra]
