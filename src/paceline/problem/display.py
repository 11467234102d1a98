"""Showing a figure in text, and an object in a notebook."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """The layer that can draw it is far above, so the front door registers it here."""

    _to_html: ClassVar[Callable[[object], str]]
    _to_text: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Displayed._to_html(self)


class Printed(Displayed):
    """It has no command to show it, so it prints as its view."""

    def __repr__(self) -> str:
        return Displayed._to_text(self)


def figure(value: float, spec: str) -> str:
    """`format`, but a half goes up, as by hand, even where a float falls just short of it. So in elements.js."""
    return format(value + math.copysign(min(abs(value) * 1e-12, 1e-5), value), spec)
