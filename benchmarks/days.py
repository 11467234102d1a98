"""`auto` on whole Renault days, ten seconds each, with two peers on a few of them."""

from __future__ import annotations

from statistics import fmean

import paceline

from . import peers
from .common import Section, compile_kernels, data, median_and_worst

SECONDS = 10
PEER_DAYS = ("022_3_4_EP_RAF_ENP", "039_38_4_EP_RAF_ch1", "064_38_2_EP_RAF_ENP_ch2")


def main() -> bool:
    compile_kernels()
    section = Section("days", "days", "Renault's days", "numba", "didppy", "ortools")
    results = {
        path.name: paceline.solve(paceline.read(path), time_limit=SECONDS)
        for path in sorted(data("roadef").glob("[AB]/*"))
    }
    every = list(results.values())
    section.say(
        f"`solve` for {SECONDS} s on each of the {len(every)} days of the ROADEF challenge's sets A and B, priced by "
        f"utility work. They have up to {max(len(each.sequence) for each in every):,} cars."
    )
    rows = [
        ["proved gap", *median_and_worst((each.proved_gap for each in every), "{:.1f}%")],
        ["the same, of the avoidable cost", *median_and_worst((each.avoidable_gap for each in every), "{:.0f}%")],
    ]
    section.table(["", "median", "worst"], rows)
    section.say("The costs that two general solvers reach on three of the days, in the same time:")
    section.table(["day", "paceline", "DIDPPy", "CP-SAT"], (beside_peers(results[name]) for name in PEER_DAYS))
    gap = fmean(each.proved_gap for each in every)
    section.targets(("a mean proved gap under 1.5%", f"{gap:.2f}%", gap < 1.5))
    return section.save()


def beside_peers(ours: paceline.Result) -> list[str]:
    costs = [peer(ours.schedule.instance, SECONDS).cost for peer in (peers.didppy, peers.cp_sat)]
    return [ours.instance, *("none found" if cost is None else f"{cost:.2f}" for cost in (ours.cost, *costs))]
