"""The report's study: its time and memory, and the results that the docs show."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from pathlib import Path

import paceline
from paceline.reports.views.dispatch import view_of

from .common import PICTURES, Section, data, run_process


def main() -> bool:
    section = Section("report", "paper", "The report's claims", "numpy")
    with tempfile.TemporaryDirectory() as folder:
        quick = run_process("-m", "paceline", "paper", "--quick", "--output", folder)[1]
        began = time.perf_counter()
        study = paceline.paper(folder, real=data("roadef/A"))
        whole = time.perf_counter() - began
        for number in (1, 2, 3):
            shutil.copy(Path(folder, f"figure{number}.png"), PICTURES)
    import resource  # not on Windows, where the other benchmarks can still be imported

    own, worker = (resource.getrusage(who).ru_maxrss / 1e6 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    memory = own + worker * (os.cpu_count() or 1)
    view = view_of(study)
    section.say(
        f"{sum(claim.holds for claim in study.claims)} of the {len(study.claims)} claims hold. Figures are means of 5 "
        "sets, and 16 real days stand in the row 'real 1000'."
    )
    claims, *tables = (table for table in view.tables if not table.page_only)
    section.table(claims.header[:3], (row[:3] for row in claims.rows))
    for table in tables:
        section.say(f"### {table.title}")
        section.table(table.header, table.rows)
    section.targets(
        ("`paper --quick` within 60 s", f"{quick:.0f} s", quick <= 60),
        (
            "the whole study with Renault set A within 10 minutes and 2 GB",
            f"{whole:.0f} s, {memory:.1f} GB",
            whole <= 600 and memory <= 2,
        ),
    )
    return section.save()
