"""`auto` on the days of the ROADEF 2005 challenge, by its own mark.

PACELINE_AIMS may name a JSON file with an `aim` for some days. The page then counts the aims met, and quotes none.
"""

from __future__ import annotations

import json
import os
from pathlib import Path

import paceline
from paceline.formats.public.roadef import WEIGHTS

from . import peers, records
from .common import Page, compile_kernels, data, reference

SECONDS = 60
PEER_DAYS = ("064_38_2_EP_RAF_ENP_ch2", "048_39_1_EP_RAF_ENP")


def first_count(result: paceline.Result) -> int:
    return result.counts["color_changes" if result.schedule.instance.setup_cost == WEIGHTS[0] else "high_priority"]


def first_bound(result: paceline.Result) -> int:
    return round(result.details.get("first_rank_bound", first_count(result) if result.status == "optimal" else 0))


def main() -> bool:
    compile_kernels()
    page = Page("roadef", "ROADEF 2005 marks", "numba", "ortools")
    page.say(
        f"`auto` under `--objective violations`, at most {SECONDS} s a day. In a day's name, EP stands for the "
        "high-priority ratios, ENP for the low and RAF for paint, in the order of their ranks. The last column is a "
        "proved bound on the first-ranked count, in bold where that count meets it."
    )
    known, results, scored = reference("marks"), {}, []

    def row(path: Path) -> list[object]:
        instance = paceline.read(path, objective="violations")
        own = paceline.evaluate(instance, strict=False).cost
        scored.append(own == known[path.name]["file_order"])
        result = results[path.name] = paceline.solve(instance, time_limit=SECONDS)
        records.update("roadef", [result])
        bound = f"**{first_bound(result)}**" if first_bound(result) == first_count(result) else first_bound(result)
        return [path.name, len(instance.jobs), f"{own:,.0f}", f"{result.cost:,.0f}", *result.counts.values(), bound]

    header = ["day", "cars", "file's order", "mark", "high", "low", "color changes", "first-ranked bound"]
    for group in "AB":
        page.say(f"## Set {group}")
        page.table(header, map(row, sorted(data(f"roadef/{group}").iterdir())))
    met = sum(first_bound(result) == first_count(result) for result in results.values())
    proved = sum(result.status == "optimal" for result in results.values())
    page.say(f"The first-ranked count is proved least on {met} of the {len(results)} days, and the mark on {proved}.")
    page.say(f"## Beside CP-SAT, {SECONDS} s")
    page.table(peers.BESIDE, (peers.beside(results[name], SECONDS) for name in PEER_DAYS))
    kept = sum(not result.schedule.broken_rules for result in results.values())
    targets = [
        ("`evaluate` gives all 61 reference marks of the files' orders", str(sum(scored)), sum(scored) == 61),
        ("the batch limit is kept on all 61", str(kept), kept == 61),
    ]
    if path := os.environ.get("PACELINE_AIMS"):
        aims = {name: each["aim"] for name, each in json.loads(Path(path).read_text()).items() if each.get("aim")}
        first = sum(first_count(results[name]) <= aim // WEIGHTS[0] for name, aim in aims.items())
        whole = sum(results[name].cost <= aim for name, aim in aims.items())
        targets += [
            (f"the first-ranked count of all {len(aims)} unsourced aims", str(first), first == len(aims)),
            ("the whole mark of at least 20 of them", str(whole), whole >= 20),
        ]
    page.say("## Targets")
    page.targets(*targets)
    return page.save()
