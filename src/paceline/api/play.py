"""`play` and `lessons`: what a teacher hands to a class."""

from __future__ import annotations

import os
from functools import partial

from paceline.formats.lessons import Lessons, copy_lessons
from paceline.formats.storage.files import PathLike, check_output, keep, make_folder, write_text
from paceline.problem.errors import InputError, Refusal
from paceline.problem.instance import Instance, line_of
from paceline.reports.pages import SUFFIXES
from paceline.reports.play import Game, game_page
from paceline.solving import defaults
from paceline.solving.registry import Method
from paceline.solving.search import Listener

from .solve import solve

MOST_JOBS, MOST_STATIONS = 40, 30


def play(
    instance: Instance,
    output: PathLike | None = None,
    *,
    time_limit: float | None = defaults.STUDY_SECONDS,
    seed: int = defaults.SEED,
    progress: Listener | None = None,
    no_answers: bool = False,
) -> Game:
    """Make a page on which a class can reorder the cars.

    Args:
        instance: The problem, of up to 40 jobs and 30 stations.
        output: An .html file. By default the page is only returned.
        time_limit: Seconds to prove the optimum. If they do not suffice, the page says so.
        seed: The seed of every random choice.
        progress: A function that is called with a `Progress` whenever there is news.
        no_answers: Solve nothing, and leave out the optimum, EBYALG's sequence and the hint.

    Returns:
        The page, and the sequences that it can reveal.
    """
    _check_showable(instance)
    target = None if output is None else check_output(output, SUFFIXES)
    best = ebyalg = None
    if not no_answers:
        ebyalg = solve(instance, "ebyalg", batch="auto")
        best = solve(instance, time_limit=time_limit, seed=seed, progress=progress)
    html = game_page(instance, best, ebyalg)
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


def lessons(folder: PathLike, *, no_answers: bool = False) -> Lessons:
    """Copy the lessons' notebooks. No file is ever replaced.

    Args:
        folder: Where they go. It is made if need be.
        no_answers: Leave out the answers to the exercises.

    Returns:
        The paths of the notebooks.
    """
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise InputError("it is not a folder; name a folder for the lessons", file=str(folder))
    return copy_lessons(make_folder(folder), no_answers)
