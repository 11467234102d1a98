"""`certify` and `verify`: a bound that needs no trust in the search that found it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from paceline.formats.native import certificates
from paceline.formats.storage.files import PathLike, check_output, keep
from paceline.problem.errors import InputError, in_file
from paceline.problem.instance import Instance
from paceline.solving.defaults import SEARCH_SECONDS
from paceline.solving.result import Result
from paceline.solving.search import Listener
from paceline.studies.certify import Verification, certificate_of, verification_of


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
    seconds = SEARCH_SECONDS if time_limit is None else time_limit
    document = certificate_of(result, result.schedule, seconds, progress)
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
        return verification_of(instance, document)
