"""`validate` and `hunt`, as whole commands."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from paceline.studies.compare import REPORT_RULES

from .common import Page, compile_kernels, run_process


def main() -> bool:
    compile_kernels()
    page = Page("campaign", "validate and hunt")
    rules = [word for rule in REPORT_RULES for word in ("--method", rule)]
    output, seconds, _ = run_process(
        "-m", "paceline", "validate", *rules, "--family", "tight", "--count", 1000, "--json"
    )
    proved = sum(score["gaps"] + score["zero_optimum"] for score in json.loads(output)["methods"])
    with tempfile.TemporaryDirectory() as folder:
        arguments = [
            "--method",
            "ebyalg,batch=auto",
            "--jobs",
            7,
            "--time-limit",
            30,
            "--output",
            Path(folder, "x.json"),
        ]
        gap = json.loads(run_process("-m", "paceline", "hunt", *arguments, "--json")[0])["gap"]
    page.targets(
        (
            "1000 ten-job instances x four rules at `batch=auto`, proofs included, within 60 s",
            f"{seconds:.0f} s",
            seconds <= 60 and proved == 4000,
        ),
        ("`hunt --method ebyalg,batch=auto --jobs 7 --time-limit 30` finds 50%", f"{gap:.0f}%", gap >= 50),
    )
    return page.save()
