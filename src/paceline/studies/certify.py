"""Making a flow bound's certificate, and checking one against an instance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from paceline.formats.native import certificates
from paceline.problem.checker import Rejection, certified_bound
from paceline.problem.display import Displayed
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule
from paceline.solving.result import FORMAT, Result
from paceline.solving.search import Listener
from paceline.strategies.lower_bounds import flow_bound

# With no group and no reward, a certificate says only that no cost is negative.
_NO_BOUND = {"bound": 0.0, "scale": 0, "counts_runs": False, "groups": []}


@dataclass(frozen=True)
class Verification(Displayed):
    """What `verify` found.

    Attributes:
        instance: The instance's name.
        valid: Whether `bound` is at least `claimed`.
        bound: What the certificate gives, or None if it gives none.
        claimed: What it says that it gives.
        reason: Why it was rejected.
    """

    instance: str
    valid: bool
    bound: float | None
    claimed: float
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def certificate_of(result: Result, schedule: Schedule, seconds: float, progress: Listener | None) -> dict[str, Any]:
    """The result's own flow bound, or else one that is worked out now."""
    instance = schedule.instance
    evidence = result._evidence
    if evidence is None and result.stopped_by != "interrupt":
        evidence = flow_bound(instance, seconds, schedule, progress).evidence
    fields = evidence.to_dict() if evidence else _NO_BOUND | {"entry": [0] * len(instance.colors)}
    return certificates.document_of(instance, fields)


def verification_of(instance: Instance, document: Mapping[str, Any]) -> Verification:
    claimed, line = float(document["bound"]), line_of(instance)
    is_ours = certificates.is_for(document, instance)
    foreign = f"it was made for another instance, which was named {brief(document['instance'])}"
    try:
        if is_ours is False:
            raise Rejection(foreign)
        bound = float(certified_bound(line, certificates.certificate_of(document, line)))
        # The bound is worked out from this instance, so it holds whichever one the hash stands for.
        if not is_ours and not bound == claimed > 0:
            raise Rejection(foreign)
    except (Rejection, InputError) as error:
        if is_ours and isinstance(error, InputError):
            raise
        return Verification(instance.name, False, None, claimed, str(error) if is_ours else foreign)
    reason = None if bound >= claimed else f"it claims the bound {claimed!r}, but gives only {bound!r}"
    return Verification(instance.name, reason is None, bound, claimed, reason)
