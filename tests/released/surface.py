"""What a program written against paceline can rely on, as flat facts: {"where it is": value}.

`python tests/released/surface.py` prints them for the paceline that it imports. A release saves that beside this file:
each is named after its version or its commit. 0.1.0 is bc3515f, and 9ea6371 is 0.2.0.
"""

import contextlib
import dataclasses
import inspect
import json
import pkgutil
import shutil
import tempfile
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import paceline
from paceline.cli import app

CERTIFICATE = Path(__file__).parents[1] / "formats/saved/certificate.json"
COMMAND_LINES = (
    "solve five-cars --method ebyalg",
    "evaluate five-cars",
    "compare five-cars --exact enumerate --exact slots",
    "validate five-cars --method greedy --method byalg --workers 1",
    "hunt --method greedy --jobs 3 --tries 5 --output hunted.json",
    "sweep five-cars",
    "generate tight --output made.json",
    "convert five-cars converted.json",
    "export five-cars model.lp",
    "methods",
    "verify five-cars certificate.json",
    "audit slots --jobs 2 --count 1",
    "play five-cars --output line.html",
    "explain five-cars --method color-sort",
    "lessons course",
    "suite v1 --output v1",
)
# Keys that need a flag, or a certain outcome: {the facts' name: (command line, exit status)}.
VARIANTS = {
    "solve --all": ("solve five-cars --all 2", 0),
    "solve --begin-with": ("solve five-cars --method enumerate --begin-with B", 0),
    "sweep --vary": ("sweep five-cars --vary setup_cost=1,9 --workers 1", 0),
    "validate --repeats": (
        "validate five-cars toy --method greedy --method color-sort --repeats 2 --explain --workers 1",
        0,
    ),
    "validate --suite": ("validate --suite v1 --method greedy --jobs 10 --features max_run --by load --workers 1", 0),
    "generate --for": ("generate tight --jobs 4 --for names.txt --output homework", 0),
    "audit of a wrong model": ("audit dear.py --jobs 2 --count 2", 1),
    "audit of several": ("audit dear.py empty.py --jobs 2 --count 2 --workers 1", 1),
}
FILES = {
    "dear.py": """import paceline

def build(instance):
    model = paceline.models.mtz.build(instance)
    model.cost.expr += 1
    return model
""",
    "empty.py": "",
    "names.txt": "Ada\n",
}
# The manual names these by their module's path, so they import from there wherever they are defined.
CLASSES = (
    "paceline.formats.lessons.Lessons",
    "paceline.formats.suites.Member",
    "paceline.models.laboratory.cuts.CutRounds",
    "paceline.models.laboratory.cuts.Round",
    "paceline.models.laboratory.ladder.Ladder",
    "paceline.models.laboratory.ladder.Rung",
    "paceline.models.laboratory.rows.Row",
    "paceline.models.laboratory.rows.Rows",
    "paceline.models.laboratory.tree.Node",
    "paceline.models.laboratory.tree.Tree",
    "paceline.reports.play.Game",
    "paceline.solving.registry.MethodInfo",
    "paceline.solving.search.Progress",
    "paceline.strategies.lower_bounds.Bounds",
    "paceline.studies.audit.findings.Audit",
    "paceline.studies.audit.findings.Finding",
    "paceline.studies.audit.marks.Marks",
    "paceline.studies.certify.Verification",
    "paceline.studies.compare.Comparison",
    "paceline.studies.compare.Entry",
    "paceline.studies.explanation.explain.Explanation",
    "paceline.studies.explanation.explain.Step",
    "paceline.studies.homework.Assignment",
    "paceline.studies.hunt.hunt.Counterexample",
    "paceline.studies.paper.study.Study",
    "paceline.studies.sweep.sweep.Sweep",
    "paceline.studies.sweep.what_if.WhatIf",
    "paceline.studies.validation.scorecard.Score",
    "paceline.studies.validation.scorecard.Validation",
)
# Their keys are the data's own names, or are documented as free to change.
OPEN_KEYS = ("details", "versus", "by_kind", "values", "forcing_rows")
# Defaults changed on purpose, and held to their new values. `auto` proves with `dp`, and goes on where that stops.
# `export` still writes `mtz` wherever it did, and two arguments that were required may be left out.
CHANGED = {
    "paceline.validate(exact)": "auto",
    "validate --exact": [False, False, "auto"],
    "paceline.export(method)": None,
    "export --method": [False, False, None],
    "paceline.Job(color)": "plain",
    "paceline.Station(utility_cost)": None,
}


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) position", place
        default = each.default if isinstance(each.default, str | int | float | tuple | None) else "given"
        yield f"{name}({each.name})", "required" if each.default is each.empty else default


