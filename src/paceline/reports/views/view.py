"""What is shown of an answer, apart from where: the terminal, a page and a notebook all render one `View`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule
from paceline.reports.paints import Paint, paints_of

ONE_BY_ONE = 40  # a longer sequence is shown run by run
MOST_RUNS = 6


@dataclass(frozen=True)
class Blocks:
    """Colored blocks, each with its text, and any text that follows them."""

    blocks: Sequence[tuple[str, Paint]]
    rest: str = ""


@dataclass(frozen=True)
class Link:
    """Text that leads to another page, at an address relative to this one."""

    text: str
    address: str


Cell = str | Blocks | Link


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l or r. A `page_only` table is too long for a terminal."""

    title: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[Cell]]
    note: Cell = ""
    page_only: bool = False

    def without(self, headings: Sequence[str]) -> Table:
        kept = [n for n, heading in enumerate(self.header) if heading not in headings]
        header, rows = [self.header[n] for n in kept], [[row[n] for n in kept] for row in self.rows]
        return replace(self, header=header, align="".join(self.align[n] for n in kept), rows=rows)


@dataclass(frozen=True)
class Picture:
    """`draw` takes a matplotlib Axes, as `ax`. A notebook shows it only where words cannot stand in for it."""

    caption: str
    draw: Callable[..., object]
    height: float = 3.6
    in_notebook: bool = False


@dataclass(frozen=True)
class View:
    """The first line of `answer` is the headline."""

    title: str
    answer: Sequence[str]
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    note: str | None = None  # for a page or a notebook: a command prints it on standard error


def blocks_of(schedule: Schedule | None, ids: bool = False) -> Cell:
    """A sequence as paint codes or, with `ids`, as every one of its jobs."""
    if schedule is None:
        return "-"
    paints = paints_of(schedule.instance)
    jobs = [schedule.instance.jobs[job] for job in schedule.order]
    if ids or len(jobs) <= ONE_BY_ONE:
        pad = " " if any(len(paint.code) > 1 for paint in paints.values()) else ""
        painted = [(job.id, paints[job.color]) for job in jobs]
        return Blocks([(f" {job}:{paint.code} " if ids else paint.code + pad, paint) for job, paint in painted])
    runs = [(color, len(list(run))) for color, run in groupby(job.color for job in jobs)]
    shown = [(f"{paints[color].code}x{length} ", paints[color]) for color, length in runs[:MOST_RUNS]]
    return Blocks(shown, f"+{len(runs) - MOST_RUNS} runs" if len(runs) > MOST_RUNS else "")


def legend_of(schedule: Schedule | None) -> Cell:
    paints = paints_of(schedule.instance) if schedule else {}
    named = [(f" {paint.code}={name} ", paint) for name, paint in paints.items() if paint.code != name]
    return Blocks(named) if named else ""


def has_utility(instance: Instance) -> bool:
    """Whether utility work means anything here, as it does unless every station is counted."""
    return not (instance.stations and all(station.is_counted for station in instance.stations))


def meaningless(instance: Instance) -> list[str]:
    """The headings of the columns that say nothing on this line."""
    headings = [] if any(station.spacing for station in instance.stations) else ["rule", "violations"]
    if not has_utility(instance):
        headings += ["utility", "utility work", "utility cost", "jobs unfinished", "idle"]
        headings += ["utility min/job", "utility h/job"]
    if not any(station.is_counted for station in instance.stations):
        headings.append("violation cost")
    return headings
