"""`dp`: the exact dynamic program, which is ours and not the report's. docs/dp.md gives the proofs.

It runs the same layered search with ever wider beams and ever stronger bounds. A pass that had to drop no
label below the best cost is the proof.
"""

from __future__ import annotations

import math
import os
from typing import Any

from paceline.problem import checks, limits
from paceline.problem.bounds import impossible_rule, quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import cheaper
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search
from paceline.strategies.starts import cheapest, given_orders, warm_start

from .layers import Layers
from .prices import depth_within, priced
from .problem import fits, label_bytes, lay_out

DEFAULT_GB = 4.0
WIDTHS = (64, 2**11, 2**15, 2**19, math.inf)
TINY_WIDTHS = (16, math.inf)
TINY_STATES = 2**11
ARCS_PER_LABEL = 32  # of beam width: pricing then takes about a third as long as the pass it serves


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
    budget = 1e9 * (_default_gb() if memory is None else checks.number(memory, "memory (GB)", 1e6, 1e-6))
    size = 0 if batch is None else checks.whole(batch, "batch", limits.SPAN)
    most_setups = -1 if max_setups is None else checks.whole(max_setups, "max_setups", 30_000, low=0)
    restricted = batch is not None or max_setups is not None
    if impossible_rule(line):
        return Answer(None, math.inf)
    if not fits(line):
        start = None if restricted else warm_start(instance, search)
        search.announce("dp cannot index this many different jobs; anneal is the method for them.")
        bound = quick_bound(line)
        stopped_by: StoppedBy = "memory_limit" if not start or cheaper(bound, start.cost) else "finished"
        return Answer(start.order if start else None, bound, search.stop_reason() or stopped_by, restricted=restricted)

    layers = Layers(line, lay_out(line, size, most_setups), search, budget)
    best = None if restricted else cheapest(instance, given_orders(instance, search))
    best, bound, stopped_by, details = _search(instance, layers, best)
    return Answer(best.order if best else None, bound, stopped_by, details, restricted)


def _default_gb() -> float:
    """4 GB, or half of a smaller machine's memory."""
    try:
        return min(DEFAULT_GB, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2e9)
    except (AttributeError, ValueError, OSError):
        return DEFAULT_GB


def _search(
    instance: Instance, layers: Layers, best: Schedule | None
) -> tuple[Schedule | None, float, StoppedBy, dict[str, Any]]:
    line, search = layers.line, layers.search
    tiny = math.prod(len(jobs) + 1 for jobs in line.types) <= TINY_STATES
    bound, labels, stopped_by = 0.0, 0, None
    for number, width in enumerate(TINY_WIDTHS if tiny else WIDTHS):
        if number and best and not tiny:
            bound = max(bound, _strengthen(layers, width, best.cost))
        found = layers.run(width, best.cost if best else math.inf)
        if found.types:
            best = score(instance, line.jobs_of(found.types))
        labels += found.labels
        cost = best.cost if best else math.inf
        bound = max(bound, min(found.bound, cost))
        bound = bound if bound == math.inf else line.round_up(bound)
        if not cheaper(bound, cost):
            stopped_by = None
            break
        search.report(instance, best.order if best else None, bound)
        if found.stopped_by != "finished":
            stopped_by = found.stopped_by
            break
    return best, bound, stopped_by or "finished", {"labels": labels}


def _strengthen(layers: Layers, width: float, to_beat: float) -> float:
    """Give the problem a priced bound in proportion to the pass ahead, and return that bound."""
    problem = layers.problem
    effort = ARCS_PER_LABEL * min(width, 2**20)
    types = len(problem.jobs)
    # The graph takes 8 bytes an arc, and the table twice 8 bytes for each slot and node.
    affordable = layers.memory / 3 / (8 + (16 * problem.slots + label_bytes(problem)) / types)
    in_time = layers.search.remaining() * 2e7 / problem.slots
    depth = depth_within(problem, min(max(effort, types**3), affordable, in_time))
    if depth <= problem.depth:
        return 0.0
    steps = min(max(int(min(20 * effort, 6e7) / types ** (depth + 1)), 4), 150)
    layers.problem, bound = priced(problem, layers.line, depth, steps, to_beat, layers.search.share(0.3))
    return bound
