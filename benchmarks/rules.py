"""Days with slot rules, pair rules or a limit on the moves from an old plan."""

from __future__ import annotations

import random
from dataclasses import replace

import paceline
from paceline import Instance, PairRule, Result

from .common import FIRST_SEED, Section, compile_kernels, median_and_worst

SEEDS = range(FIRST_SEED + 200, FIRST_SEED + 220)


def with_slot_rules(day: Instance, rules: dict[int, dict[str, int]]) -> Instance:
    return replace(day, jobs=[replace(job, **rules.get(number, {})) for number, job in enumerate(day.jobs)])


def small_day(jobs: int, seed: int) -> Instance:
    day = paceline.generate("tight", jobs=jobs, seed=seed)
    chosen = random.Random(seed).sample(range(jobs), 10)
    limits = [{"latest": 5}, {"latest": 10}, {"latest": 10}, {"earliest": jobs - 6}]
    a, b, c, d, e, f = (day.ids[job] for job in chosen[4:])
    pairs = [PairRule(a, b, at_most=1, either_order=True), PairRule(c, d), PairRule(e, f, 5, either_order=True)]
    return replace(with_slot_rules(day, dict(zip(chosen, limits, strict=False))), pair_rules=pairs)


def rush_order(seed: int) -> Result:
    day = paceline.generate("tight", jobs=60, seed=seed)
    old = paceline.solve(day.first(59), "anneal", iterations=1_000_000, bound=False)
    day = with_slot_rules(day, {59: {"latest": 10}})
    return paceline.solve(day, start=old.sequence, max_shift=3, time_limit=10)


def long_day(seed: int) -> Instance:
    """Its rules are drawn around a hidden order, which therefore keeps them."""
    day, rng = paceline.generate("tight", jobs=1000, seed=seed), random.Random(seed)
    hidden, rules, pairs = rng.sample(range(1000), 1000), {}, []
    for slot in rng.sample(range(1, 1001), 50):
        first, last = max(slot - rng.choice((0, 5, 50)), 1), slot + rng.choice((0, 5, 50))
        rules[hidden[slot - 1]] = rng.choice(
            ({"earliest": first}, {"latest": last}, {"earliest": first, "latest": last})
        )
    for number in range(20):
        limits = ((1, 1), (1, None), (5, None), (2, 4))[number % 4]
        distance = rng.randint(limits[0], limits[1] or 300)
        slot = rng.randrange(1000 - distance)
        pairs.append(PairRule(day.ids[hidden[slot]], day.ids[hidden[slot + distance]], *limits, rng.random() < 0.5))
    return replace(with_slot_rules(day, rules), pair_rules=pairs)


def main() -> bool:
    compile_kernels()
    section = Section("proofs", "rules", "With plant rules", "numba")
    section.say(
        f"`auto` on {len(SEEDS)} `tight` lines of 5 stations in each row. The small days have three jobs with a latest "
        "slot, one with an earliest, and three pairs: side by side, one before the other, and five slots apart. The "
        "rush order must run by slot 10, and joins an annealed plan of 59 jobs. The long days have 50 slot rules and "
        "20 pairs, drawn around a random order."
    )
    runs = {
        "24 jobs, in 10 s": [paceline.solve(small_day(24, seed), time_limit=10) for seed in SEEDS],
        "30 jobs, in 60 s": [paceline.solve(small_day(30, seed), time_limit=60) for seed in SEEDS],
        "a rush order, with a shift of 3, in 10 s": [rush_order(seed) for seed in SEEDS],
        "1000 jobs, in 10 s": [paceline.solve(long_day(seed), time_limit=10) for seed in SEEDS],
    }
    valid = [sum(bool(each.sequence and each.bound) for each in results) for results in runs.values()]
    proved = [sum(each.status == "optimal" for each in results) for results in runs.values()]
    rows = [
        [
            name,
            found,
            optimal,
            *median_and_worst((each.seconds for each in results), "{:.1f} s"),
            *median_and_worst((each.proved_gap for each in results if each.sequence), "{:.1f}%"),
        ]
        for (name, results), found, optimal in zip(runs.items(), valid, proved, strict=True)
    ]
    section.table(["day", "sequences", "proved", "median time", "worst", "median proved gap", "worst"], rows)
    section.targets(
        ("every day of 24 jobs proved", proved[0], proved[0] == len(SEEDS)),
        ("nine in ten of 30 jobs proved", proved[1], proved[1] >= 0.9 * len(SEEDS)),
        ("every rush order proved", proved[2], proved[2] == len(SEEDS)),
        ("a sequence and a bound on every long day", valid[3], valid[3] == len(SEEDS)),
    )
    return section.save()
