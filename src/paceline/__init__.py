"""Order the cars on a paced assembly line so that paint setups plus utility work cost least."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, MethodError, PacelineError, ProofError
from .methods import methods

if TYPE_CHECKING:
    from .bounds import lower_bounds
    from .formats.instances import convert, read, write
    from .formats.library import examples
    from .formats.model_files import export
    from .instance import Instance
    from .parts import BodyRule, Job, Station
    from .reports.pages import report
    from .reports.paper import paper
    from .reports.plots_campaign import plot_gap_by_size, plot_profile
    from .reports.plots_line import plot_movement, plot_sequence, plot_utility
    from .reports.plots_tour import plot_tour
    from .reports.plots_tradeoff import plot_frontier, plot_tradeoff
    from .result import Result
    from .schedule import Schedule, evaluate
    from .solving import solve
    from .studies.compare import compare
    from .studies.generate import generate
    from .studies.hunt import hunt
    from .studies.sweep import sweep
    from .studies.validate import assert_within, validate

__version__ = "0.1.0"

__all__ = [
    "BodyRule",
    "InputError",
    "Instance",
    "Job",
    "MethodError",
    "PacelineError",
    "ProofError",
    "Result",
    "Schedule",
    "Station",
    "assert_within",
    "compare",
    "convert",
    "evaluate",
    "examples",
    "export",
    "generate",
    "hunt",
    "lower_bounds",
    "methods",
    "paper",
    "plot_frontier",
    "plot_gap_by_size",
    "plot_movement",
    "plot_profile",
    "plot_sequence",
    "plot_tour",
    "plot_tradeoff",
    "plot_utility",
    "read",
    "report",
    "solve",
    "sweep",
    "validate",
    "write",
]

# Imported on first use, so that `paceline --help` waits for neither numpy nor Pyomo.
_HOMES = {
    "bounds": "lower_bounds",
    "formats.instances": "convert read write",
    "formats.library": "examples",
    "formats.model_files": "export",
    "instance": "Instance",
    "parts": "BodyRule Job Station",
    "reports.pages": "report",
    "reports.plots_campaign": "plot_gap_by_size plot_profile",
    "reports.plots_line": "plot_movement plot_sequence plot_utility",
    "reports.plots_tour": "plot_tour",
    "reports.plots_tradeoff": "plot_frontier plot_tradeoff",
    "result": "Result",
    "schedule": "Schedule evaluate",
    "solving": "solve",
    "studies.compare": "compare",
    "studies.generate": "generate",
    "studies.hunt": "hunt",
    "reports.paper": "paper",
    "studies.sweep": "sweep",
    "studies.validate": "assert_within validate",
}


def __getattr__(name: str) -> Any:
    if name in ("models", "heuristics"):
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "heuristics", "models"]
