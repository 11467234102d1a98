"""Inside a sandbox, each call of a user's method finds that method's modules as they were just after their import.

Where it is safe, they are imported once and each call runs in a fork. Elsewhere they are imported again for each call.
"""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

from paceline.problem.errors import InputError, MethodError, PacelineError
from paceline.solving.registry import Method

from .command_quoting import PREFIX
from .file_owners import is_local
from .forks import can_fork, in_fork
from .functions import SCRATCH, adopt_main, describe, find_function, home_of, seeded
from .pickling import pickled, unpickled
from .preloading import FirstUses, compiled_so_far, first_uses, load_scorer_if_named

Reply = tuple[bool, Any]  # True and a value, or False and an error


@dataclass(frozen=True)
class Sealed:
    """A user's method on its way to a sandbox. None of its code is imported before `open` is called."""

    key: bytes | str
    open: Callable[[], Method]


def sealed(method: Method) -> Sealed:
    data = pickled(method)
    return Sealed(data, functools.partial(unpickled, data))


@dataclass
class _Setting:
    """All that importing a user's code changes and that can be put back. Two methods may each have a `mine`."""

    modules: dict[str, ModuleType] = field(default_factory=dict)
    path: list[str] = field(default_factory=lambda: list(sys.path))
    folder: str = field(default_factory=os.getcwd)
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))
    files: set[str] = field(default_factory=set)

    def enter(self) -> None:
        sys.modules.update(self.modules)
        sys.path[:] = self.path
        os.chdir(self.folder)
        for name in os.environ.keys() - self.environment.keys():
            del os.environ[name]
        os.environ.update(self.environment)
        _files.clear()
        _files.update(self.files)


_ready: dict[bytes | str, tuple[Method, _Setting]] = {}
_files: set[str] = set()
_first_uses: dict[bytes | str, FirstUses] = {}


def code_run() -> set[Path]:
    """The user's own files whose code has run for the present call, however they were reached."""
    files = {path for name in list(_files) if (path := _local_file(name))}
    # The scratch folder holds the copies that were sent to a cluster's worker.
    scratch = os.environ.get(SCRATCH)
    return files - {file for file in files if scratch and file.is_relative_to(Path(scratch).resolve())}


@functools.cache
def _local_file(name: str) -> Path | None:
    return path if os.path.exists(name) and is_local(path := Path(name).resolve()) else None


@functools.cache
def _watch_code() -> None:
    def hear(event: str, details: tuple[Any, ...]) -> None:
        if event == "exec":
            name = getattr(details[0], "co_filename", None)
        elif event in ("import", "ctypes.dlopen"):  # each names a file only for compiled code
            name = details[event == "import"]
        elif event == "subprocess.Popen" and isinstance(details[1], list | tuple):
            _files.update(str(word) for word in details[1] if str(word).endswith((".py", ".sh")))
            name = details[0]
        else:
            return
        if isinstance(name, str | Path):
            _files.add(str(name))

    sys.addaudithook(hear)


def reply_to(call: Callable[[], Any]) -> Reply:
    try:
        return True, call()
    except PacelineError as error:
        return False, error
    except Exception as error:
        return False, MethodError(f"it raised {type(error).__name__}: {error}")


def make_ready(parcel: Sealed) -> None:
    """Import the method's code for its next call, unless that has been done."""
    if parcel.key in _ready:
        uses, (method, setting) = _first_uses.pop(parcel.key, None), _ready[parcel.key]
        if uses and (uses.libraries or uses.signatures):
            with _set_aside(setting):
                uses.repeat(setting.modules)
        return
    _watch_code()
    with _set_aside(_Setting()) as (left, homes), seeded(0):
        try:
            method = parcel.open()
        except PacelineError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"loading the method in another process raised {describe(error)}") from None
        if not _is_program(method):
            adopt_main(find_function(method.source))
            homes.add(home_of(method.source).partition(".")[0])
            load_scorer_if_named(parcel.key, code_run())
    _ready[parcel.key] = method, left


def call_afresh(function: Callable[..., Any], arguments: Sequence[Any], parcel: Sealed) -> Any:
    """`function(*arguments)`, with the method in the place of its parcel."""
    make_ready(parcel)
    method, setting = _ready[parcel.key]
    call = functools.partial(function, *(method if each is parcel else each for each in arguments))
    if not _is_program(method) and can_fork():
        (succeeded, value), _first_uses[parcel.key] = in_fork(functools.partial(_as_fork, call, setting))
        if not succeeded:
            raise value
        return value
    del _ready[parcel.key]
    with _set_aside(setting):
        return call()


def _is_program(method: Method) -> bool:
    return isinstance(method.source, str) and method.source.startswith(PREFIX)


@contextlib.contextmanager
def _set_aside(setting: _Setting) -> Iterator[tuple[_Setting, set[str]]]:
    """Work in a setting, then take out of this process, into the setting yielded, what the user's code has left.

    Libraries stay imported, apart from the packages that are added to the set yielded.
    """
    before, main, known = _Setting(), sys.modules["__main__"], set(sys.modules)
    left, homes = _Setting(), {name.partition(".")[0] for name in setting.modules}
    sys.modules["__main__"] = ModuleType("__main__")
    setting.enter()
    try:
        yield left, homes
    finally:
        names = ["__main__", *_theirs(sys.modules.keys() - known, homes)]
        vars(left).update(vars(_Setting({name: sys.modules.pop(name) for name in names}, files=set(_files))))
        sys.modules["__main__"] = main
        before.enter()


def _theirs(names: set[str], homes: set[str]) -> list[str]:
    places = {name: _place_of(sys.modules[name]) for name in names}
    # An installed package with compiled parts may refuse to be imported twice.
    compiled = {name.partition(".")[0] for name in names if places[name].endswith(tuple(EXTENSION_SUFFIXES))}
    tops = {name for name in names if "." not in name}
    own = {name for name in tops if name in homes - compiled or _local_file(places[name])}
    return [name for name in names if name.partition(".")[0] in own]


def _place_of(module: object) -> str:
    facts = getattr(module, "__dict__", {})
    with contextlib.suppress(Exception):  # anything may be put into sys.modules
        return str(facts.get("__file__") or next(iter(facts["__path__"])))
    return ""


def _as_fork(call: Callable[[], Any], setting: _Setting) -> tuple[Reply, FirstUses]:
    setting.enter()
    known, compiled = set(sys.modules), compiled_so_far(setting.modules)
    reply = reply_to(call)
    new = [name for name in list(sys.modules) if name not in known]
    theirs = {*_theirs(set(new), set()), *setting.modules}
    return reply, first_uses([name for name in new if name.partition(".")[0] not in theirs], setting.modules, compiled)
