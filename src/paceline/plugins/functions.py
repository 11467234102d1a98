"""A user's Python function, named as FILE.py:FUNCTION or MODULE:FUNCTION, or given as a callable."""

from __future__ import annotations

import inspect
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from paceline.formats.files import read_bytes
from paceline.problem.errors import InputError, brief, unknown


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        f
        for f in frames
        if not any(part in f.filename for part in ("site-packages", "<frozen", os.path.dirname(__file__)))
    ]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {str(error)[:300]}{where}"


def find_function(source: str | Callable[..., Any]) -> Callable[..., Any]:
    if not isinstance(source, str):
        return source
    home, _, name = source.rpartition(":")
    try:
        module = _run_file(Path(home)) if home.endswith(".py") else _import(home)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"loading it raised {describe(error)}", file=home) from None
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        names = [each for each, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(unknown("function", name, names), file=home)
    return function  # type: ignore[no-any-return]


def search_here() -> None:
    """Find modules in the working folder, as `python -m` would."""
    if "" not in sys.path and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())


def _import(name: str) -> ModuleType:
    search_here()
    return import_module(name)


def _run_file(path: Path) -> ModuleType:
    """The file as a module, run again whenever its text has changed. It may import its neighbours."""
    code = read_bytes(path)
    name = "paceline_user_" + sha256(bytes(path.resolve()) + code).hexdigest()[:16]
    if name not in sys.modules:
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.insert(0, folder)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path.resolve())
        try:
            exec(compile(code, module.__file__, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def keywords_for(
    function: Callable[..., Any], options: Mapping[str, Any], seed: int, time_limit: float | None
) -> dict[str, Any]:
    """The options, and `seed` and `time_limit` where the function takes them."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may have none
        return dict(options)
    parameters = signature.parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    offered = {"seed": seed, "time_limit": time_limit}
    keywords = {key: value for key, value in offered.items() if key in parameters or takes_any}
    if (
        time_limit is None
        and "time_limit" in parameters
        and parameters["time_limit"].default is not inspect.Parameter.empty
    ):
        del keywords["time_limit"]
    keywords.update(options)
    name = getattr(function, "__name__", "the function")
    for key in options:
        if key not in parameters and not takes_any:
            raise InputError(unknown(f"{name} option", key, list(parameters)[1:]))
    try:
        signature.bind(None, **keywords)
    except TypeError as error:
        raise InputError(f"{brief(name)} must take an instance, then options by name: {error}") from None
    return keywords