def members(path, kind):
    """A class's public fields and properties, and its methods with their parameters."""
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in sorted({*fields, *dir(kind)}):
        if not name.startswith("_"):
            yield f"{path}.{name}", True
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from parameters(f"{path}.{name}", method)


def imported():
    """Those of `CLASSES` that still import."""
    for path in CLASSES:
        with contextlib.suppress(ImportError, AttributeError):
            yield path, pkgutil.resolve_name(":".join(path.rsplit(".", 1)))


@contextlib.contextmanager
def in_a_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(CERTIFICATE, folder)
        for name, text in FILES.items():
            Path(name).write_text(text)
        yield


def attributes(name, thing, seen=()):
    """The public attributes of a returned object, and of the objects in its fields."""
    if isinstance(thing, list | tuple):
        for each in thing:
            yield from attributes(name, each, seen)
    elif dataclasses.is_dataclass(thing) and type(thing) not in seen:
        shown = [each for each in dir(thing) if not each.startswith("_") or each.startswith("_repr_")]
        if type(thing).__name__ in paceline.__all__:
            name = type(thing).__name__
        yield from ((f"{name}.{each}", True) for each in shown)
        yield from ((f"{name} is a {path}", True) for path, kind in imported() if isinstance(thing, kind))
        for field in (each for each in dataclasses.fields(thing) if not each.name.startswith("_")):
            yield from attributes(f"{name}.{field.name}", getattr(thing, field.name), (*seen, type(thing)))


def keys(name, document):
    if isinstance(document, Mapping):
        for key, value in document.items():
            yield f"{name} {key}", True
            yield from () if key in OPEN_KEYS else keys(f"{name} {key}", value)
    elif isinstance(document, list | tuple):
        for each in document:
            yield from keys(name, each)


def names():
    models = paceline.models
    for package in (paceline, models, paceline.heuristics, models.mtz, models.mtz_paper, models.slots):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            yield path, True
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from ((f"{path} is a {base.__name__}", True) for base in thing.__mro__[1:-3])
            elif callable(thing):
                yield from parameters(path, thing)
    yield "paceline.__version__", isinstance(paceline.__version__, str)
    for info in paceline.methods():
        yield f"method {info.name}", info.kind
        yield from ((f"method {info.name},{option}", True) for option in info.options)
    yield from ((f"example {name}", True) for name in paceline.examples())


