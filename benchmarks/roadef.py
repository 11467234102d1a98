"""`auto` on the days of the ROADEF 2005 challenge, by its own mark."""

from __future__ import annotations

import paceline
from paceline.formats.public.roadef import WEIGHTS

from . import peers, records
from .common import Section, compile_kernels, data, reference

SECONDS = 10
PEER_DAYS = ("064_38_2_EP_RAF_ENP_ch2", "048_39_1_EP_RAF_ENP")


def first_count(result: paceline.Result) -> int:
    return result.counts["color_changes" if result.schedule.instance.setup_cost == WEIGHTS[0] else "high_priority"]


def first_bound(result: paceline.Result) -> int:
    return round(result.details.get("first_rank_bound", first_count(result) if result.status == "optimal" else 0))


def main() -> bool:
    compile_kernels()
    section = Section("public-sets", "roadef", "ROADEF 2005", "numba", "ortools")
    paths = sorted(data("roadef").glob("[AB]/*"))
    instances = [paceline.read(path, objective="violations") for path in paths]
    results = {each.name: paceline.solve(each, time_limit=SECONDS) for each in instances}
    records.update("roadef", results.values())
    met = sum(first_bound(result) == first_count(result) for result in results.values())
    proved = sum(result.status == "optimal" for result in results.values())
    section.say(
        f"ROADEF ranks three objectives, and adds them up to one mark. On {met} of the {len(results)} days of sets A "
        f"and B, `solve --objective violations` proves within {SECONDS} s that the first cannot be improved. On "
        f"{proved} it proves the whole mark optimal. Beside CP-SAT, in the same time:"
    )
    section.table(peers.BESIDE, (peers.beside(results[name], SECONDS) for name in PEER_DAYS))
    known = reference("marks")
    scored = sum(paceline.evaluate(each, strict=False).cost == known[each.name]["file_order"] for each in instances)
    section.targets(("`evaluate` gives every reference mark of the files' orders", scored, scored == len(instances)))
    return section.save()
