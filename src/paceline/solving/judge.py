"""What an answer has proved, decided from its scored order and its bound alone."""

from __future__ import annotations

import math
from dataclasses import replace

from paceline.problem import checks
from paceline.problem.errors import ProofError
from paceline.problem.instance import Instance, line_of
from paceline.problem.rules.placement import UNPLACEABLE
from paceline.problem.schedule import score

from .improvements import ending_at
from .registry import Method
from .result import Answer, Result, Status


def judge(instance: Instance, method: Method, answer: Answer, floor: float, seconds: float) -> Result:
    """Score an answer. It is optimal only where its cost meets a proved bound."""
    schedule = None if answer.order is None else score(instance, answer.order)
    details, cheaper = dict(answer.details), line_of(instance).cheaper
    claimed = -math.inf if answer.bound is None else answer.bound
    bound: float | None = floor if answer.restricted else max(floor, claimed)
    assert bound is not None
    status: Status
    reason = None
    if schedule is not None:
        if schedule.broken_rules:
            raise ProofError(f"{method.label} returned a sequence in which {schedule.broken_rules[0]}")
        if cheaper(schedule.cost, max(floor, claimed)):
            raise ProofError(
                f"{instance.name}: {method.label} found a sequence of cost {schedule.cost!r}, "
                f"below the lower bound {max(floor, claimed)!r}"
            )
        is_proved = answer.is_exhaustive or line_of(instance).grain.proves(bound, schedule.cost)
        status = "optimal" if is_proved and not answer.restricted else "feasible"
        bound = schedule.cost if status == "optimal" else min(bound, schedule.cost)
    elif bound == math.inf or line_of(instance).impossible == UNPLACEABLE:
        status, bound, reason = "infeasible", None, _why_infeasible(instance)
    else:
        status, reason = "unknown", _why_unknown(instance, answer)
    if answer.restricted:
        details["restriction_proved"] = not cheaper(claimed, schedule.cost if schedule else math.inf)
    elif "lp_bound" in details and status != "infeasible":
        status = "feasible" if schedule and claimed < schedule.cost else status
        bound = min(claimed, schedule.cost) if schedule else claimed  # the caller asked for this very bound
    label = checks.printable(method.label)
    # A limit that fell after the proof was complete stopped nothing.
    stopped_by = "finished" if status == "optimal" and answer.stopped_by != "interrupt" else answer.stopped_by
    result = Result(
        instance.name, label, status, stopped_by, bound, seconds, schedule, details, reason, answer.evidence
    )
    return replace(result, improvements=ending_at(answer.improvements, seconds, schedule.cost) if schedule else ())


def _why_infeasible(instance: Instance) -> str:
    line = line_of(instance)
    if line.impossible:
        return line.impossible
    if not any(rule.may_conflict for rule in line.rules):
        raise ProofError(f"{instance.name}: a method claimed that no sequence exists, but one does")
    return UNPLACEABLE


def _why_unknown(instance: Instance, answer: Answer) -> str:
    line = line_of(instance)
    if answer.restricted and answer.bound == math.inf:
        return "no sequence keeps the method's restriction; one may exist without it"
    if line.impossible:
        return line.impossible
    titles = dict.fromkeys(f"{rule.title}s" for rule in line.rules if rule.may_conflict)
    if answer.stopped_by in ("interrupt", "memory_limit") or not titles:
        return "stopped before any sequence was found"
    return (
        f"found no sequence that keeps {' and '.join(titles)}, though one may exist; "
        "try a larger pool (more jobs than slots), or the methods anneal and dp"
    )
