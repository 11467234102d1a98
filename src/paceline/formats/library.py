"""The bundled instances, reachable by name."""

from __future__ import annotations

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any


def folder() -> Path:
    return Path(str(resources.files("paceline.instances")))


def examples() -> tuple[str, ...]:
    """List the bundled instances.

    Returns:
        Their names, which `read` and every command take in place of a file.
    """
    return tuple(sorted(path.stem for path in folder().glob("*.json")))


def optima() -> dict[str, dict[str, Any]]:
    """For each example: its `optimum`, the methods it was `proved_by`, and the `content` hash they apply to."""
    recorded: dict[str, dict[str, Any]] = tomllib.loads((folder() / "optima.toml").read_text("utf-8"))["instances"]
    return recorded


def records() -> dict[str, dict[str, dict[str, Any]]]:
    """By public set or suite, and by instance: the best known `cost`, a proved `bound`, and its `content`."""
    paths = sorted(folder().glob("*.record.toml"))
    return {path.name.partition(".")[0]: tomllib.loads(path.read_text("utf-8"))["instances"] for path in paths}
