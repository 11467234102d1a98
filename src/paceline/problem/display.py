"""Showing an object in a notebook. The layer that can draw it is far above, so the front door registers it here."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    _to_html: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Displayed._to_html(self)
