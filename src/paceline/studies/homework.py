"""An instance for each student, no two with the same optimum, and the teacher's key."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from pathlib import Path

from paceline.formats.instances import write_instance
from paceline.formats.spreadsheets.delimited import write_table
from paceline.formats.storage.decoding import read_text
from paceline.formats.storage.files import file_stems
from paceline.problem import checks, limits
from paceline.problem.errors import InputError, in_file
from paceline.problem.instance import Instance
from paceline.solving.defaults import STUDY_SECONDS
from paceline.solving.running import AUTO, run_method
from paceline.solving.search import Search

MOST_NAMES, MOST_JOBS = 1000, 30
MOST_REPEATS = 200  # draws in a row whose optimum is taken
APART = 0.02  # so that two optima still differ when they are rounded to cents


@dataclass(frozen=True)
class Assignment:
    """One student's homework.

    Attributes:
        name: The student's name.
        instance: Their problem.
        optimum: Its proved least cost.
        sequence: One order that costs that.
    """

    name: str
    instance: Instance
    optimum: float
    sequence: tuple[str, ...]


def read_names(path: Path) -> list[str]:
    """One on each line that is not blank."""
    with in_file(path):
        lines = (" ".join(line.split()) for line in read_text(path).splitlines())
        names = [checks.text(name, f"line {number}") for number, name in enumerate(lines, 1) if name]
        return checked_names(names)


def checked_names(names: Sequence[str]) -> list[str]:
    if not names:
        raise InputError("there are no names; write one on each line")
    checks.at_most(len(names), MOST_NAMES, "names", "")
    return [checks.text(name, f"name {number}") for number, name in enumerate(names, 1)]


def assignments(names: Sequence[str], draw: Callable[[int], Instance], seed: int) -> Iterator[Assignment]:
    """Seeds are tried in order, so a name that is added at the end changes nobody else's instance."""
    instances, taken = (draw(each % (limits.SEED + 1)) for each in count(seed)), list[float]()
    for name in names:
        for instance in islice(instances, MOST_REPEATS):
            checks.at_most(len(instance.jobs), MOST_JOBS, "jobs for homework", "jobs")
            best = run_method(instance, AUTO, Search(STUDY_SECONDS))
            if best.status != "optimal" or best.cost is None or best.sequence is None:
                raise InputError(f"the optimum of {instance.name} was not proved in time; use fewer", "jobs")
            if all(abs(best.cost - other) >= APART for other in taken):
                taken.append(best.cost)
                yield Assignment(name, replace(instance, name=name), best.cost, best.sequence)
                break
        else:
            raise InputError(f"only {len(taken)} different optima were found; use more jobs or stations, or tight")


def write_homework(homework: Sequence[Assignment], folder: Path) -> None:
    rows: list[list[object]] = [["name", "optimum", "sequence", "file"]]
    for each, stem in zip(homework, file_stems([each.name for each in homework], " '."), strict=True):
        write_instance(each.instance, folder / f"{stem}.json")
        rows.append([each.name, each.optimum, " ".join(each.sequence), f"{stem}.json"])
    write_table(folder / "key.csv", rows)
