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


Cell = str | Blocks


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
    """A sequence as paint codes or, with `ids`, as its jobs."""
    if schedule is None:
        return "-"
    paints = paints_of(schedule.instance)
    jobs = [schedule.instance.jobs[job] for job in schedule.order]
    if len(jobs) <= ONE_BY_ONE:
        width = max(len(paint.code) for paint in paints.values())
        pad = " " * (width > 1)
        return Blocks(
            [
                (f" {job.id}:{paints[job.color].code} " if ids else paints[job.color].code + pad, paints[job.color])
                for job in jobs
            ]
        )
    runs = [(color, len(list(run))) for color, run in groupby(job.color for job in jobs)]
    shown = [(f"{paints[color].code}x{length} ", paints[color]) for color, length in runs[:MOST_RUNS]]
    return Blocks(shown, f"+{len(runs) - MOST_RUNS} runs" if len(runs) > MOST_RUNS else "")


def legend_of(schedule: Schedule | None) -> Cell:
    paints = paints_of(schedule.instance) if schedule else {}
    named = [(f" {paint.code}={name} ", paint) for name, paint in paints.items() if paint.code != name]
    return Blocks(named[:20]) if named else ""


def money(cost: float | None) -> str:
    if cost is None:
        return "-"
    return f"{cost:.4g}" if 0 < abs(cost) < 0.1 else f"{cost:.2f}"


def percent(value: float | None) -> str:
    if value is None:
        return "-"
    return "<0.1%" if 0 < value < 0.05 else f"{value:.1f}%"


def percent_range(gaps: tuple[float | None, float | None] | None) -> str:
    """An end that is None is unbounded."""
    if gaps is None:
        return "-"
    low, high = gaps
    if high is None:
        return "unbounded" if low is None else f"{percent(low)} or more"
    return percent(low) if low == high else f"{percent(low)} to {percent(high)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def work_time(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{seconds:.4g} s" if seconds < 1000 else f"{seconds / 60:.1f} min"


def has_utility(instance: Instance) -> bool:
    """Whether utility work means anything here, as it does unless every station is counted."""
    return not (instance.stations and all(station.is_counted for station in instance.stations))


def meaningless(instance: Instance) -> list[str]:
    """The headings of the columns that say nothing on this line."""
    utility = ["utility", "utility work", "utility min/job", "jobs unfinished", "idle"]
    return ["rule", "violations"] * (not any(s.spacing for s in instance.stations)) + utility * (
        not has_utility(instance)
    )


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)
