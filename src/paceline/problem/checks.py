"""Checks of single values, shared by instances, method options and the studies' arguments."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable

from . import limits
from .errors import InputError, KeyPath, brief, unknown

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def number(value: object, place: KeyPath | str, high: float, low: float = 0.0) -> float:
    """`value` as a float in low..high. NaN is at most nothing, so it is refused too."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"must be a number, not {brief(value)}", place)
    if not (value <= high and not value < low):
        raise InputError(f"must be a number from {low:g} to {high:g}, not {brief(value)}", place)
    return float(value) + 0.0  # turns -0.0 into 0.0


def whole(value: object, place: KeyPath | str, high: int, low: int = 1) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise InputError(f"must be a whole number from {low} to {high:,}, not {brief(value)}", place)
    return int(value)


def text(value: object, place: KeyPath | str) -> str:
    """A name fit for one line of a file, a spreadsheet cell and a terminal."""
    if not isinstance(value, str):
        raise InputError(f"must be text, not {brief(value)}", place)
    if not value.strip():
        raise InputError("must not be empty", place)
    if len(value) > limits.TEXT:
        raise InputError(f"is {len(value):,} characters long; the limit is {limits.TEXT}", place)
    if _UNPRINTABLE.search(value):
        raise InputError(f"{brief(value)} holds a control character", place)
    return str(value)


def printable(value: str) -> str:
    """Outside text, such as a file name or a program's output, with its control characters made harmless."""
    return _UNPRINTABLE.sub(lambda found: repr(found.group())[1:-1], value)


def flag(value: object, place: KeyPath | str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {brief(value)}", place)
    return value


def choice(value: object, kind: str, known: Iterable[str]) -> str:
    names = list(known)
    if str(value).lower() not in names:
        raise InputError(unknown(kind, value, names))
    return str(value).lower()


def seed(value: object) -> int:
    return whole(value, "seed", limits.SEED, low=0)


def time_limit(value: object) -> float | None:
    return None if value is None else number(value, "time limit", 1e9)


def at_most(count: int, limit: int, things: str, place: KeyPath | str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {things} are too many; the limit is {limit:,}", place)
