"""The page on which a student reorders the cars. Its scripts and style are in templates/play."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from paceline.heuristics.tracing import trace
from paceline.problem.errors import note
from paceline.problem.instance import Instance, line_of
from paceline.problem.parts import SECONDS_IN, exact
from paceline.solving.result import Result
from paceline.version import __version__

from .pages import render
from .paints import paints_of
from .views.result import instance_view
from .views.view import Table
from .wording import UNIT_NAMES, money_down

MOST_HINTED = 10  # jobs, for which the page finds the best completion while the student waits
_FILES = Path(__file__).parent / "templates" / "play"
# Each script may use those before it. The later groups give answers away, so a page has them only with their data.
_SCRIPTS = ("cost", "elements", "cars", "stations", "variables", "address", "main")
_ANSWER_SCRIPTS = {"best": ("ebyalg",), "units": ("completion", "hint")}


@dataclass(frozen=True)
class Game:
    """What `play` made.

    Attributes:
        html: The page.
        saved: Where it was written.
        best: The best sequence found. None with `no_answers`.
        ebyalg: EBYALG's sequence. None with `no_answers`.
    """

    html: str = field(repr=False)
    saved: Path | None
    best: Result | None
    ebyalg: Result | None


def game_page(instance: Instance, best: Result | None, ebyalg: Result | None) -> str:
    """Without the two results, the page gives no answer away."""
    data, remarks = _line(instance), []
    if best and ebyalg:
        assert best.schedule
        proved = best.status == "optimal"
        data["ebyalg"] = {"batch": ebyalg.details["batch"], "steps": _steps(instance, ebyalg)}
        data["best"] = {"order": best.schedule.order, "proved": proved, "bound": money_down(best.bound)}
        if best.note:
            remarks.append(best.note)
        if not proved:
            remarks.append("the optimum is not proved, so the page has the best sequence found")
        if len(instance.jobs) <= MOST_HINTED:
            data["units"] = _units(instance)
    for remark in remarks:
        note(remark)
    scripts = [*_SCRIPTS, *(name for key, names in _ANSWER_SCRIPTS.items() if key in data for name in names)]
    return render(
        "play.html.jinja",
        view=instance_view(instance),
        remarks=remarks,
        data=data,
        unit_name=UNIT_NAMES[instance.time_unit],
        most_hinted=MOST_HINTED,
        paint_rules=_paint_rules(instance),
        tables={"times": _times_table(instance) if instance.stations else None, "changes": _setups_table(instance)},
        style=(_FILES / "style.css").read_text("utf-8"),
        script="\n".join((_FILES / f"{name}.js").read_text("utf-8") for name in scripts),
        version=__version__,
    )


def _line(instance: Instance) -> dict[str, Any]:
    """Times are whole ticks, as `evaluate` has them, so the page's sums are as exact."""
    line, paints = line_of(instance), paints_of(instance)
    columns = {
        "cycle": line.cycle,
        "window": line.window,
        "startLag": line.start_lag,
        "tick": line.tick,
        "price": line.price,
    }
    return {
        "unit": {"name": instance.time_unit, "seconds": SECONDS_IN[instance.time_unit]},
        "setup": line.setup.tolist(),
        "purge": line.purge,
        "maxRun": line.max_run,
        "canPurge": line.can_purge.tolist(),
        "startColor": line.start_color,
        "startRun": line.start_run,
        "startsClean": line.starts_clean,
        "colors": [{"name": name, **asdict(paints[name])} for name in instance.colors],
        "stations": [
            {"name": station.name, "facts": _station_facts(instance, j)}
            | {key: values[j].item() for key, values in columns.items()}
            for j, station in enumerate(instance.stations)
        ],
        "jobs": [
            {"id": job, "color": color, "work": work}
            for job, color, work in zip(instance.ids, line.color.tolist(), line.work.tolist(), strict=True)
        ],
    }


def _units(instance: Instance) -> dict[str, Any]:
    """The prices as whole numbers for the hint's search, with only the stations at which a cost can arise."""
    line = line_of(instance)
    costly = line.costly.tolist()
    prices = line.grain.in_units(np.array([line.exact_price[j] for j in costly], dtype=object)).tolist()
    return {
        "setup": line.grain.in_units(line.setup).tolist(),
        "purge": line.grain.in_units(np.array([line.purge])).item(),
        "stations": [{"station": j, "price": price} for j, price in zip(costly, prices, strict=True)],
    }


def _steps(instance: Instance, ebyalg: Result) -> list[dict[str, Any]]:
    """One for each slot. A batch's first has the scores of the colors too."""
    return [
        {
            "job": instance.ids.index(job),
            "jobs": list(scores.items()),
            "colors": None if place else list(batch.color_scores.items()),
        }
        for batch in trace(instance, batch=ebyalg.details["batch"]).steps
        for place, (job, scores) in enumerate(zip(batch.jobs, batch.candidates, strict=True))
    ]


def _station_facts(instance: Instance, j: int) -> str:
    line, station = line_of(instance), instance.stations[j]
    unit, size = instance.time_unit, SECONDS_IN[instance.time_unit]
    if any(station.name in job.times for job in instance.jobs):
        work = "Each car's time is listed below"
    else:
        basic, optional, _ = station.exact_times(exact(instance.cycle_time))
        work = f"A car takes {_number(basic / size)} {unit}, or {_number(optional / size)} {unit} with the option"
    window = _number(int(line.window[j]) * line.exact_tick[j] / size)
    return f"{work}. Window {window} {unit}. Utility work costs {_number(station.utility_cost or 0)} an hour."


def _times_table(instance: Instance) -> Table:
    line, unit = line_of(instance), instance.time_unit

    def times(ticks: list[int]) -> list[str]:
        return [_number(count * tick / SECONDS_IN[unit]) for count, tick in zip(ticks, line.exact_tick, strict=True)]

    rows = [[job.id, job.color, *times(work)] for job, work in zip(instance.jobs, line.work.tolist(), strict=True)]
    rows.append(["window", "", *times(line.window.tolist())])
    rows.append(["first lag", "", *times(line.start_lag.tolist())])
    rows.append(["cost an hour", "", *(_number(station.utility_cost or 0) for station in instance.stations)])
    names = [station.name for station in instance.stations]
    return Table(f"{UNIT_NAMES[unit].capitalize()} of work", ["job", "color", *names], "ll" + "r" * len(names), rows)


def _setups_table(instance: Instance) -> Table | None:
    """None where every change costs the same."""
    if not instance.setup_costs:
        return None
    line, sources = line_of(instance), list(instance.colors)
    if instance.previous and line.start_color == line.colors:
        sources.append(instance.previous[-1].color)
    rows = [[source, *map(_number, costs)] for source, costs in zip(sources, line.setup.tolist(), strict=False)]
    return Table("The cost of a setup", ["from \\ to", *instance.colors], "l" + "r" * line.colors, rows)


def _paint_rules(instance: Instance) -> str:
    line, price = line_of(instance), _number(instance.setup_cost)
    rules = ["A change of color costs " + ("what its table says." if instance.setup_costs else f"{price}.")]
    if instance.max_run:
        rules.append(f"After {instance.max_run} of one color in a row, one more needs a purge, which costs {price}.")
    if not instance.previous:
        rules.append("The first car needs no setup.")
    else:
        run = f", and its run stands at {line.start_run}" if instance.max_run and line.start_run else ""
        rules.append(f"The car before the first was {instance.previous[-1].color}{run}.")
    return " ".join(rules)


def _number(value: float | Fraction) -> str:
    return f"{float(value):.10g}"
