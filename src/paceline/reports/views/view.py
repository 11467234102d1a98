"""What is shown of an answer, apart from where: the terminal, a page and a notebook all render one `View`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import groupby

from paceline.problem.display import figure
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule
from paceline.reports.paints import Paint, paints_of

ONE_BY_ONE = 40  # a longer sequence is shown run by run
MOST_RUNS = 6
_ALL_DIGITS = Context(prec=400)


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


def money(cost: float | None) -> str:
    if cost is None:
        return "-"
    return figure(cost, ".4g" if 0 < abs(cost) < 0.1 else ".2f")


def money_down(bound: float | None) -> str:
    """A lower bound, which must still be one as it is printed."""
    if bound is None or not math.isfinite(bound):
        return money(bound)
    return _rounded_money(repr(float(bound)), ROUND_FLOOR)


def money_range(low: float, high: float) -> str:
    """A proved range, which must still be one as it is printed."""
    if low == high:
        return money(low)
    return f"{money_down(low)} to {_rounded_money(f'{high:.15g}', ROUND_CEILING)}"


def _rounded_money(digits: str, rounding: str) -> str:
    cost = Decimal(digits)
    last_place = cost.adjusted() - 3 if 0 < abs(cost) < Decimal("0.1") else -2
    return money(float(cost.quantize(Decimal(10) ** last_place, rounding, _ALL_DIGITS)))


def percent_up(value: float | None) -> str:
    """The most that a gap can be."""
    return percent(value if value is None or 0 < value < 0.05 else math.ceil(value * 10 * (1 - 1e-12)) / 10)


def percent_down(value: float | None) -> str:
    """The least that a gap can be."""
    return percent(value and math.floor(value * 10 * (1 + 1e-12)) / 10)


def percent(value: float | None) -> str:
    if value is None:
        return "-"
    return "<0.1%" if 0 < value < 0.05 else figure(value, ".1f") + "%"


def percent_range(gaps: tuple[float | None, float | None] | None) -> str:
    """An end that is None is unbounded."""
    if gaps is None:
        return "-"
    low, high = gaps
    if high is None:
        return "unbounded" if low is None else f"{percent_down(low)} or more"
    return percent(low) if low == high else f"{percent_down(low)} to {percent_up(high)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return figure(1000 * seconds, ".0f") + " ms" if seconds < 1 else figure(seconds, ".1f") + " s"


def work_time(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return figure(seconds, ".4g") + " s" if seconds < 1000 else figure(seconds / 60, ".1f") + " min"


def has_utility(instance: Instance) -> bool:
    """Whether utility work means anything here, as it does unless every station is counted."""
    return not (instance.stations and all(station.is_counted for station in instance.stations))


def meaningless(instance: Instance) -> list[str]:
    """The headings of the columns that say nothing on this line."""
    headings = [] if any(station.spacing for station in instance.stations) else ["rule", "violations"]
    if not has_utility(instance):
        headings += ["utility", "utility work", "utility cost", "utility min/job", "jobs unfinished", "idle"]
    if not any(station.is_counted for station in instance.stations):
        headings.append("violation cost")
    return headings


def applying(texts: Mapping[str, object]) -> list[str]:
    """The texts whose conditions hold."""
    return [text for text, condition in texts.items() if condition]


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + ("" if number == 1 else "s")
