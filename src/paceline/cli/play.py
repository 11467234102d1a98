"""paceline play"""

from pathlib import Path
from typing import Annotated

import typer

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .exits import INTERRUPTED
from .progress import meter
from .reading import Reading


def command(
    source: options.Source,
    output: Annotated[Path, typer.Option(metavar="FILE.html", help="The page, which needs no server or network.")],
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds to prove the optimum that the page can reveal.")
    ] = defaults.STUDY_SECONDS,
    seed: options.Seed = defaults.SEED,
    no_answers: Annotated[
        bool, typer.Option("--no-answers", help="For homework: leave out the optimum, EBYALG and the hint.")
    ] = False,
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write a page on which a class can reorder the cars."""
    out.check_outputs([source, reading.line], out.page(output))
    instance = paceline.read(source, **reading.keywords)
    with meter() as shown:
        game = paceline.play(
            instance, output, time_limit=time_limit, seed=seed, progress=shown.listen, no_answers=no_answers
        )
    status, cost = (game.best.status, game.best.cost) if game.best else (None, None)
    if game.saved:
        out.announce_file(game.saved, as_json, instance=instance.name, status=status, cost=cost)
    if game.best and game.best.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)
