"""What the studies share: choosing the reference method, and holding answers against one another."""

from __future__ import annotations

from collections.abc import Sequence

from paceline.models.state_space.dp.keys import fits
from paceline.problem.errors import InputError, ProofError
from paceline.problem.instance import Instance, line_of
from paceline.solving.defaults import MTZ_JOBS, STUDY_SECONDS
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.result import Result

SLOTS_POOL = 200  # the largest pool that is left to `slots`
BEST = Method("auto")  # the best that paceline can do at any size
SETTLED = ("optimal", "infeasible")


def exact_method(method: MethodLike) -> Method:
    """A method that can be the reference: it proves an optimum or, as `flow` does, sets out to prove a bound."""
    parsed = parse(method)
    if not parsed.can_prove and parsed.source != "flow":
        raise InputError(
            f"{parsed.label} cannot prove an optimum; use auto, mtz, mtz-paper, slots, dp, enumerate or flow"
        )
    return parsed


def default_references(instance: Instance) -> list[Method]:
    """To be tried until one settles the instance. A model goes first where it is quick, or where `dp` cannot go."""
    line = line_of(instance)
    if line.jobs <= MTZ_JOBS and not Method("mtz").refused_features(instance):
        return [Method("mtz"), BEST]
    small_pool = line.slots <= MTZ_JOBS and line.jobs <= SLOTS_POOL
    return [Method("slots"), BEST] if small_pool and not fits(line) else [BEST]


def limit_for(method: Method, time_limit: float | None, reference: bool = False) -> float | None:
    """The limit given or a study's default. A method that uses all it gets keeps its own, unless it is to prove."""
    keeps_its_own = method.source in ("anneal", "flow") or (method == BEST and not reference)
    return STUDY_SECONDS if time_limit is None and not keeps_its_own else time_limit


def check_agreement(results: Sequence[Result]) -> None:
    """Raise if any sequence contradicts any proof."""
    for found in results:
        for proof in results:
            if found.schedule is None:
                continue
            if proof.status == "infeasible":
                claim = "proved that no sequence exists"
            elif proof.bound is not None and line_of(found.schedule.instance).cheaper(found.schedule.cost, proof.bound):
                claim = f"proved {'the optimum' if proof.status == 'optimal' else 'the lower bound'} {proof.bound!r}"
            else:
                continue
            raise ProofError(
                f"the methods disagree on {found.instance}: {proof.method} {claim}, "
                f"but {found.method} found a sequence of cost {found.cost!r}"
            )


def failed_result(instance: Instance, label: str, reason: str | None) -> Result:
    """What stands for a method that gave no answer."""
    return Result(instance.name, label, "unknown", "finished", None, 0.0, None, reason=reason)
