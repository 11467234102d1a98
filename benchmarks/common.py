"""What the benchmarks share: inputs, timing, and the section of results that each one writes."""

from __future__ import annotations

import json
import math
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import paceline
from paceline.models.state_space.sublimation.attempts import SUBLIMATION
from paceline.solving.loading import load
from paceline.solving.search import Search

HERE = Path(__file__).parent
RESULTS = HERE.parent / "docs" / "results"
PICTURES = HERE.parent / "docs" / "pictures"
FIRST_SEED = 2000  # tuning uses lower ones


def reference(name: str) -> dict[str, Any]:
    return json.loads((HERE / "reference" / f"{name}.values.json").read_text())


def ladder(name: str) -> paceline.Instance:
    return paceline.read(HERE / "reference" / "ladder" / f"{name}.json")


def data(part: str) -> Path:
    folder = Path(os.environ.get("PACELINE_DATA", ""), part)
    if not folder.is_dir():
        sys.exit(f"Set PACELINE_DATA to a folder that holds {part}; docs/results/index.md says where to get it.")
    return folder


def compile_kernels() -> None:
    paceline.solve(ladder("n20-m14-2"), "dp")
    load(Search(), [SUBLIMATION])
    paceline.solve(ladder("n60-m5-1"), "flow", time_limit=1)
    paceline.solve(paceline.read(HERE.parent / "tests/reference/counted/mixed.json"), "anneal", iterations=1)


def run_process(*arguments: object) -> tuple[str, float, float]:
    """Run Python with these arguments. Returns its output, its seconds and the GB of its largest process."""
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output)
        peak = math.nan  # Windows keeps none for a process that has ended
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, process.args)
        seconds = time.perf_counter() - began
        output.seek(0)
        return output.read().decode(), seconds, peak


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(": ")[1] for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    )
    return f"{os.cpu_count()} cores ({names[0] if names else platform.processor()}), Python {platform.python_version()}"


class Section:
    """One section of docs/results/PAGE.md, also printed as it grows. With no page, it is only printed."""

    def __init__(self, page: str | None, name: str, title: str, *libraries: str) -> None:
        self._page, self._heading, self._lines, self._all_met = page, f"## {title}", [], True
        versions = "".join(f", {library} {version(library)}" for library in libraries)
        self._recipe = f"*Measured by `make bench ARGS={name}` on {machine()}{versions}.*"
        self.say(self._heading)

    def _add(self, line: str) -> None:
        self._lines.append(line)
        print(line, flush=True)

    def say(self, text: str) -> None:
        self._add(textwrap.fill(text, 120, break_long_words=False, break_on_hyphens=False) + "\n")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self._add("| " + " | ".join(header) + " |\n|:--|" + "--:|" * (len(header) - 1))
        for row in rows:
            self._add("| " + " | ".join(map(str, row)) + " |")
        self._add("")

    def targets(self, *rows: tuple[str, object, bool]) -> None:
        """They decide the exit status, and stay out of the manual."""
        for aim, measured, is_met in rows:
            print(f"{'met' if is_met else 'MISSED'}: {aim} ({measured})", flush=True)
            self._all_met &= is_met

    def save(self) -> bool:
        self.say(self._recipe)
        if self._page:
            path = RESULTS / f"{self._page}.md"
            sections = re.split(r"(?m)^(?=## )", path.read_text("utf-8").rstrip() + "\n\n")
            headings = [each.partition("\n")[0] for each in sections]
            at = headings.index(self._heading) if self._heading in headings else len(sections)
            sections[at : at + 1] = ["\n".join(self._lines) + "\n"]
            path.write_text("".join(sections).rstrip() + "\n", "utf-8")
        return self._all_met


def median_and_worst(values: Iterable[float], form: str) -> list[str]:
    values = list(values)
    return [form.format(statistics.median(values)), form.format(max(values))]
