"""The sequence that exact methods and local search set out to beat."""

from __future__ import annotations

import random
from dataclasses import replace

from paceline.heuristics import ebyalg
from paceline.problem.instance import Instance, line_of, within
from paceline.problem.rules.pair import Pair
from paceline.problem.rules.slot import Window
from paceline.problem.schedule import Schedule, score
from paceline.solving import defaults
from paceline.solving.search import Search, best_start, cheapest

# Past this many jobs, a whole ladder of batch sizes takes time that the search itself needs.
LADDER_JOBS = 300
POLISH_JOBS = 60
POLISH_STEPS = 8000
POLISH_TEMPERATURE = 0.5  # at the first step, as a share of the cost of a slot
EBYALG_SHARE = 0.7  # of the time limit, where a search is to follow


def ebyalg_start(instance: Instance, search: Search) -> Schedule | None:
    """EBYALG (BEST) at the best of a few batch sizes, its default among them."""
    line = line_of(instance)
    sizes: list[int | str | None] = ["auto"]
    if line.jobs > LADDER_JOBS:
        longest = min(line.max_run, int(line.color_count.max()))
        sizes = [None, longest] if longest > defaults.BATCH else [None]
    runs = [("best", size) for size in sizes]
    if instance.setup_costs:
        runs.append(("cheapest", sizes[0]))
    return cheapest(instance, [ebyalg.run(instance, search, rule=rule, batch=size).order for rule, size in runs])


def warm_start(instance: Instance, search: Search) -> Schedule | None:
    """The best of the user's start, the file's order and EBYALG."""
    return best_start(instance, search, ebyalg_start(instance, search) or around_the_pairs(instance, search))


def around_the_pairs(instance: Instance, search: Search) -> Schedule | None:
    """Pair rules can lead EBYALG into a dead end. With their jobs fixed in slots that keep them, they cannot."""
    line = line_of(instance)
    if not (line.placement and line.placement.order and (pairs := line.rules_of(Pair))):
        return None
    paired = {job for pair in pairs for job in pair.jobs}
    fixed = [Window(job, slot, slot) for slot, job in enumerate(line.placement.order, 1) if job in paired]
    built = ebyalg_start(replace(within(instance, fixed), pair_rules=()), search)
    return built and score(instance, built.order)


def polished(start: Schedule, search: Search) -> Schedule:
    """A short annealing run that needs no compiler. It is slow, so a long sequence is left as it is."""
    slots, rng = len(start.order), random.Random(search.seed)
    steps = min(slots**4 // 4, POLISH_STEPS) if 1 < slots <= POLISH_JOBS else 0
    best = current = start
    for step in range(steps):
        if search.stop_reason():
            break
        first, end = sorted(rng.sample(range(slots + 1), 2))
        order, cut = current.order, rng.randint(first, end)
        moved = score(
            start.instance, order[:first] + order[cut:end][:: rng.choice((1, -1))] + order[first:cut] + order[end:]
        )
        temperature = POLISH_TEMPERATURE * best.cost / slots * (1 - step / steps)
        if not moved.broken_rules and moved.cost <= current.cost + temperature * rng.expovariate(1):
            current = moved
            if moved.cost < best.cost:
                best = moved
                search.found(best.order)
    return best
