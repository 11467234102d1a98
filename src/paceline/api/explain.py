"""`explain`: where a sequence loses against the optimum, and why."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from paceline.plugins.warming import run_warm
from paceline.problem import checks
from paceline.problem.errors import InputError, MethodError
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule, evaluate
from paceline.solving import defaults
from paceline.solving.registry import MethodLike, parse
from paceline.solving.result import Result
from paceline.solving.search import Listener, Search, interruptible
from paceline.studies.explanation.explain import Explanation, explanation_of
from paceline.studies.proofs import limit_for


def explain(
    instance: Instance,
    sequence: Iterable[str] | Result | Schedule | None = None,
    *,
    method: MethodLike | None = None,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    progress: Listener | None = None,
) -> Explanation:
    """Say at which slots a sequence loses against the optimum, and why.

    The loss at a slot is the rise, once its job is fixed, in the least cost that can still be reached. The losses add
    up to the cost less the optimum.

    Args:
        instance: The problem.
        sequence: Job ids, a result or a schedule. With neither this nor `method`, the instance's own order.
        method: A method whose sequence is to be explained, in any form that `solve` takes.
        time_limit: Seconds for the method, and again for the explanation; 60 by default. What is unproved by then, or
            at Ctrl-C, is given as a proved range.
        seed: The seed of every random choice.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        The loss at each slot.
    """
    if sequence is not None and method is not None:
        raise InputError("give a sequence or a method, not both")
    time_limit, seed = checks.time_limit(time_limit), checks.seed(seed)
    with interruptible():
        if method is not None:
            parsed = parse(method)
            sequence = run_warm(instance, parsed, Search(limit_for(parsed, time_limit), seed, listener=progress))
        label = sequence.method if isinstance(sequence, Result) else None
        if isinstance(sequence, Result) and sequence.schedule is None:
            raise MethodError(f"{label} gave no sequence to explain: {sequence.reason}")
        given = evaluate(instance, sequence.sequence if isinstance(sequence, Result | Schedule) else sequence)
        search = Search(defaults.STUDY_SECONDS if time_limit is None else time_limit, seed, listener=progress)
        details = sequence.details if isinstance(sequence, Result) else {}
        settings = tuple(f"{key}={details[key]}" for key in ("rule", "batch") if key in details)
        return replace(explanation_of(given, label, search, {}), settings=settings)
