"""The finished study: its measurements beside the report's, and the verdicts on its claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from paceline.solving.result import FORMAT

from .claims import Claim, label
from .measurements import REPORT_TABLE_1, REPORT_TABLE_3, RULES, TABLE_3_SIZES, DataSet, Measurements

Rows = list[list[Any]]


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
        return _tables(self.measurements)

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


def _tables(m: Measurements) -> dict[str, Rows]:
    example = m.correlated_example
    stations = [station.name for station in example.stations]
    types = sorted(
        {(example.colors.index(job.color), *(int(name in job.options) for name in stations)) for job in example.jobs}
    )
    return {
        "table1": _beside(m.by_rule, REPORT_TABLE_1, RULES, [rule.upper() for rule in RULES]),
        "table2": [
            ["type", "color", *stations],
            *([n, example.colors[kind[0]], *kind[1:]] for n, kind in enumerate(types, 1)),
        ],
        "table3": _beside(m.by_size, REPORT_TABLE_3, TABLE_3_SIZES, [f"b={size}" for size in TABLE_3_SIZES]),
    }
