"""The direction of imports that docs/contributing.md describes."""

import ast
from importlib.util import resolve_name

import pytest
from support import ROOT

FOLDERS = {"src/paceline": "paceline", "models": "paceline.models", "heuristics": "paceline.heuristics"}
MAY_IMPORT = {
    "core": set(),
    "models": set(),
    "heuristics": set(),
    "formats": set(),
    "plugins": {"formats"},
    "studies": {"formats", "plugins"},
    "reports": {"formats", "studies"},
    "cli": {"formats", "reports"},
}
# Each heavy library, and the only places that may import it.
CONFINED = {
    "highspy": ("models/highs.py",),
    "pyomo": ("models/",),
    "numba": ("src/paceline/compiling.py", "heuristics/annealing/lanes.py"),
    "matplotlib": ("src/paceline/reports/",),
    "pydantic": ("src/paceline/formats/schema.py",),
    "typer": ("src/paceline/cli/",),
}
FRONT_DOORS = ("src/paceline/__init__.py", "src/paceline/__main__.py")


def layer(module):
    return next((part for part in module.split(".")[1:2] if part in MAY_IMPORT), "core")


def sources():
    for folder, package in FOLDERS.items():
        for path in sorted((ROOT / folder).rglob("*.py")):
            name = path.relative_to(ROOT).as_posix()
            yield pytest.param(name, ".".join([package, *path.relative_to(ROOT / folder).parts[:-1]]), id=name)


def imports(name, package):
    for node in ast.walk(ast.parse((ROOT / name).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(("name", "package"), list(sources()))
def test_imports_run_one_way(name, package):
    own = layer(package)
    allowed = set(MAY_IMPORT) - {"models", "heuristics"} if name in FRONT_DOORS else {own, "core", *MAY_IMPORT[own]}
    for module in imports(name, package):
        library = module.split(".")[0]
        assert library != "paceline" or layer(module) in allowed, module
        assert name.startswith(CONFINED.get(library, "")), module
