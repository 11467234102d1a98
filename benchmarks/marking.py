"""Marking a class of thirty, who hand in files, notebooks and folders of right and wrong models."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path

import paceline

from .common import Section

STUDENTS = 30
MODELS = (  # one of ours, and the families that the student has lost
    ("slots", ""),
    ("mtz_paper", ""),
    ("slots", "start_free forced_lag"),
    ("mtz", ""),
    ("mtz_paper", "start_free"),
    ("mtz_paper", "finish_window"),
)
TEXT = """import paceline
def build(instance):
    model = paceline.models.{0}.build(instance)
    for name in {1!r}.split():
        model.component(name).deactivate()
    return model
"""


def hand_in(folder: Path, number: int) -> None:
    text, name = TEXT.format(*MODELS[number % len(MODELS)]), f"student{number}"
    cells = [{"cell_type": "code", "source": each} for each in ("%matplotlib inline", text, "build(None)")]
    path = folder / (f"{name}.py", f"{name}/model.py", f"{name}.ipynb")[number // len(MODELS) % 3]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"cells": cells}) if path.suffix == ".ipynb" else text)


def main() -> bool:
    section = Section("speed", "marking", "Marking a class", "pyomo", "highspy")
    with tempfile.TemporaryDirectory() as folder:
        for number in range(STUDENTS):
            hand_in(Path(folder), number)
        began = time.perf_counter()
        marks = paceline.audit(folder).marks
        seconds = time.perf_counter() - began
    assert list(marks) == ["wrong" if MODELS[int(n) % 6][1] else "passed" for n in sorted(map(str, range(STUDENTS)))]
    section.say(
        f"With its defaults, `audit` marks {STUDENTS} hand-ins in {seconds:.0f} s. They are files, folders and "
        "notebooks that hold our three models, half of them with a family of rows lost."
    )
    section.targets(("thirty in five minutes", f"{seconds:.0f} s", seconds <= 300))
    return section.save()