def classes():
    exported = [(f"paceline.{name}", getattr(paceline, name)) for name in paceline.__all__]
    for path, kind in (*exported, *imported()):
        if inspect.isclass(kind) and not issubclass(kind, Exception):
            yield path, True
            yield from members(path, kind)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield name, True
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            for flag in [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts:
                yield f"{name} {flag}", [each.required, each.multiple, each.default]


def json_keys():
    lines = {line.split()[0]: (line, 0) for line in COMMAND_LINES} | VARIANTS
    with in_a_folder():
        done = {
            name: CliRunner().invoke(app, f"{line} --json", catch_exceptions=False) for name, (line, _) in lines.items()
        }
    for name, (_, status) in lines.items():
        assert done[name].exit_code == status, done[name].output
        yield from keys(name, json.loads(done[name].stdout))
    yield from keys("certify()", paceline.certify(paceline.solve(paceline.read("five-cars"), "flow")))


def fields():
    cars = paceline.read("five-cars")
    model = paceline.models.mtz.build(cars)
    returned = {
        "read": [paceline.read("mixed"), paceline.BodyRule("van", 1, 2)],
        "solve": paceline.solve(cars, "ebyalg"),
        "compare": paceline.compare(cars, exact="enumerate"),
        "validate": paceline.validate("greedy", cars, workers=1),
        "hunt": paceline.hunt("greedy", jobs=3, tries=5),
        "sweep": paceline.sweep(cars),
        "lower_bounds": paceline.lower_bounds(cars),
        "methods": paceline.methods(),
        "audit": paceline.audit(lambda instance: None, jobs=1, count=1),
        "audit that agrees": paceline.audit("slots", jobs=2, count=2),
        "verify": paceline.verify(cars, CERTIFICATE),
        "trace": paceline.heuristics.trace(cars),
        "formulation_size": paceline.models.formulation_size(3, 1),
        "mathematics": paceline.models.mathematics(model),
        "model_size": paceline.models.model_size(model),
        "solve_model": paceline.models.solve_model(model),
        "evaluate": paceline.evaluate(cars, cars.ids),
        "explain": paceline.explain(cars, method="color-sort"),
        "sweep with vary": paceline.sweep(cars, vary="setup_cost=1,9", workers=1),
        "validate with repeats": paceline.validate(["greedy", "color-sort"], cars, repeats=2, explain=True, workers=1),
    }
    for table in ("pairs", "pairs_by_size", "by_size"):  # properties, which `attributes` does not follow
        returned[f"validate's {table}"] = getattr(returned["validate with repeats"], table)
    with in_a_folder():
        returned["lessons"] = paceline.lessons("course")
        returned["play"] = paceline.play(cars, "line.html")
        returned["audit of several"] = paceline.audit(["dear.py", "empty.py"], jobs=2, count=2, workers=1)
    for name, thing in returned.items():
        yield from attributes(f"{name}()", thing)
    score = paceline.scorer(cars)
    yield from ((f"scorer().{each}", True) for each in dir(score) if not each.startswith("_"))
    yield from parameters("scorer()", score)


def components():
    for module in (paceline.models.mtz, paceline.models.mtz_paper, paceline.models.slots):
        model = module.build(paceline.read("purge"))
        yield from ((f"{model.name} {part.name}", part.ctype.__name__) for part in model.component_objects())


def seeds():
    for family in ("random", "correlated", "tight"):
        for seed, size in ((0, {}), (7, {"jobs": 30, "stations": 4, "colors": 5})):
            made = paceline.generate(family, seed=seed, **size)
            stations = [(s.name, s.basic, s.optional, s.window, s.utility_cost) for s in made.stations]
            jobs = [(job.id, job.color, sorted(job.options)) for job in made.jobs]
            content = json.dumps([made.cycle_time, made.setup_cost, made.max_run, stations, jobs])
            yield f"generate {made.name}", sha256(content.encode()).hexdigest()[:16]
    for method in ("random", "ebyalg,rule=fixran,batch=2"):
        yield f"solve toy {method} seed 3", " ".join(paceline.solve(paceline.read("toy"), method, seed=3).sequence)


def paper(study):
    yield from attributes("paper()", study)
    yield from keys("paper", study.to_dict())


PARTS = {part.__name__: part for part in (names, classes, flags, json_keys, fields, components, seeds)}


def lost(part, facts):
    """The released facts of one part that no longer hold, each with its released value."""
    now = json.loads(json.dumps(dict(facts)))
    return {
        f"{release.stem}: {fact}": value
        for release in Path(__file__).parent.glob("*.json")
        for fact, value in json.loads(release.read_text()).get(part, {}).items()
        if fact not in now or now[fact] != CHANGED.get(fact, value)
    }


if __name__ == "__main__":
    found = {name: part() for name, part in PARTS.items()} | {"paper": paper(paceline.paper(quick=True))}
    rows = {
        name: (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in dict(each).items()) for name, each in found.items()
    }
    print("{\n" + ",\n".join(f' "{name}": {{\n' + ",\n".join(each) + "\n }" for name, each in rows.items()) + "\n}")
