"""One of many people's functions. Its code runs only in its own sandbox, and its neighbours' code not at all."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from paceline.formats.storage.files import read_bytes
from paceline.problem.errors import InputError, MethodError

from .functions import describe, function_of, prefer_neighbours
from .pickling import unpickled

Function = Callable[..., Any]
Loader = Callable[[], Function]


class Unopened:
    """Stands for a function under its name. Sent to another process, it arrives as what `load` returns there."""

    def __init__(self, name: str, load: Loader) -> None:
        self.__name__, self.load = name, load

    def __reduce__(self) -> tuple[Loader, tuple[()]]:
        return self.load, ()

    def __call__(self, *_: object) -> None:
        raise MethodError(f"{self.__name__} can be called only in a sandbox")


def function_in(path: Path, name: str) -> Function:
    """Unlike an import, this puts libraries before the file's folder, so a classmate's pyomo.py hides nothing."""
    code, module = read_bytes(path), ModuleType("paceline_submission")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    prefer_neighbours(path.absolute())
    sys.path.append(str(path.absolute().parent))
    try:
        exec(compile(code, module.__file__, "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        raise InputError(f"loading it raised {describe(error)}", file=str(path)) from None
    return function_of(module, name, str(path))


def function_from(data: bytes) -> Function:
    """The callable of a pickled method."""
    return unpickled(data).source  # type: ignore[return-value]
