"""Slow work that a fork did on first use. Its parent does it too, so that the next forks need not."""

from __future__ import annotations

import contextlib
import pickle
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .functions import import_quietly
from .pickling import digest, is_jitted


@dataclass(frozen=True)
class FirstUses:
    """The libraries that a run imported, and the signatures for which numba compiled the functions of its modules."""

    libraries: list[str]
    signatures: dict[tuple[str, str], bytes]
    constants: str | None

    def repeat(self, modules: Iterable[str]) -> None:
        import_quietly(self.libraries)
        functions = dict(_jitted(modules))
        # Numba freezes the globals that a function reads, so compiling here is the same only if the run left them.
        if self.constants and self.constants == _constants(functions.values()):
            for place, signatures in self.signatures.items():
                with contextlib.suppress(Exception):
                    for signature in pickle.loads(signatures):
                        functions[place].compile(signature)


def load_scorer_if_named(pickled: bytes | str, files: Iterable[Path]) -> None:
    """Its import loads its kernel, which a method that keeps its own clock would count against itself."""
    texts = [pickled if isinstance(pickled, bytes) else b""]
    with contextlib.suppress(OSError):
        texts += [file.read_bytes() for file in files if file.suffix == ".py"]
    if any(b"scorer" in text for text in texts):
        import paceline.heuristics.scoring.scorer  # noqa: F401


def compiled_so_far(modules: Iterable[str]) -> dict[tuple[str, str], int]:
    return {place: len(function.signatures) for place, function in _jitted(modules)}


def first_uses(libraries: list[str], modules: Iterable[str], before: dict[tuple[str, str], int]) -> FirstUses:
    functions, signatures = dict(_jitted(modules)), {}
    for place, function in functions.items():
        if len(function.signatures) > before.get(place, 0):
            with contextlib.suppress(Exception):
                signatures[place] = pickle.dumps(function.signatures)
    return FirstUses(libraries, signatures, _constants(functions.values()) if signatures else None)


def _jitted(modules: Iterable[str]) -> Iterator[tuple[tuple[str, str], Any]]:
    for module in sorted(modules) if "numba" in sys.modules else ():
        for name, value in getattr(sys.modules.get(module), "__dict__", {}).items():
            if is_jitted(value) and hasattr(value, "signatures"):
                yield (module, name), value


def _constants(functions: Iterable[Any]) -> str | None:
    with contextlib.suppress(Exception):
        named = ((each.py_func.__globals__, each.py_func.__code__.co_names) for each in functions)
        return digest([[values[name] for name in names if name in values] for values, names in named])
    return None
