"""Making a certificate, and having `paceline.checker` check one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from paceline import checker
from paceline.formats.native import certificates
from paceline.formats.native.document import seconds_document
from paceline.models.state_space.dp.keys import fits
from paceline.problem.display import Displayed
from paceline.problem.errors import InputError, ProofError, brief
from paceline.problem.instance import Instance, keeping, line_of
from paceline.problem.rules import RULES
from paceline.problem.schedule import Schedule
from paceline.runtime.machine import check_room_for_numba
from paceline.solving.result import FORMAT, Evidence, Result
from paceline.solving.search import Listener, Progress, Search, interrupted
from paceline.strategies.lower_bounds import flow_bound

UNPRICED_JOBS, UNPRICED_LABELS = 12, 3_000_000  # so few need no flow, and so no compiler
SHORT_DAY = 80
Document = dict[str, Any]


@dataclass(frozen=True)
class Verification(Displayed):
    """What `verify` found.

    Attributes:
        instance: The instance's name.
        valid: Whether it shows all that it claims.
        bound: What the certificate gives, or None if it gives none.
        claimed: What it says that it gives.
        reason: Why it was rejected.
        optimal: Whether it holds a sequence and shows that none costs less. `bound` is then that sequence's cost.
        infeasible: Whether it shows that no sequence keeps the rules. `bound` is then None.
    """

    instance: str
    valid: bool
    bound: float | None
    claimed: float
    reason: str | None = None
    optimal: bool = False
    infeasible: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def certificate_of(result: Result, instance: Instance, seconds: float, progress: Listener | None) -> Document:
    """It claims only what the checker has confirmed, or a flow bound. Its `note` says why it falls short of a proof."""
    best, evidence, note = result.schedule, result._evidence, None
    is_free = not result.begins_with and result.max_shift is None
    if is_free and result.status == "infeasible":
        claim = certificates.document_of(instance) | {"claim": "infeasible", "needs": _needs(instance, result)}
        if not (note := _shortfall(instance, claim, checker.MOST_LABELS, progress)):
            return claim
    elif is_free and best and result.status == "optimal":
        for flow, labels in _flows(best, evidence, seconds, progress):
            claim = certificates.document_of(instance, flow.to_dict() if flow else None)
            claim |= {"claim": "optimal", "bound": best.cost, "cost": best.cost, "sequence": list(best.sequence)}
            if not (note := _shortfall(instance, claim, labels, progress)):
                return claim
            evidence = flow if flow and (not evidence or flow.bound >= evidence.bound) else evidence
            if interrupted():
                break
    if best and evidence is None and result.stopped_by != "interrupt" and not interrupted():
        evidence = flow_bound(instance, seconds, best, progress).evidence
    document = certificates.document_of(instance, evidence.to_dict() if evidence else None)
    return document | ({"note": note} if note else {})


def _flows(
    best: Schedule, own: Evidence | None, seconds: float, progress: Listener | None
) -> Iterator[tuple[Evidence | None, int]]:
    """Prices to try, the cheapest first, each with the labels that the checker may spend on it."""
    line = line_of(best.instance)
    if line.jobs <= UNPRICED_JOBS or not best.cost:
        yield own if best.cost else None, UNPRICED_LABELS
    if own and own.bound >= best.cost:
        yield own, 0
    if fits(line) or line.slots <= SHORT_DAY:
        check_room_for_numba()
        from paceline.strategies.pricing import guiding_flows  # it imports numba

        yield from guiding_flows(best, seconds, progress)
    yield own or flow_bound(best.instance, seconds, best, progress).evidence, UNPRICED_LABELS


def _needs(instance: Instance, result: Result) -> Document:
    """What the conflict's rules name. Without the others, the checker can take most jobs for identical."""
    alone = next((rule for rule in line_of(instance).rules if rule.impossible()), None)
    words = result.conflict or ([f"{alone.title} '{alone}'"] if alone else [])
    named = [(sort, key) for sort in RULES for key, text in sort.apart(instance).items() if text in words]
    day = keeping(instance, named) if named else instance
    jobs = [job.id for job in day.jobs if job.earliest or job.latest]
    jobs += [job for pair in day.pair_rules for job in (pair.first, pair.second)]
    bodies = [rule.body for rule in day.body_rules]
    return {"jobs": sorted({*jobs}), "bodies": sorted({*bodies}), "run_limit": day.run_limit is not None}


def _shortfall(instance: Instance, claim: Document, labels: int, progress: Listener | None) -> str | None:
    """Why the checker does not confirm the claim."""
    try:
        checker.check(seconds_document(instance), claim, _telling(progress), labels)
    except (checker.Unreadable, MemoryError, KeyboardInterrupt) as error:
        return str(error) or ("out of memory" if isinstance(error, MemoryError) else "interrupted")
    except checker.Rejection as error:
        # Steps may leave walks that are no sequences. And where costs are too fine for a float, `optimal` allows a
        # tolerance, which the checker does not.
        if "steps" not in claim and line_of(instance).grain.is_exact_at(claim["bound"]):
            raise ProofError(f"the checker rejects this result: {error}. Please report this") from None
        return str(error)
    return None


def _telling(progress: Listener | None) -> Callable[[str], None]:
    search = Search(listener=progress)

    def tell(news: str) -> None:
        if search.stop_reason():
            raise KeyboardInterrupt
        if progress:
            progress(Progress(status=f"checking: {news}"))

    return tell


def verification_of(instance: Instance, document: Any, progress: Listener | None) -> Verification:
    is_old = isinstance(document, Mapping) and document.get("format") == 1 and "groups" in document
    is_ours, gives, reason = certificates.is_for(document, instance) if is_old else True, None, None
    try:
        claim, gives = checker.check(seconds_document(instance), document, _telling(progress))
    except checker.Rejection as error:
        claim, gives, reason = None, error.bound, str(error)
    except checker.Unreadable as error:
        if is_ours or str(error).startswith(("bound:", "claim:")):
            raise InputError(str(error)) from None
        claim = None
    bound, claimed = None if gives is None else float(gives), float(document["bound"])
    # The bound was worked out from this instance, so it holds whichever one an older hash stands for.
    if not (is_ours or (is_ours is None and bound == claimed > 0)):
        claim, bound = None, None
        reason = f"it was made for another instance, or another version of {brief(document.get('instance'))}"
    return Verification(instance.name, bool(claim), bound, claimed, reason, claim == "optimal", claim == "infeasible")
