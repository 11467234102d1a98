"""`audit` at its defaults: our three models, the mistakes that the tests plant, and a class of them in one command."""

from __future__ import annotations

import runpy
import time

import paceline

from .common import FIRST_SEED, HERE, Page

PLANTED = HERE.parent / "tests/studies/planted.py"


def timed(model: object) -> tuple[object, float]:
    began = time.perf_counter()
    return paceline.audit(model, seed=FIRST_SEED), time.perf_counter() - began


def main() -> bool:
    page = Page("audit", "Auditing formulations", "highspy")
    page.say(f"The defaults, with seed {FIRST_SEED}.")
    ours = {name: timed(name) for name in ("mtz-paper", "mtz", "slots")}
    page.table(
        ["model", "agree", "seconds"], ([name, f"{a.agree} of {a.runs}", f"{s:.0f}"] for name, (a, s) in ours.items())
    )
    planted = runpy.run_path(str(PLANTED))["MISTAKES"]
    expected = {(style, mistake): right for style, each in planted.items() for mistake, right in each.items()}
    marks, seconds = timed([f"{PLANTED}:{style},mistake={mistake}" for style, mistake in expected])
    rows, placed = [], 0
    for ((_, mistake), (_, wrong_in, suspects, _)), found in zip(expected.items(), marks.models, strict=True):
        placed += not found.passed and (" ".join(found.wrong_in), ", ".join(found.suspects)) == (wrong_in, suspects)
        verdict = found.counterexample.verdict.replace("_", " ") if found.counterexample else "agree"
        rows.append([f"`{mistake}`", verdict, ", ".join(found.wrong_in), ", ".join(found.suspects)])
    page.say(
        f"The {len(rows)} mistakes below are ours, planted in three styles of model in `tests/studies/planted.py`. "
        f"Marked in one command they take {seconds:.0f} s, and {placed} get the right parts and suspects. "
        "The diagnoses were developed on them, so that share says little about other models."
    )
    page.table(["mistake", "verdict", "wrong in", "suspects"], rows)
    is_quick = seconds <= 180 and all(took <= 15 for _, took in ours.values())
    return page.save() and is_quick and placed == len(rows) and all(each.passed for each, _ in ours.values())
