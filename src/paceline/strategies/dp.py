"""`dp`: the dynamic program or, on an instance that it cannot index, the warm start."""

from __future__ import annotations

import math
import os
from dataclasses import replace

from paceline.models.dp.keys import fits
from paceline.problem import checks, limits
from paceline.problem.bounds import impossible_rule, quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.tolerance import cheaper
from paceline.solving.orders import cheapest, given_orders
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search

from .board import Board
from .proving import Proving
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
    if impossible_rule(line):
        return Answer(None, math.inf)
    restricted = batch is not None or max_setups is not None
    if fits(line):
        board = Board(instance, None if restricted else cheapest(instance, given_orders(instance, search)))
        proving = Proving(board, search, memory * GB, batch, max_setups)
        proving.run(search)
        return replace(board.answer(proving.stopped_by, certifies=False), restricted=restricted)

    start = None if restricted else warm_start(instance, search)
    search.announce("dp cannot index this many different jobs; auto is the method for them.")
    bound = quick_bound(line)
    stopped_by: StoppedBy = "memory_limit" if not start or cheaper(bound, start.cost) else "finished"
    details = {"limit": "dp's index, which cannot hold this instance"}  # more memory would not help
    return Answer(start.order if start else None, bound, search.stop_reason() or stopped_by, details, restricted)


def default_gb() -> float:
    """4 GB, or half of a smaller machine's memory."""
    try:
        return min(DEFAULT_GB, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / GB / 2)
    except (AttributeError, ValueError, OSError):
        return DEFAULT_GB
