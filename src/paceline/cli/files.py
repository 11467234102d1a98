"""The commands that solve nothing: `generate`, `suite`, `convert`, `export`, `methods` and `schema`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import paceline
from paceline.solving import defaults

from . import options
from . import output as out
from .options import Reading
from .progress import meter

_SIZES = ", ".join(f"{jobs} for {family}" for family, (jobs, _, _) in defaults.FAMILIES.items())


def generate(
    family: Annotated[str, Argument(help="random or correlated, as in the report, or tight.")],
    output: Annotated[
        Path, Option(metavar="FILE", help="Save it as .json, .xlsx, .csv or .tsv; with --for, a folder.")
    ],
    jobs: Annotated[int | None, Option(metavar="N", help=f"Default: {_SIZES}.")] = None,
    stations: options.Stations = None,
    colors: options.Colors = None,
    seed: options.Seed = defaults.SEED,
    load: Annotated[float, Option(metavar="X", help="A job's expected time at each station, in cycles.")] = 1.0,
    setup_cost: Annotated[float | None, Option(metavar="X", help="Default: 10, or 3 for tight.")] = None,
    utility_cost: Annotated[float | None, Option(metavar="X", help="An hour. Default: 25, or 600 for tight.")] = None,
    students: Annotated[
        Path | None,
        Option("--for", metavar="NAMES.txt", help="Make one for each name, each with its own optimum, and key.csv."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Make a random instance."""
    design: dict[str, Any] = {"jobs": jobs, "stations": stations, "colors": colors, "seed": seed, "load": load}
    design |= {"setup_cost": setup_cost, "utility_cost": utility_cost}
    if students:
        out.check_outputs([students], (output / "key.csv" if output.is_dir() else None, ()))
        with meter():
            homework = paceline.generate(family, **design, for_=students, output=output)
        print(f"note: {output / 'key.csv'} has the answers, so do not hand it out", file=sys.stderr)
        return out.announce_file(output, as_json, instances=len(homework))
    instance = paceline.generate(family, **design)
    paceline.write(instance, output)
    out.announce_file(output, as_json, instance=instance.name, jobs=len(instance.jobs))


def suite(
    name: Annotated[str, Argument(help="The suite: v1.")],
    output: Annotated[Path, Option(metavar="FOLDER", help="Write NAME.json for each instance here, and index.csv.")],
    as_json: options.Json = False,
) -> None:
    """Write out a frozen suite of instances, with their optima."""
    out.announce_file(output, as_json, suite=name, instances=len(paceline.suite(name, output)))


def convert(
    source: options.Source,
    output: Annotated[Path, Argument(help="A .json, .xlsx, .csv or .tsv file.")],
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write an instance in another format.

    A .csv or .tsv holds the orders alone; the rest goes to NAME.line.json.
    """
    out.check_outputs([source], (output, ()))
    instance = paceline.convert(source, output, **reading.keywords)
    out.announce_file(output, as_json, instance=instance.name, jobs=len(instance.jobs))


def export(
    source: options.Source,
    output: Annotated[Path, Argument(help="An .lp or .mps file.")],
    method: Annotated[
        str | None, Option(metavar="M", help="mtz, mtz-paper or slots. Default: mtz where it can, else slots.")
    ] = None,
    *,
    reading: Reading,
    as_json: options.Json = False,
) -> None:
    """Write a model for any solver to read."""
    from paceline.formats.model_files import default_model

    instance = paceline.read(source, **reading.keywords)
    method = method or default_model(instance)
    paceline.export(instance, output, method)
    out.announce_file(output, as_json, instance=instance.name, method=method)


def methods(as_json: options.Json = False) -> None:
    """List the methods, their options and the bundled examples."""
    from paceline.reports.terminal import show
    from paceline.reports.views.view import Table, View

    keys = ("name", "kind", "summary", "options", "refuses")
    if as_json:
        listed = [{key: getattr(info, key) for key in keys} for info in paceline.methods()]
        return out.print_json({"format": 1, "methods": listed, "examples": paceline.examples()})
    rows = [[info.name, info.kind, info.summary, ", ".join(info.options)] for info in paceline.methods()]
    examples = Table("", ["examples, for use in place of a file"], "l", [[", ".join(paceline.examples())]])
    show(View("Name a method as", [options.METHOD_HELP], [Table("", keys[:4], "llll", rows), examples]))


def schema() -> None:
    """Print the instance format's JSON Schema, for an editor."""
    print(json.dumps(paceline.schema(), indent=1))
