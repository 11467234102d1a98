"""`compare`: how far each heuristic is from optimal on one instance."""

from __future__ import annotations

from collections.abc import Iterable

from paceline.problem import checks
from paceline.problem.instance import Instance
from paceline.solving import defaults
from paceline.solving.registry import MethodLike, parse
from paceline.solving.search import Listener
from paceline.studies.compare import Comparison, comparison_of
from paceline.studies.proofs import default_references, exact_method

REPORT_RULES = tuple(f"ebyalg,rule={rule},batch=auto" for rule in ("best", "fixdec", "fixinc", "fixran"))


def listed(methods: MethodLike | Iterable[MethodLike]) -> list[MethodLike]:
    return list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]


def compare(
    instance: Instance,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    *,
    exact: MethodLike | Iterable[MethodLike] | None = None,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    progress: Listener | None = None,
) -> Comparison:
    """Run heuristics on one instance, against the optimum or else a range that holds it.

    Args:
        instance: The problem.
        methods: One method or several, each in any form that `solve` takes. The default is EBYALG's four rules.
        exact: The reference, which proves the optimum or a bound. Several are checked against one another. The default
            is `mtz` up to 10 jobs, and then `auto`.
        time_limit: Seconds for each method. The default is 60.
        seed: The seed of every random choice.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        The reference's result, and each heuristic's result with its gap.

    Raises:
        ProofError: Two answers contradict one another.
    """
    time_limit, seed = checks.time_limit(time_limit), checks.seed(seed)
    heuristics = [parse(method) for method in listed(methods or REPORT_RULES)]
    provers = [exact_method(method) for method in listed(exact)] if exact else default_references(instance)
    for method in (*heuristics, *provers):
        method.check_takes(instance)
    return comparison_of(instance, heuristics, provers, bool(exact), time_limit, seed, progress)
