"""Heuristics, one a file. Users reach them by name through `paceline.solve`."""

from .ebyalg import trace

__all__ = ["trace"]
