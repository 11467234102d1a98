"""What `verify` found."""

from __future__ import annotations

from paceline.studies.certify import Verification

from .view import View, money, money_down


def verification_view(verification: Verification) -> View:
    title = f"Certificate for {verification.instance}"
    if verification.valid and verification.bound is not None:
        valid = f"Valid: no sequence costs less than {money_down(verification.bound)}."
        is_rounded = money_down(verification.bound) != money(verification.bound)
        rounded = f"That is rounded down, from {verification.bound:.6f}."
        return View(title, [valid, *[rounded] * is_rounded])
    return View(title, [f"Rejected: {verification.reason}."])
