"""What `verify` found."""

from __future__ import annotations

from paceline.studies.certify import Verification

from .view import View, money_down


def verification_view(verification: Verification) -> View:
    if verification.valid and verification.bound is not None:
        valid = f"Valid: no sequence costs less than {money_down(verification.bound)}."
        return View(verification.instance, [valid])
    return View(verification.instance, [f"Rejected: {verification.reason}."])
