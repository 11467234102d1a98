"""`play`: one page on which a student reorders the cars. Its scripts and style are in templates/play."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from paceline.formats.files import PathLike, check_output, keep, write_text
from paceline.heuristics.tracing import trace
from paceline.problem.errors import Refusal, note
from paceline.problem.instance import Instance, line_of
from paceline.solving import defaults
from paceline.solving.registry import Method
from paceline.solving.result import Result
from paceline.solving.search import Listener
from paceline.studies.solve import solve
from paceline.version import __version__

from .pages import SUFFIXES, render
from .paints import paints_of
from .views.result import instance_view
from .views.view import money_down

MOST_JOBS, MOST_STATIONS = 40, 30
_FILES = Path(__file__).parent / "templates" / "play"
_SCRIPTS = ("cost", "elements", "cars", "stations", "variables", "ebyalg", "main")  # each may use those before it


@dataclass(frozen=True)
class Game:
    """The page, where it was saved, and the two sequences that it can reveal."""

    html: str = field(repr=False)
    saved: Path | None
    best: Result
    ebyalg: Result


def play(
    instance: Instance,
    output: PathLike | None = None,
    *,
    time_limit: float | None = defaults.STUDY_SECONDS,
    seed: int = defaults.SEED,
    progress: Listener | None = None,
) -> Game:
    """Make the page, and write it to `output`. If the optimum is not proved in `time_limit`, the page says so."""
    _check_showable(instance)
    target = None if output is None else check_output(output, SUFFIXES)
    ebyalg = solve(instance, "ebyalg", batch="auto")
    steps = _steps(instance, ebyalg)
    best = solve(instance, time_limit=time_limit, seed=seed, progress=progress)
    assert best.schedule
    remarks = [best.note] if best.note else []
    remarks += ["the optimum is not proved, so the page has the best sequence found"] * (best.status != "optimal")
    for remark in remarks:
        note(remark)
    revealed = {"order": best.schedule.order, "proved": best.status == "optimal", "bound": money_down(best.bound)}
    html = render(
        "play.html.jinja",
        view=instance_view(instance),
        remarks=remarks,
        data=_line(instance) | {"best": revealed, "ebyalg": {"batch": ebyalg.details["batch"], "steps": steps}},
        style=(_FILES / "style.css").read_text("utf-8"),
        script="\n".join((_FILES / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        version=__version__,
    )
    return Game(html, target and keep(target, partial(write_text, text=html)), best, ebyalg)


def _check_showable(instance: Instance) -> None:
    line = line_of(instance)
    if line.jobs > MOST_JOBS:
        raise Refusal(f"{line.jobs:,} jobs are too many for play, which shows {MOST_JOBS}; keep fewer with --first")
    if line.stations > MOST_STATIONS:
        raise Refusal(f"{line.stations} stations are too many for play, which shows {MOST_STATIONS}")
    # The page shows the tour model's variables, so it takes what that model does.
    if refused := Method("mtz-paper").refused_features(instance):
        raise Refusal(f"play cannot show {' or '.join(refused)}; solve --report draws a result that has them")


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
        "startColor": line.start_color,
        "startRun": line.start_run,
        "startsClean": line.starts_clean,
        "colors": [{"name": name, **asdict(paints[name])} for name in instance.colors],
        "stations": [
            {"name": station.name, **{key: values[j].item() for key, values in columns.items()}}
            for j, station in enumerate(instance.stations)
        ],
        "jobs": [
            {"id": job, "color": color, "work": work}
            for job, color, work in zip(instance.ids, line.color.tolist(), line.work.tolist(), strict=True)
        ],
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
