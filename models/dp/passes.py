"""The passes of `dp`: the same layered search, with ever wider beams and ever stronger bounds.

A pass that had to drop no label below the best cost is the proof.
"""

from __future__ import annotations

import math

from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import score
from paceline.problem.tolerance import cheaper
from paceline.solving.orders import cheapest, given_orders
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Search

from .layers import Layers
from .prices import depth_within, priced
from .problem import label_bytes, lay_out

WIDTHS = (64, 2**11, 2**15, 2**19, math.inf)
TINY_WIDTHS = (16, math.inf)
TINY_STATES = 2**11
ARCS_PER_LABEL = 32  # of beam width: pricing then takes about a third as long as the pass it serves


def prove(
    instance: Instance, search: Search, memory: float, batch: int | None = None, max_setups: int | None = None
) -> Answer:
    """`memory` is in bytes. The instance must be one that `keys.fits`."""
    line = line_of(instance)
    restricted = batch is not None or max_setups is not None
    layers = Layers(line, lay_out(line, batch or 0, -1 if max_setups is None else max_setups), search, memory)
    best = None if restricted else cheapest(instance, given_orders(instance, search))
    tiny = math.prod(len(jobs) + 1 for jobs in line.types) <= TINY_STATES
    bound, labels = 0.0, 0
    stopped_by: StoppedBy = "finished"
    for number, width in enumerate(TINY_WIDTHS if tiny else WIDTHS):
        if number and best and not tiny:
            bound = max(bound, line.round_up(_strengthen(layers, width, best.cost)))
        found = layers.run(width, best.cost if best else math.inf)
        if found.types:
            best = score(instance, line.jobs_of(found.types))
        labels += found.labels
        cost = best.cost if best else math.inf
        bound = max(bound, cost if found.bound >= cost else line.round_up(found.bound))
        if not cheaper(bound, cost):
            break
        # A restricted problem's bound can be above the true optimum.
        search.report(instance, best.order if best else None, quick_bound(line) if restricted else bound)
        if (stopped_by := found.stopped_by) != "finished":
            break
    return Answer(best.order if best else None, bound, stopped_by, {"labels": labels}, restricted)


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
