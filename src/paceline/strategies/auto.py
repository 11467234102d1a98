"""`auto`: prove where that is in reach, and otherwise anneal for the time limit."""

from __future__ import annotations

import math
from dataclasses import replace

from paceline.models.dp.keys import fits
from paceline.problem.bounds import impossible_rule, quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate, score
from paceline.problem.tolerance import cheaper
from paceline.solving.orders import cheapest, given_orders
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .starts import EBYALG_SHARE, ebyalg_start

# The share of the time that `dp` gets, by the base-2 logarithm of its number of job subsets.
DP_SHARES = ((28, 0.9), (34, 0.5), (62, 0.1))


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(instance)
    search = search.limited()
    if impossible_rule(line):
        return Answer(None, math.inf)
    for_ebyalg = search.share(EBYALG_SHARE)
    ebyalg = ebyalg_start(instance, for_ebyalg)
    file_order = evaluate(instance, strict=False)
    details = {
        "file_order_cost": None if file_order.broken_rules else file_order.cost,
        "ebyalg_cost": ebyalg.cost if ebyalg and not for_ebyalg.stop_reason() else None,
    }
    best = cheapest(instance, [*given_orders(instance, search), ebyalg])
    answer, used = Answer(best.order if best else None, quick_bound(line)), "start"
    share = next((share for size, share in DP_SHARES if _log_subsets(instance) <= size), 0.0)
    for name, method, part in (("dp", _dp, share if fits(line) else 0.0), ("anneal", _anneal, 1.0)):
        if _settled(instance, answer) or not part:
            continue
        if reason := search.stop_reason():
            answer = replace(answer, stopped_by=reason)
            break
        found = method(instance, replace(search.share(part), start=answer.order))
        answer, used = replace(found, bound=max(found.bound or 0.0, answer.bound or 0.0)), name
    stopped_by = "finished" if _settled(instance, answer) else answer.stopped_by
    return Answer(answer.order, answer.bound, stopped_by, {"used": used, **details, **answer.details})


# These two import numba, which must not take EBYALG's part of a short time limit.
def _dp(instance: Instance, search: Search) -> Answer:
    from . import dp

    return dp.run(instance, search)


def _anneal(instance: Instance, search: Search) -> Answer:
    from . import anneal

    return anneal.improve(instance, cheapest(instance, [search.start]), search)


def _log_subsets(instance: Instance) -> float:
    line = line_of(instance)
    by_counts = sum(math.log2(min(len(jobs), line.slots) + 1) for jobs in line.types)
    return min(by_counts, line.slots * math.log2(len(line.types) + 1))


def _settled(instance: Instance, answer: Answer) -> bool:
    cost = math.inf if answer.order is None else score(instance, answer.order).cost
    return not cheaper(answer.bound or 0.0, cost)
