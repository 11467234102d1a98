"""The bundled instances, reachable by name."""

from __future__ import annotations

from importlib import resources
from pathlib import Path


def folder() -> Path:
    return Path(str(resources.files("paceline.instances")))


def examples() -> tuple[str, ...]:
    """The names of the bundled instances, which `read` and every command take in place of a file."""
    return tuple(sorted(path.stem for path in folder().glob("*.json")))
