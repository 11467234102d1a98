"""`auto` on whole Renault days, ten seconds each, with two peers on a few of them."""

from __future__ import annotations

from statistics import fmean

import paceline

from . import peers
from .common import Page, compile_kernels, data, reference

SECONDS = 10
PEER_DAYS = ("022_3_4_EP_RAF_ENP", "039_38_4_EP_RAF_ch1", "064_38_2_EP_RAF_ENP_ch2")


def main() -> bool:
    compile_kernels()
    page = Page("days", "Whole Renault days", "numba", "didppy", "ortools")
    known = reference("days")
    results: dict[str, dict[str, paceline.Result]] = {"A": {}, "B": {}}

    def row(group: str, name: str) -> list[str]:
        result = results[group][name] = paceline.solve(paceline.read(data("roadef") / group / name), time_limit=SECONDS)
        costs = [result.details["file_order_cost"], result.details["ebyalg_cost"], result.cost, result.bound]
        against = [f"{100 * (result.cost / known[name]['annealed'] - 1):+.2f}%"] if group == "A" else []
        return [
            name,
            str(len(result.sequence)),
            *(f"{cost:.2f}" for cost in costs),
            f"{result.proved_gap:.1f}%",
            *against,
        ]

    page.say("The reference is 10 s of a simple annealer on one thread (benchmarks/reference/days.values.json).")
    header = ["day", "jobs", "file's order", "EBYALG", "auto", "bound", "proved gap", "against the reference"]
    for group in results:
        page.say(f"## Set {group}")
        names = sorted(path.name for path in (data("roadef") / group).iterdir())
        page.table(header[: 8 if group == "A" else 7], (row(group, name) for name in names))

    page.say(f"## Peers, {SECONDS} s on two threads")
    page.table(["day", "auto", "DIDPPy", "CP-SAT"], (beside_peers(results["A"][name]) for name in PEER_DAYS))

    change = [100 * (result.cost / known[name]["annealed"] - 1) for name, result in results["A"].items()]
    room = fmean(100 * (1 - result.bound / known[name]["annealed"]) for name, result in results["A"].items())
    gaps = {group: fmean(result.proved_gap for result in each.values()) for group, each in results.items()}
    page.say("## Targets")
    page.targets(
        (
            "set A: on average 3% below the reference",
            f"{-fmean(change):.2f}% below; the bounds leave at most {room:.2f}%",
            fmean(change) <= -3,
        ),
        ("set A: no day over 0.5% above it", f"{max(change):+.2f}% at worst", max(change) <= 0.5),
        *((f"set {group}: mean proved gap at most 10%", f"{gap:.1f}%", gap <= 10) for group, gap in gaps.items()),
    )
    return page.save()


def beside_peers(ours: paceline.Result) -> list[str]:
    costs = [peer(ours.schedule.instance, SECONDS).cost for peer in (peers.didppy, peers.cp_sat)]
    return [ours.instance, *("none found" if cost is None else f"{cost:.2f}" for cost in (ours.cost, *costs))]
