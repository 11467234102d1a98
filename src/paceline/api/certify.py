"""`certify` and `verify`: an optimum, or a bound, that needs no trust in the search that found it."""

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
from paceline.solving.search import Listener, interruptible
from paceline.studies.certify import Verification, certificate_of, verification_of


def certify(
    result: Result,
    output: PathLike | None = None,
    *,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> dict[str, Any]:
    """Make a certificate: all that `verify` needs to confirm that a result is optimal, or that there is no sequence.

    It runs the checker to be sure, which can take minutes. Where the result is not proved, or the check is too large
    or is interrupted, the certificate holds a lower bound alone, which may be below the result's.

    Args:
        result: What `solve` returned.
        output: A .json file to write it to.
        time_limit: Seconds for each flow bound that it works out. The default is 10.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        The certificate, as a JSON document. Its `claim` is "optimal", "infeasible" or "bound".
    """
    instance = result.schedule.instance if result.schedule else result._instance
    if instance is None:
        raise InputError("a result with no sequence has no bound to certify")
    if output is not None:
        check_output(output, certificates.SUFFIXES)
    seconds = SEARCH_SECONDS if time_limit is None else time_limit
    with interruptible():
        document = certificate_of(result, instance, seconds, progress)
    if output is not None:
        keep(output, lambda path: certificates.write_certificate(document, path))
    return document


def verify(
    instance: Instance, certificate: PathLike | Mapping[str, Any], *, progress: Listener | None = None
) -> Verification:
    """Check a certificate with `paceline.checker`, which shares no code with the methods.

    Args:
        instance: The problem.
        certificate: Its file, or the document that `certify` returned.
        progress: A function that is called with a `Progress` whenever there is news.

    Returns:
        Whether it is valid, the bound that it gives, and whether it shows an optimum.

    Raises:
        InputError: It is malformed, or too large to check.
    """
    with nullcontext() if isinstance(certificate, Mapping) else in_file(certificate):
        document = certificate if isinstance(certificate, Mapping) else certificates.read_certificate(certificate)
        return verification_of(instance, document, progress)
