"""`dp`: the dynamic program or, on an instance that it cannot index, the warm start."""

from __future__ import annotations

import math
from dataclasses import replace

from paceline.models.state_space.dp import small
from paceline.models.state_space.dp.keys import fits
from paceline.problem import checks, limits
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule
from paceline.runtime.machine import check_room_for_numba, memory_bytes
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search, best_start, cheapest

from .starts import warm_start

GB = 1e9
DEFAULT_GB, LEAST_GB, MOST_GB = 4.0, 1e-6, 1e6
MOST_SETUPS = 30_000  # a label counts them in 16 bits


def run(
    instance: Instance,
    search: Search,
    *,
    memory: float | None = None,
    batch: int | None = None,
    max_setups: int | None = None,
) -> Answer:
    """`memory` is in GB. `batch` and `max_setups` restrict the problem, so their answers are never optimal."""
    line = line_of(instance)
    memory = default_gb() if memory is None else checks.number(memory, "memory (GB)", MOST_GB, LEAST_GB)
    batch = None if batch is None else checks.whole(batch, "batch", limits.SPAN)
    max_setups = None if max_setups is None else checks.whole(max_setups, "max_setups", MOST_SETUPS, low=0)
    if line.impossible:
        return Answer(None, math.inf)
    restricted = batch is not None or max_setups is not None
    given = None if restricted else best_start(instance, search)
    if answer := prove_small(instance, given, search, memory, batch, max_setups):
        return replace(answer, restricted=restricted)
    if fits(line):
        check_room_for_numba()
        from .proving import prove  # it imports numba

        return replace(prove(instance, given, search, memory * GB, batch, max_setups), restricted=restricted)

    start = None if restricted else warm_start(instance, search)
    search.announce("There are too many different jobs for dp. Use the method auto.")
    bound = quick_bound(line)
    stopped_by: StoppedBy = "memory_limit" if not start or line.cheaper(bound, start.cost) else "finished"
    details = {"limit": "dp's limit on the number of different jobs"}  # more memory would not help
    return Answer(start.order if start else None, bound, search.stop_reason() or stopped_by, details, restricted)


def prove_small(
    instance: Instance,
    start: Schedule | None,
    search: Search,
    memory: float | None = None,
    batch: int | None = None,
    max_setups: int | None = None,
) -> Answer | None:
    """The proof that needs no compiler. None where the instance is too large for it."""
    line = line_of(instance)
    if line.jobs > small.MOST_JOBS:
        return None
    best = start
    for in_floats in (True, False):  # whole numbers of any length are slower, and seldom needed
        layers = small.SmallSearch(line, batch, max_setups, in_floats)
        if not layers.run(best.cost if best else math.inf, search, (memory or default_gb()) * GB):
            reason = search.stop_reason()
            return Answer(best.order if best else None, None, reason) if reason else None
        best = cheapest(instance, [best, layers.order])
        if not best or line.grain.floats_decide(best.cost):
            break
    order, bound = (best.order, best.cost) if best else (None, math.inf)
    return Answer(order, bound, details={"labels": layers.labels}, is_exhaustive=True)


def default_gb() -> float:
    """4 GB, or half of the memory of a smaller machine or container."""
    return min(DEFAULT_GB, memory_bytes() / GB / 2)
