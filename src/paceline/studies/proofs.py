"""Choosing an exact method, and holding answers against one another."""

from __future__ import annotations

from collections.abc import Sequence

from paceline.models.dp.keys import fits
from paceline.problem.errors import InputError, ProofError
from paceline.problem.instance import Instance, line_of
from paceline.problem.tolerance import cheaper
from paceline.solving.defaults import MTZ_JOBS
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.result import Result

SLOTS_POOL = 200  # the largest pool that is left to `slots`


def exact_method(method: MethodLike) -> Method:
    parsed = parse(method)
    restricted = parsed.options.keys() & {"batch", "max_setups"} or parsed.options.get("relax")
    if not parsed.info or parsed.info.kind not in ("exact", "auto") or restricted:
        raise InputError(f"{parsed.label} cannot prove an optimum; use mtz, mtz-paper, slots, dp or enumerate")
    return parsed


def default_exact(instance: Instance) -> Method:
    """The report's model while it is quick, then whichever method takes the instance."""
    line = line_of(instance)
    if line.jobs <= MTZ_JOBS and not Method("mtz").refused_features(instance):
        return Method("mtz")
    small_pool = line.slots <= MTZ_JOBS and line.jobs <= SLOTS_POOL
    return Method("slots" if small_pool and not fits(line) else "dp")


def check_agreement(results: Sequence[Result]) -> None:
    """Raise if any sequence contradicts any proof."""
    for found in results:
        for proof in results:
            if found.cost is None:
                continue
            if proof.status == "infeasible":
                claim = "proved that no sequence exists"
            elif proof.bound is not None and cheaper(found.cost, proof.bound):
                claim = f"proved {'the optimum' if proof.status == 'optimal' else 'the lower bound'} {proof.bound!r}"
            else:
                continue
            raise ProofError(
                f"the methods disagree on {found.instance}: {proof.method} {claim}, "
                f"but {found.method} found a sequence of cost {found.cost!r}"
            )
