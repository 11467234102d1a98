"""Prove the optimum or enclose it, and measure how far each heuristic is from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from paceline.models.state_space.dp.keys import fits
from paceline.plugins.warming import run_warm
from paceline.problem.display import Displayed
from paceline.problem.errors import MethodError
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance, line_of
from paceline.problem.rules.pool import Pool
from paceline.problem.tolerance import percent_above
from paceline.solving.registry import Method
from paceline.solving.result import FORMAT, Result
from paceline.solving.search import Listener, Search, cheapest, interrupted, interruptible

from .proofs import SETTLED, check_agreement, failed_result, limit_for


@dataclass(frozen=True)
class Entry:
    """A heuristic's result, and its gaps in percent of the optimum.

    Attributes:
        result: Its result.
        gap: How far it is above the optimum. None where that is not proved.
        gap_range: The least and the most that the gap can then be.
        policy_cost: For EBYALG, the cost of the best sequence made of its batches.
        policy_gap: That sequence's gap.
        greedy_gap: The rest of `gap`.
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
class Comparison(Displayed):
    """What `compare` found.

    Attributes:
        instance: The problem.
        exact: The strongest of the references' results.
        heuristics: An `Entry` for each heuristic.
        cross_checks: The other references' results.
        failures: A sentence for each method that failed.
        interrupted: Whether Ctrl-C cut the work short.
    """

    instance: Instance
    exact: Result
    heuristics: tuple[Entry, ...]
    cross_checks: tuple[Result, ...] = ()
    failures: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def best(self) -> Result:
        """The cheapest sequence of any method, with the highest bound of any."""
        return _best(self.instance, self.exact, [*(entry.result for entry in self.heuristics), *self.cross_checks])

    @property
    def note(self) -> str | None:
        """What the reading of the instance left out."""
        return reading_note(self.instance, self.best.schedule)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "note": self.note,
            "exact": self.exact.to_dict(),
            "best": self.best.to_dict(),
            "heuristics": [entry.to_dict() for entry in self.heuristics],
            "cross_checks": [result.to_dict() for result in self.cross_checks],
            "failures": list(self.failures),
        }


def comparison_of(
    instance: Instance,
    heuristics: Sequence[Method],
    provers: Sequence[Method],
    cross_check: bool,
    time_limit: float | None,
    seed: int,
    progress: Listener | None,
) -> Comparison:
    """Without `cross_check`, the provers are tried only until one settles the instance."""

    def fresh(method: Method, reference: bool = False) -> Search:
        return Search(limit_for(method, time_limit, reference), seed, listener=progress)

    results, failures = [], []
    with interruptible():
        for method in heuristics:
            try:
                results.append(run_warm(instance, method, fresh(method)))
            except MethodError as error:
                failures.append(str(error))
                results.append(failed_result(instance, method.label, str(error)))
        start = cheapest(instance, [result.schedule for result in results])
        proofs = []
        for method in provers:
            search = replace(fresh(method, reference=True), start=start.order if start else None)
            proofs.append(run_warm(instance, method, search))
            if not cross_check and (proofs[-1].status in SETTLED or interrupted()):
                break
        strongest = max(proofs, key=lambda proof: (proof.status in SETTLED, proof.bound or 0.0))
        others = tuple(proof for proof in proofs if proof is not strongest)
        best = _best(instance, strongest, [*results, *others])
        policies = (
            _policies(instance, results, fresh(Method("dp"))) if best.status == "optimal" and not interrupted() else {}
        )
        check_agreement([*proofs, *results, *policies.values()])
        entries = tuple(_entry(result, best, policies) for result in results)
        return Comparison(instance, strongest, entries, others, tuple(failures), interrupted())


def _best(instance: Instance, exact: Result, others: Sequence[Result]) -> Result:
    # The reference starts from the heuristics' best, so it comes last: a tie is their find.
    found = [(result.cost, result) for result in (*others, exact) if result.cost is not None]
    if exact.status in SETTLED or not found:
        return exact
    cost, best = min(found, key=lambda pair: pair[0])
    bound = max(result.bound or 0.0 for result in (*others, exact))
    is_proved = line_of(instance).grain.proves(bound, cost)
    return replace(best, bound=cost, status="optimal") if is_proved else replace(best, bound=bound)


def _batch_of(result: Result) -> int | None:
    finished_ebyalg = result.method.split(",")[0] == "ebyalg" and result.stopped_by == "finished"
    return result.details.get("batch") if finished_ebyalg else None


def _policies(instance: Instance, results: Sequence[Result], search: Search) -> dict[int, Result]:
    """The best sequence made of equal batches, for each size that EBYALG used."""
    if any(not isinstance(rule, Pool) for rule in line_of(instance).rules):
        return {}  # they cut EBYALG's batches short, so its sequence is not one of the policy's
    if not fits(line_of(instance)):
        return {}
    sizes = sorted({size for result in results if (size := _batch_of(result))})
    found = {size: run_warm(instance, Method("dp", {"batch": size}), search) for size in sizes}
    return {size: result for size, result in found.items() if result.details["restriction_proved"]}


def _entry(result: Result, best: Result, policies: dict[int, Result]) -> Entry:
    if result.cost is None:
        return Entry(result, None)
    if best.status != "optimal":
        return Entry(result, None, (percent_above(result.cost, best.cost), percent_above(result.cost, best.bound)))
    gap, policy = percent_above(result.cost, best.cost), policies.get(_batch_of(result) or 0)
    if policy is None:
        return Entry(result, gap)
    check_agreement([result, replace(policy, bound=policy.cost)])
    policy_gap = percent_above(policy.cost, best.cost)
    greedy_gap = None if gap is None or policy_gap is None else max(gap - policy_gap, 0.0)
    return Entry(result, gap, None, policy.cost, policy_gap, greedy_gap)
