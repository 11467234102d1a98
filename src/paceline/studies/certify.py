"""`certify` and `verify`: a bound that needs no trust in the search that found it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from typing import Any

from paceline.formats.native import certificates
from paceline.formats.storage.files import PathLike, check_output, keep
from paceline.problem.checker import Rejection, certified_bound
from paceline.problem.display import Displayed
from paceline.problem.errors import InputError, brief, in_file
from paceline.problem.instance import Instance, line_of
from paceline.solving.defaults import SEARCH_SECONDS
from paceline.solving.result import FORMAT, Result
from paceline.solving.search import Listener
from paceline.strategies.lower_bounds import flow_bound

# With no group and no reward, a certificate says only that no cost is negative.
_NO_BOUND = {"bound": 0.0, "scale": 0, "counts_runs": False, "groups": []}


@dataclass(frozen=True)
class Verification(Displayed):
    """`bound` is what the certificate gives, or None if it gives none. It is `valid` if that is at least `claimed`."""

    instance: str
    valid: bool
    bound: float | None
    claimed: float
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def certify(
    result: Result,
    output: PathLike | None = None,
    *,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> dict[str, Any]:
    """The certificate of the flow bound on a result's instance, which is also written to `output` if that is given.

    A proof by the search of `dp` or HiGHS has no certificate. If the method worked out no flow bound, up to
    `time_limit` seconds (10 by default) go to one now, and it may be lower than the result's own bound.
    """
    if result.schedule is None:
        raise InputError("a result with no sequence has no bound to certify")
    if output is not None:
        check_output(output, certificates.SUFFIXES)
    instance, seconds = result.schedule.instance, SEARCH_SECONDS if time_limit is None else time_limit
    evidence = result._evidence
    if evidence is None and result.stopped_by != "interrupt":
        evidence = flow_bound(instance, seconds, result.schedule, progress).evidence
    fields = evidence.to_dict() if evidence else _NO_BOUND | {"entry": [0] * len(instance.colors)}
    document = certificates.document_of(instance, fields)
    if output is not None:
        keep(output, lambda path: certificates.write_certificate(document, path))
    return document


def verify(instance: Instance, certificate: PathLike | Mapping[str, Any]) -> Verification:
    """Recompute a certificate's bound. One that is malformed, or too large to check, is an InputError."""
    with nullcontext() if isinstance(certificate, Mapping) else in_file(certificate):
        document = certificate if isinstance(certificate, Mapping) else certificates.read_certificate(certificate)
        certificates.check_heading(document)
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
