"""A frozen suite: its instances, one on each line of NAME.jsonl, and its answers in NAME.record.toml."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from paceline.problem import checks
from paceline.problem.instance import Instance

from . import library
from .instances import write_instance
from .native.document import from_document
from .spreadsheets.delimited import write_table

SUITES = ("v1",)
FACTORS = ("name", "jobs", "stations", "colors", "load", "setup_cost", "features")
ANSWERS = ("optimum", "bound", "best_known", "checked", "sequence")


@dataclass(frozen=True)
class Member:
    """One instance of a suite. But for `instance`, the fields are the columns of index.csv.

    Attributes:
        instance: The problem.
        name: Its name.
        jobs: The number of its jobs.
        stations: The number of its stations.
        colors: The number of its colors.
        load: The load for which it was generated.
        setup_cost: The cost of a change of color.
        features: What it has beyond the plain problem, or "".
        optimum: The least cost, if that is proved.
        bound: No sequence costs less.
        best_known: The cost of `sequence`.
        checked: Whether `paceline.checker` has confirmed the optimum.
        sequence: The best known sequence.
    """

    instance: Instance = field(repr=False)
    name: str
    jobs: int
    stations: int
    colors: int
    load: float
    setup_cost: float
    features: str
    optimum: float | None
    bound: float
    best_known: float
    checked: bool
    sequence: tuple[str, ...] = field(repr=False)


def read_suite(name: str) -> tuple[Member, ...]:
    name, members = checks.choice(name, "suite", SUITES), []
    answers = library.records()[name]
    for line in (library.folder() / f"{name}.jsonl").read_text("utf-8").splitlines():
        design = json.loads(line)
        day = from_document(design["instance"], name)
        known, sizes = answers[day.name], (len(day.jobs), len(day.stations), len(day.colors))
        factors = day.name, *sizes, design["load"], day.setup_cost, design["features"]
        costs = known["cost"] if known["cost"] == known["bound"] else None, known["bound"], known["cost"]
        members.append(Member(day, *factors, *costs, known["checked"], tuple(known["sequence"].split())))
    return tuple(members)


def write_suite(members: Sequence[Member], folder: Path) -> None:
    rows = []
    for member in members:
        write_instance(member.instance, folder / f"{member.name}.json")
        cells = {key: getattr(member, key) for key in (*FACTORS, *ANSWERS)}
        cells |= {"checked": str(member.checked).lower(), "sequence": " ".join(member.sequence)}
        rows.append(list(cells.values()))
    write_table(folder / "index.csv", [(*FACTORS, *ANSWERS), *rows])
