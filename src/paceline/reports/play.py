"""The page on which a student reorders the cars. Its scripts and style are in templates/play."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paceline.heuristics.tracing import trace
from paceline.problem.errors import note
from paceline.problem.instance import Instance, line_of
from paceline.solving.result import Result
from paceline.version import __version__

from .pages import render
from .paints import paints_of
from .play_numbers import paint_rules, setups_table, station_facts, times_table
from .views.result import instance_view
from .views.view import money_down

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
        most_hinted=MOST_HINTED,
        paint_rules=paint_rules(instance),
        tables={"times": times_table(instance) if instance.stations else None, "changes": setups_table(instance)},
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
        "setup": line.setup.tolist(),
        "purge": line.purge,
        "maxRun": line.max_run,
        "canPurge": line.can_purge.tolist(),
        "startColor": line.start_color,
        "startRun": line.start_run,
        "startsClean": line.starts_clean,
        "colors": [{"name": name, **asdict(paints[name])} for name in instance.colors],
        "stations": [
            {"name": station.name, "facts": station_facts(instance, j)}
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
