"""`auto`: prove where that is in reach, and otherwise anneal for the time limit."""

from __future__ import annotations

import math
from dataclasses import replace

from paceline.problem.bounds import impossible_rule, quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate, score
from paceline.problem.tolerance import cheaper
from paceline.solving.registry import Method
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .starts import cheapest, ebyalg_start, given_orders

DEFAULT_SECONDS = 10.0
# The share of the time that `dp` gets, by the base-2 logarithm of its number of job subsets.
DP_SHARES = ((28, 0.9), (34, 0.5), (62, 0.1))


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(instance)
    if search.time_limit is None:
        search = replace(search, time_limit=search.clock.read() + DEFAULT_SECONDS)
    if impossible_rule(line):
        return Answer(None, math.inf)
    for_ebyalg = search.share(0.7)
    ebyalg = ebyalg_start(instance, for_ebyalg)
    file_order = evaluate(instance, strict=False)
    details = {
        "file_order_cost": None if file_order.broken_rules else file_order.cost,
        "ebyalg_cost": ebyalg.cost if ebyalg and not for_ebyalg.stop_reason() else None,
    }
    best = cheapest(instance, [*given_orders(instance, search), ebyalg])
    answer, used = Answer(best.order if best else None, quick_bound(line)), "start"
    share = next((share for size, share in DP_SHARES if _log_subsets(instance) <= size), 0.0)
    for name, part in (("dp", share), ("anneal", 1.0)):
        if _settled(instance, answer) or not part:
            continue
        if reason := search.stop_reason():
            answer = replace(answer, stopped_by=reason)
            break
        found = Method(name).run(instance, replace(search.share(part), start=answer.order, ebyalg=ebyalg))
        answer, used = replace(found, bound=max(found.bound or 0.0, answer.bound or 0.0)), name
    stopped_by = "finished" if _settled(instance, answer) else answer.stopped_by
    return Answer(answer.order, answer.bound, stopped_by, {"used": used, **details, **answer.details})


def _log_subsets(instance: Instance) -> float:
    line = line_of(instance)
    by_counts = sum(math.log2(min(len(jobs), line.slots) + 1) for jobs in line.types)
    return min(by_counts, line.slots * math.log2(len(line.types) + 1))


def _settled(instance: Instance, answer: Answer) -> bool:
    cost = math.inf if answer.order is None else score(instance, answer.order).cost
    return not cheaper(answer.bound or 0.0, cost)
