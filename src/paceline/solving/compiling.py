"""Numba for the compiled methods: how kernels are declared, and their one-time compilation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from .search import Search

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which cost more than a small step does.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# A bound's rounding can be reasoned about only if its sums run as written. `loose` lets the compiler reorder them.
_AS_WRITTEN, _LOOSE = {"nsz"}, {"reassoc", "nsz"}

# For a plain 0 or another constant, numba would compile each callee a second time.
whole = cast(Callable[[Any], int], np.int64)


def step(function: F, fastmath: set[str] = _AS_WRITTEN) -> F:
    """A kernel that only other kernels call. They must share its file, or carry its `fingerprint`."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, fastmath=fastmath, **_OPTIONS)(function))


def kernel(function: F, fastmath: set[str] = _AS_WRITTEN) -> F:
    """A kernel that Python calls."""
    try:
        return cast(F, numba.njit(cache=True, fastmath=fastmath, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the home folder is writable
        return cast(F, numba.njit(fastmath=fastmath, **_OPTIONS)(function))


def loose_step(function: F) -> F:
    """A `step` that no bound rests on."""
    return step(function, _LOOSE)


def loose_kernel(function: F) -> F:
    """A `kernel` that no bound rests on."""
    return kernel(function, _LOOSE)


def fingerprint(file: str) -> str:
    """A hash of the Python files beside this one."""
    return sha256(b"".join(path.read_bytes() for path in sorted(Path(file).parent.glob("*.py")))).hexdigest()


@contextmanager
def compiling(search: Search, name: str) -> Iterator[None]:
    """If a kernel has to be compiled meanwhile, say so, and keep that off the search's clock."""
    began = search.clock.read()
    compiled: list[bool] = []

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not compiled:
                search.announce(f"Compiling {name}. This happens once, and the time limit waits for it.")
            compiled.append(True)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
    if compiled:
        search.clock.set(began)


def prepare(function: Any, arguments: tuple[Any, ...], search: Search, name: str) -> None:
    """Load a kernel for arguments like these from the cache, or else compile it."""
    if not getattr(function, "signatures", True):
        with compiling(search, name):
            function.compile(tuple(numba.typeof(argument) for argument in arguments))
