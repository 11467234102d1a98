"""Numba for the compiled methods: how kernels are declared, and the cache of their machine code."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which cost more than a small step does.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = {"no_cpython_wrapper": True, "forceinline": True}
# A bound's rounding can be reasoned about only if its sums run as written. `loose` lets the compiler reorder them.
_AS_WRITTEN, _LOOSE = {"nsz"}, {"reassoc", "nsz"}
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX")  # numba's own, from NUMBA_...

INTERPRETED: bool = bool(numba.config.DISABLE_JIT)
uncached: list[str] = []  # the kernels for which no folder is writable
_thread = threading.local()

whole = cast(Callable[[Any], int], np.int64)


class _Missing(Exception):
    pass


class _HealingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file is a miss, and one that cannot be written is done without."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # unpickling raises every kind
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None and getattr(_thread, "only_loads", False):
            raise _Missing
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def runs_from_cache(run: Callable[[], object]) -> bool:
    """Call `run`, but give up at the first kernel that would have to be compiled."""
    _thread.only_loads = True
    try:
        run()
    except _Missing:
        return False
    finally:
        _thread.only_loads = False
    return True


def step(function: F, fastmath: set[str] = _AS_WRITTEN) -> F:
    """A kernel that only other kernels call. They must share its file, or carry its `fingerprint`."""
    compiled = numba.njit(fastmath=fastmath, **_STEP_OPTIONS, **_OPTIONS)(function)
    if template := getattr(compiled, "get_call_template", None):
        # Numba would compile the step anew for each constant that it is given.
        compiled.get_call_template = lambda kinds, named: template(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(F, compiled)


def kernel(function: F, fastmath: set[str] = _AS_WRITTEN, nogil: bool = True) -> F:
    """A kernel that Python calls."""
    if INTERPRETED:
        return np.errstate(all="ignore")(function)  # hashes overflow on purpose
    # Numba's cache ignores the options, but it names its files after the function.
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    shared = [Path(__file__).with_name(name).read_text("utf-8") for name in ("compiling.py", "simd.py")]
    options = repr([_OPTIONS, _STEP_OPTIONS, sorted(fastmath), nogil, settings, shared])
    function.__qualname__ += "_" + sha256(options.encode()).hexdigest()[:8]
    compiled = numba.njit(fastmath=fastmath, **_OPTIONS | {"nogil": nogil})(function)
    try:
        compiled._cache = _HealingCache(function)
    except (RuntimeError, OSError):
        uncached.append(function.__name__)
    return cast(F, compiled)


def brief_kernel(function: F) -> F:
    """A `kernel` that keeps Python's lock, so that threads may share its scratch space."""
    return kernel(function, nogil=False)


def for_types_of(function: F, *arguments: Any) -> F:
    """A kernel for arguments of just these types. It skips numba's look at them, which costs more than a brief call."""
    return function if INTERPRETED else cast(F, cast(Any, function).compile(tuple(map(numba.typeof, arguments))))


def loose_step(function: F) -> F:
    """A `step` that no bound rests on."""
    return step(function, _LOOSE)


def loose_kernel(function: F) -> F:
    """A `kernel` that no bound rests on."""
    return kernel(function, _LOOSE)


def fingerprint(file: str) -> str:
    """A hash of the Python files beside this one."""
    return sha256(b"".join(path.read_bytes() for path in sorted(Path(file).parent.glob("*.py")))).hexdigest()
