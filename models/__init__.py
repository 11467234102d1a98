"""Exact methods, one a file. `mtz`, `mtz_paper` and `slots` each have a `build` that returns a Pyomo model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import mtz, mtz_paper, slots
    from .highs import solve_model
    from .inspection import mathematics, model_size, tours
    from .size import formulation_size

__all__ = ["formulation_size", "mathematics", "model_size", "mtz", "mtz_paper", "slots", "solve_model", "tours"]

_HOMES = {
    "formulation_size": "size",
    "mathematics": "inspection",
    "model_size": "inspection",
    "solve_model": "highs",
    "tours": "inspection",
}


def __getattr__(name: str) -> Any:
    # On first use only: `dp` should not wait for Pyomo.
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
