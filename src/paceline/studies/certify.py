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


def certify(
    result: Result,
    output: PathLike | None = None,
    *,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> dict[str, Any]:
    """Make a certificate: the numbers from which `verify` can recompute the flow bound.

    A proof by the search of `dp` or HiGHS has none, so the certificate's bound may be lower than the result's.

    Args:
        result: What `solve` returned.
        output: A .json file to write it to.
        time_limit: Seconds to work out a flow bound, if the method did not. The default is 10.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        The certificate, as a JSON document.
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
    """Recompute a certificate's bound from the instance, with no search.

    Args:
        instance: The problem.
        certificate: Its file, or the document that `certify` returned.

    Returns:
        Whether it is valid, and the bound that it gives.

    Raises:
        InputError: It is malformed, or too large to check.
    """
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
