"""`auto` on whole Renault days, ten seconds each, with two peers on a few of them."""

from __future__ import annotations

from statistics import fmean, median

import paceline

from . import peers
from .common import Page, compile_kernels, data, reference

SECONDS = 10
PEER_DAYS = ("022_3_4_EP_RAF_ENP", "039_38_4_EP_RAF_ch1", "064_38_2_EP_RAF_ENP_ch2")


def main() -> bool:
    compile_kernels()
    page = Page("days", "Whole Renault days", "numba", "didppy", "ortools")
    known = reference("released-days")
    results: dict[str, dict[str, paceline.Result]] = {"A": {}, "B": {}}

    def row(group: str, name: str) -> list[str]:
        result = results[group][name] = paceline.solve(paceline.read(data("roadef") / group / name), time_limit=SECONDS)
        costs = [result.details["file_order_cost"], result.details["ebyalg_cost"], result.cost, result.bound]
        gaps = [f"{gap:.1f}%" for gap in (result.proved_gap, result.avoidable_gap)]
        return [name, str(len(result.sequence)), *(f"{cost:.2f}" for cost in costs), *gaps]

    header = ["day", "jobs", "file's order", "EBYALG", "auto", "bound", "proved gap", "of the avoidable cost"]
    for group in results:
        page.say(f"## Set {group}")
        names = sorted(path.name for path in (data("roadef") / group).iterdir())
        page.table(header, (row(group, name) for name in names))

    every = [result for each in results.values() for result in each.values()]
    proved, avoidable = [result.proved_gap for result in every], [result.avoidable_gap for result in every]
    page.say(
        f"Over both sets the proved gap has a median of {median(proved):.1f}% and is {max(proved):.1f}% at worst. Of "
        f"the avoidable cost, that is a median of {median(avoidable):.0f}% and {max(avoidable):.0f}% at worst."
    )
    page.say(f"## Peers, {SECONDS} s on two threads")
    page.table(["day", "auto", "DIDPPy", "CP-SAT"], (beside_peers(results["A"][name]) for name in PEER_DAYS))

    page.say("## Targets")
    page.say("The costs of paceline 0.1.0, also in 10 s, are in benchmarks/reference/released-days.values.json.")
    rows = []
    for group, each in results.items():
        cost, before = fmean(round(result.cost, 2) for result in each.values()), fmean(known[name] for name in each)
        gap = fmean(result.proved_gap for result in each.values())
        rows.append((f"set {group}: a mean cost of at most 0.1.0's {before:.2f}", f"{cost:.2f}", cost <= before))
        rows.append((f"set {group}: a mean proved gap under 1.5%", f"{gap:.2f}%", gap < 1.5))
    page.targets(*rows)
    return page.save()


def beside_peers(ours: paceline.Result) -> list[str]:
    costs = [peer(ours.schedule.instance, SECONDS).cost for peer in (peers.didppy, peers.cp_sat)]
    return [ours.instance, *("none found" if cost is None else f"{cost:.2f}" for cost in (ours.cost, *costs))]
