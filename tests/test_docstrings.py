"""The reference is built from the docstrings, so each must explain every parameter and the result."""

import dataclasses
import inspect
import re

import pytest

import paceline
from paceline import heuristics, models

MODULES = (paceline, heuristics, models, models.mtz, models.mtz_paper, models.slots)
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}


def explained(thing, section):
    found = re.search(rf"^{section}:\n((?: +.*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", found[1], re.MULTILINE)) if found else set()


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)])
def test_a_function(name):
    signature = inspect.signature(PUBLIC[name])
    assert explained(PUBLIC[name], "Args") == set(signature.parameters)
    assert ("\nReturns:\n" in inspect.getdoc(PUBLIC[name])) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if dataclasses.is_dataclass(thing)])
def test_a_class(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name]) if not field.name.startswith("_")}
    assert explained(PUBLIC[name], "Attributes") == fields
