"""A Pyomo model as an LP or MPS file, for any solver."""

from __future__ import annotations

from paceline.problem.errors import InputError
from paceline.problem.instance import Instance
from paceline.solving.registry import load, methods, parse

from .files import PathLike, check_output, replacing

SUFFIXES = (".lp", ".mps")


def export(instance: Instance, output: PathLike, method: str = "mtz") -> None:
    """Write the model of `mtz`, `mtz-paper` or `slots`. Its objective is the cost; `relax=true` is honoured."""
    target = check_output(output, SUFFIXES)
    parsed = parse(method)
    models = [info.name for info in methods() if "relax" in info.options]
    if not parsed.info or parsed.info.name not in models:
        raise InputError(f"{parsed.label} has no model to export; use {', '.join(models)}")
    formulation = load(parsed.info.target.replace(":run", ":FORMULATION"))
    with replacing(target) as scratch:
        load("models.solver.mip:write")(formulation, instance, scratch, parsed.options.get("relax", False))
