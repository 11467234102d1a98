"""`explain` and `solve --all`, and what the losses say of EBYALG."""

from __future__ import annotations

import statistics

import paceline
from paceline.studies.explanation.reasons import KINDS
from paceline.studies.validation.losses import PARTS

from .common import FIRST_SEED, Section, compile_kernels

EBYALG, TIMED = "ebyalg,batch=auto", 20
COUNTS = {10: 100, 20: 20}


def tight(jobs: int, count: int) -> list[paceline.Instance]:
    return [paceline.generate("tight", jobs=jobs, seed=FIRST_SEED + k) for k in range(count)]


def times(name: str, seconds: list[float], done: list[bool]) -> list[str]:
    return [name, f"{sum(done)} of {len(done)}", f"{statistics.median(seconds):.2f} s", f"{max(seconds):.1f} s"]


def main() -> bool:
    compile_kernels()
    section = Section("ebyalg", "explain", "Where it loses")
    rows = []
    for jobs in (10, 20, 30):
        found = [paceline.explain(each, method=EBYALG) for each in tight(jobs, TIMED)]
        seconds = [each.seconds for each in found]
        rows.append(times(f"`explain`, {jobs} jobs", seconds, [each.is_proved for each in found]))
    counts = {jobs: [paceline.solve(each, all=10) for each in tight(jobs, TIMED)] for jobs in (15, 20)}
    for jobs, results in counts.items():
        complete = [bool(each.optima_complete) for each in results]
        rows.append(times(f"`solve --all 10`, {jobs} jobs", [each.seconds for each in results], complete))
    timing = Section("speed", "explain", "Explanations")
    timing.say(f"Each row has {TIMED} `tight` instances at 5 stations. The sequences are those of `{EBYALG}`.")
    timing.table(["", "finished with proof", "median", "worst"], rows)
    timing.save()

    section.say("Shares of the cost that it loses on `tight` instances, from `validate --explain`.")
    losses = {jobs: paceline.validate(EBYALG, tight(jobs, n), explain=True).losses[0] for jobs, n in COUNTS.items()}
    rows = [["instances", *(each.runs for each in losses.values())]]
    rows.append(["slots that lose, on average", *(f"{each.losing_slots:.1f}" for each in losses.values())])
    rows += [[part, *(f"{each.by_part[part] / each.total:.0%}" for each in losses.values())] for part in PARTS]
    rows += [[name, *(f"{each.by_kind[k] / each.total:.0%}" for each in losses.values())] for k, name in KINDS.items()]
    section.table(["", *(f"{jobs} jobs" for jobs in losses)], rows)
    return section.save() and statistics.median(seconds) <= 10 and max(each.seconds for each in counts[15]) <= 10
