"""The sequence that exact methods and local search set out to beat."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence

from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import cheaper
from paceline.solving.registry import Method
from paceline.solving.search import Search

# Past this many jobs, a whole ladder of batch sizes takes time that the search itself needs.
LADDER_JOBS = 300
POLISH_JOBS = 60
POLISH_STEPS = 8000


def cheapest(instance: Instance, orders: Iterable[Schedule | Sequence[int] | None]) -> Schedule | None:
    """The cheapest of the orders that keep the body rules; the earliest wins a tie."""
    schedules = (each if isinstance(each, Schedule) else score(instance, each) for each in orders if each is not None)
    return min((each for each in schedules if not each.broken_rules), key=lambda s: s.cost, default=None)


def given_orders(instance: Instance, search: Search) -> list[Sequence[int] | None]:
    """The orders that cost nothing to find: the user's start and the file's own."""
    return [search.start, range(line_of(instance).slots)]


def ebyalg_start(instance: Instance, search: Search) -> Schedule | None:
    """EBYALG (BEST) at the best of a few batch sizes, its default among them."""
    if search.ebyalg:
        return search.ebyalg
    line = line_of(instance)
    sizes: list[int | str | None] = ["auto"]
    if line.jobs > LADDER_JOBS:
        longest = min(line.max_run, int(line.color_count.max()))
        sizes = [None, longest] if longest > 20 else [None]
    runs = [Method("ebyalg", {"batch": size}) for size in sizes]
    if instance.setup_costs:
        runs.append(Method("ebyalg", {"rule": "cheapest", "batch": sizes[0]}))
    return cheapest(instance, [method.run(instance, search).order for method in runs])


def warm_start(instance: Instance, search: Search) -> Schedule | None:
    """The best of the user's start, the file's order and EBYALG."""
    built = ebyalg_start(instance, search)
    return cheapest(instance, [*given_orders(instance, search), built])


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
        heat = 0.5 * best.cost / slots * (1 - step / steps)
        if not moved.broken_rules and moved.cost <= current.cost + heat * rng.expovariate(1):
            current = moved
            best = moved if cheaper(moved.cost, best.cost) else best
    return best
