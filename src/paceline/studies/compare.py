"""`compare`: prove the optimum, and show how far each heuristic is from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from paceline.problem import checks
from paceline.problem.errors import MethodError
from paceline.problem.instance import Instance
from paceline.problem.notebook import notebook_html
from paceline.problem.tolerance import percent_above
from paceline.solving import defaults
from paceline.solving.orders import cheapest
from paceline.solving.registry import Method, MethodLike, parse
from paceline.solving.result import FORMAT, Result
from paceline.solving.search import Listener, Search, interrupted, interruptible
from paceline.solving.solve import run_method

from .proofs import check_agreement, default_exact, exact_method

REPORT_RULES = tuple(f"ebyalg,rule={rule},batch=auto" for rule in ("best", "fixdec", "fixinc", "fixran"))


@dataclass(frozen=True)
class Entry:
    """A heuristic's result, and its gaps in percent of the optimum.

    Where the optimum is not proved, `gap` is None and lies in `gap_range`. For EBYALG, `policy_cost` is that
    of the best sequence made of its batches; `policy_gap` and `greedy_gap` add up to `gap`.
    """

    result: Result
    gap: float | None
    gap_range: tuple[float | None, float | None] | None = None
    policy_cost: float | None = None
    policy_gap: float | None = None
    greedy_gap: float | None = None

    def to_dict(self) -> dict[str, Any]:
        split = {key: getattr(self, key) for key in ("policy_cost", "policy_gap", "greedy_gap")}
        return {**self.result.to_dict(), "gap": self.gap, "gap_range": self.gap_range and list(self.gap_range), **split}


@dataclass(frozen=True)
class Comparison:
    """`exact` is the strongest of the exact methods' results, and `cross_checks` are the others."""

    instance: Instance
    exact: Result
    heuristics: tuple[Entry, ...]
    cross_checks: tuple[Result, ...] = ()
    failures: tuple[str, ...] = ()
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "exact": self.exact.to_dict(),
            "heuristics": [entry.to_dict() for entry in self.heuristics],
            "cross_checks": [result.to_dict() for result in self.cross_checks],
            "failures": list(self.failures),
        }

    def _repr_html_(self) -> str:
        return notebook_html(self)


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
    """Run heuristics, by default EBYALG's four rules, against one or more exact methods.

    `time_limit` is for each method, and 60 s by default. Answers that contradict one another raise a
    ProofError.
    """
    time_limit, seed = checks.time_limit(time_limit), checks.seed(seed)
    heuristics = [parse(method) for method in listed(methods or REPORT_RULES)]
    provers = [exact_method(method) for method in listed(exact)] if exact else [default_exact(instance)]
    for method in (*heuristics, *provers):
        method.check_takes(instance)

    def fresh(method: Method) -> Search:
        return Search(limit_for(method, time_limit), seed, listener=progress)

    results, failures = [], []
    with interruptible():
        for method in heuristics:
            try:
                results.append(run_method(instance, method, fresh(method)))
            except MethodError as error:
                failures.append(str(error))
                results.append(
                    Result(instance.name, method.label, "unknown", "finished", None, 0.0, None, reason=str(error))
                )
        start = cheapest(instance, [result.schedule for result in results])
        proofs = [
            run_method(instance, method, replace(fresh(method), start=start.order if start else None))
            for method in provers
        ]
        best = max(proofs, key=lambda proof: (proof.status in ("optimal", "infeasible"), proof.bound or 0.0))
        policies = (
            _policies(instance, results, fresh(Method("dp"))) if best.status == "optimal" and not interrupted() else {}
        )
        everything = [*proofs, *results, *policies.values()]
        check_agreement(everything)
        entries = tuple(_entry(result, best, policies, everything) for result in results)
        others = tuple(proof for proof in proofs if proof is not best)
        return Comparison(instance, best, entries, others, tuple(failures), interrupted())


def limit_for(method: Method, time_limit: float | None) -> float | None:
    """The limit given or a study's default. `anneal` and `auto` use all they get, so they keep their own."""
    return defaults.STUDY_SECONDS if time_limit is None and method.source not in ("anneal", "auto") else time_limit


def _batch_of(result: Result) -> int | None:
    finished_ebyalg = result.method.split(",")[0] == "ebyalg" and result.stopped_by == "finished"
    return result.details.get("batch") if finished_ebyalg else None


def _policies(instance: Instance, results: Sequence[Result], search: Search) -> dict[int, Result]:
    """The best sequence made of equal batches, for each size that EBYALG used."""
    if instance.body_rules:
        return {}  # they cut EBYALG's batches short, so its sequence is not one of the policy's
    sizes = sorted({size for result in results if (size := _batch_of(result))})
    found = {size: run_method(instance, Method("dp", {"batch": size}), search) for size in sizes}
    return {size: result for size, result in found.items() if result.details["restriction_proved"]}


def _entry(result: Result, exact: Result, policies: dict[int, Result], everything: Sequence[Result]) -> Entry:
    if result.cost is None:
        return Entry(result, None)
    if exact.status != "optimal":
        least_cost = min(each.cost for each in everything if each.cost is not None)
        best_bound = max(each.bound or 0.0 for each in everything)
        return Entry(result, None, (percent_above(result.cost, least_cost), percent_above(result.cost, best_bound)))
    gap, policy = percent_above(result.cost, exact.cost), policies.get(_batch_of(result) or 0)
    if policy is None:
        return Entry(result, gap)
    check_agreement([result, replace(policy, bound=policy.cost)])
    policy_gap = percent_above(policy.cost, exact.cost)
    greedy_gap = None if gap is None or policy_gap is None else max(gap - policy_gap, 0.0)
    return Entry(result, gap, None, policy.cost, policy_gap, greedy_gap)
