"""`auto`: the best that paceline can do in the time limit, and what that saves."""

from __future__ import annotations

import math
from dataclasses import replace

from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate
from paceline.runtime.machine import check_room_for_numba
from paceline.solving.result import Answer
from paceline.solving.search import Search, best_start

from .dp import prove_small
from .starts import EBYALG_SHARE, around_the_pairs, ebyalg_start


def run(instance: Instance, search: Search) -> Answer:
    line = line_of(instance)
    search = search.limited()
    if line.impossible:
        return Answer(None, math.inf)
    for_ebyalg = search.share(EBYALG_SHARE)
    ebyalg = ebyalg_start(instance, for_ebyalg)
    file_order = evaluate(instance, strict=False)
    details = {
        "file_order_cost": None if file_order.broken_rules else file_order.cost,
        "ebyalg_cost": ebyalg.cost if ebyalg and not for_ebyalg.stop_reason() else None,
    }
    best = best_start(instance, search, ebyalg or around_the_pairs(instance, for_ebyalg))
    is_settled = best is not None and line.grain.proves(quick_bound(line), best.cost)
    if is_settled or search.stop_reason():
        stopped_by = None if is_settled else search.stop_reason()
        return Answer(best.order if best else None, None, stopped_by or "finished", {"used": "start", **details})

    if answer := prove_small(instance, best, search):
        return replace(answer, details={**details, **answer.details, "used": "dp"})

    check_room_for_numba()
    from . import auto_schedule  # it imports numba, which must not take EBYALG's part of a short time limit

    answer = auto_schedule.run(instance, best, search)
    return replace(answer, details={**details, **answer.details})
