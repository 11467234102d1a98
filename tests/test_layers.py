"""The direction of imports that docs/contributing.md describes: downward, in the open, and in no circle."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from support import ROOT

FOLDERS = {"src/paceline": "paceline", "models": "paceline.models", "heuristics": "paceline.heuristics"}
# Bottom to top. Layers that share a rung do not import one another.
RUNGS = (
    "problem version checker",
    "runtime",
    "solving",
    "models heuristics",
    "strategies",
    "formats",
    "plugins",
    "studies",
    "reports",
    "api",
    "paceline",
    "cli",
    "__main__",
)
HEIGHT = {layer: height for height, rung in enumerate(RUNGS) for layer in rung.split()}
# Each heavy library, and the only places that may import it.
CONFINED = {
    "highspy": ("paceline.models.solver.highs",),
    "pyomo": ("paceline.models", "paceline.studies.audit"),  # the second reads users' own models
    "numba": ("paceline.runtime.compiling", "paceline.runtime.simd"),
    "matplotlib": ("paceline.reports",),
    "pydantic": ("paceline.formats.native.schema",),
    "typer": ("paceline.cli",),
}
REGISTRY = "paceline.solving.registry"
LOADERS = {"import_module", "__import__", "resolve_name", "run_module"}
MAY_LOAD = (REGISTRY, "paceline.plugins.functions")  # the second loads users' code


def parsed_modules():
    """Each module's package and syntax tree. A front door's imports are in its stub."""
    for folder, top in FOLDERS.items():
        for path in sorted((ROOT / folder).rglob("*.py")):
            package = ".".join([top, *path.relative_to(ROOT / folder).parts[:-1]])
            text = "".join(each.read_text("utf-8") for each in (path, path.with_suffix(".pyi")) if each.exists())
            yield package if path.stem == "__init__" else f"{package}.{path.stem}", (package, ast.parse(text))


MODULES = dict(parsed_modules())


def layer(module):
    return module.split(".")[:2][-1]


def nodes(module, kind):
    return [node for node in ast.walk(MODULES[module][1]) if isinstance(node, kind)]


def imported_names(module):
    """Every import, those inside functions and those for type checking included."""
    yield from (alias.name for node in nodes(module, ast.Import) for alias in node.names)
    for node in nodes(module, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), MODULES[module][0])
        yield from (f"{base}.{alias.name}" for alias in node.names)


def our_imports(module):
    ours = (name for name in imported_names(module) if name.split(".")[0] == "paceline")
    return {name if name in MODULES else name.rpartition(".")[0] for name in ours}


@pytest.mark.parametrize("module", MODULES)
def test_imports_run_one_way(module):
    for other in our_imports(module):
        assert layer(other) == layer(module) or HEIGHT[layer(other)] < HEIGHT[layer(module)], other
    for name in imported_names(module):
        assert module.startswith(CONFINED.get(name.split(".")[0], "")), name


def test_there_is_no_circle():
    graph = {module: our_imports(module) for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize("module", [module for module in MODULES if module not in MAY_LOAD])
def test_only_the_registry_names_code_in_a_string(module):
    used = {name.split(".")[-1] for name in imported_names(module)}
    used |= {node.id for node in nodes(module, ast.Name)} | {node.attr for node in nodes(module, ast.Attribute)}
    assert not used & LOADERS
    texts = [node.value for node in nodes(module, ast.Constant) if isinstance(node.value, str)]
    assert [text for text in texts if re.fullmatch(r"\w+(\.\w+)+:\w+", text)] == []
    on_packages = [call for call in nodes(module, ast.Call) if re.match(r"getattr\(paceline\b", ast.unparse(call))]
    assert on_packages == []


def test_no_method_reaches_another_through_the_registry():
    methods = [module for module in MODULES if layer(module) in ("models", "heuristics", "strategies")]
    taken = {name for module in methods for name in imported_names(module) if name.startswith(REGISTRY)}
    assert taken <= {f"{REGISTRY}.check_features"}
    assert [module for module in methods if "paceline.solving.running" in our_imports(module)] == []


def test_running_many_things_knows_of_no_study():
    parallel = {module for module in MODULES if module.startswith("paceline.studies.parallel")}
    assert {other for module in parallel for other in our_imports(module) if layer(other) == "studies"} <= parallel


@pytest.mark.parametrize(
    ("script", "unwanted"),
    [
        ("p.evaluate(p.Instance(cycle_time=1, setup_cost=1, stations=[], jobs=[p.Job('a', 'b')]))", "paceline.solving"),
        ("p.solve(p.read('toy')); p.solve(p.generate('tight', jobs=10), 'dp')", "pyomo numba"),
        ("p.compare(p.read('five-cars')); p.sweep(p.generate('tight', jobs=10))", "numba"),
        ("p.lower_bounds(p.read('five-cars'))", "numba"),
        ("p.solve(p.read('five-cars'), 'greedy')._repr_html_()", "matplotlib pyomo numba"),
    ],
)
def test_nothing_waits_for_what_it_does_not_use(script, unwanted):
    words = [sys.executable, "-c", f"import paceline as p, sys; {script}; print(*sys.modules)"]
    loaded = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    assert "paceline.problem.line" in loaded and not set(unwanted.split()) & set(loaded)
