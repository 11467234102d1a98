"""A Pyomo model as an LP or MPS file, for any solver."""

from __future__ import annotations

from paceline.models import mtz, mtz_paper, slots
from paceline.models.solver.formulation import write
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance
from paceline.solving.registry import parse

from .storage.files import PathLike, check_output, replacing

SUFFIXES = (".lp", ".mps")
FORMULATIONS = {model.FORMULATION.name: model.FORMULATION for model in (mtz, mtz_paper, slots)}


def default_model(instance: Instance) -> str:
    return "slots" if parse("mtz").refused_features(instance) else "mtz"


def write_model(instance: Instance, output: PathLike, method: str | None) -> None:
    target = check_output(output, SUFFIXES)
    parsed = parse(method or default_model(instance))
    if not parsed.info or parsed.info.name not in FORMULATIONS:
        raise InputError(f"{parsed.label} has no model to export; use {', '.join(FORMULATIONS)}")
    with replacing(target) as scratch:
        write(FORMULATIONS[parsed.info.name], instance, scratch, parsed.options.get("relax", False))
