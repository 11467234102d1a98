"""The bundled lessons, copied to where a student can work on them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from paceline.problem.errors import InputError

from .storage.files import PathLike, make_folder, write_bytes


@dataclass(frozen=True)
class Lessons:
    """What `lessons` did.

    Attributes:
        copied: The notebooks that it wrote.
        kept: Those that were there already, and are as they were.
    """

    copied: tuple[Path, ...]
    kept: tuple[Path, ...]


def lessons(folder: PathLike) -> Lessons:
    """Copy the lessons' notebooks. No file is ever replaced.

    Args:
        folder: Where they go. It is made if need be.

    Returns:
        The paths of the notebooks.
    """
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise InputError("it is not a folder; name a folder for the lessons", file=str(folder))
    home = make_folder(folder)
    copied, kept = [], []
    for notebook in sorted(Path(str(resources.files("paceline.notebooks"))).glob("*.ipynb")):
        if os.path.lexists(target := home / notebook.name):
            kept.append(target)
        else:
            write_bytes(target, notebook.read_bytes())
            copied.append(target)
    return Lessons(tuple(copied), tuple(kept))
