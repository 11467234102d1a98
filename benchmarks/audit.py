"""`audit` at its defaults, on our three models and on the mistakes that the tests plant."""

from __future__ import annotations

import runpy
import time

import paceline

from .common import FIRST_SEED, HERE, Page

PLANTED = HERE.parent / "tests/studies/planted.py"


def timed(model: str) -> tuple[object, float]:
    began = time.perf_counter()
    return paceline.audit(model, seed=FIRST_SEED), time.perf_counter() - began


def main() -> bool:
    page = Page("audit", "Auditing formulations", "highspy")
    page.say(f"The defaults, with seed {FIRST_SEED}. The mistakes are ours, from `tests/studies/planted.py`.")
    ours = {name: timed(name) for name in ("mtz-paper", "mtz", "slots")}
    page.table(
        ["model", "agree", "seconds"], ([name, f"{a.agree} of {a.runs}", f"{s:.0f}"] for name, (a, s) in ours.items())
    )
    rows, right = [], 0
    for mistake, (verdict, suspect, _) in runpy.run_path(str(PLANTED))["MISTAKES"].items():
        found, seconds = timed(f"{PLANTED}:student,mistake={mistake}")
        said = found.counterexample.verdict if found.counterexample else "agree"
        right += said == verdict and (suspect is None or found.suspects == (suspect,))
        rows.append(
            [
                f"`{mistake}`",
                said.replace("_", " "),
                found.runs - found.agree,
                ", ".join(found.suspects),
                f"{seconds:.0f}",
            ]
        )
    page.table(["mistake", "verdict", "counterexamples", "suspects", "seconds"], rows)
    page.targets(
        ("our three models agree", str(passed := sum(each.passed for each, _ in ours.values())), passed == 3),
        ("`mtz-paper` in under a minute", f"{ours['mtz-paper'][1]:.0f} s", ours["mtz-paper"][1] < 60),
        (
            "12 mistakes get the right verdict, and the right suspect alone where there is one",
            f"{right} of {len(rows)}",
            right >= 12,
        ),
    )
    return page.save()
