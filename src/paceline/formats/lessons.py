"""The bundled lessons, copied to where a student can work on them."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from .storage.files import write_bytes


@dataclass(frozen=True)
class Lessons:
    """What `lessons` did.

    Attributes:
        copied: The notebooks that it wrote.
        kept: Those that were there already, and are as they were.
    """

    copied: tuple[Path, ...]
    kept: tuple[Path, ...]


def copy_lessons(home: Path, no_answers: bool) -> Lessons:
    copied, kept = [], []
    for notebook in sorted(Path(str(resources.files("paceline.notebooks"))).glob("*.ipynb")):
        if os.path.lexists(target := home / notebook.name):
            kept.append(target)
        else:
            write_bytes(target, _without_answers(notebook) if no_answers else notebook.read_bytes())
            copied.append(target)
    return Lessons(tuple(copied), tuple(kept))


def _without_answers(path: Path) -> bytes:
    notebook = json.loads(path.read_bytes())
    notebook["cells"] = [cell for cell in notebook["cells"] if "answer" not in cell["metadata"].get("tags", ())]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
