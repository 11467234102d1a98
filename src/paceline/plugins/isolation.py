"""A user's method has a process to itself, and each call finds the method's modules as they were just after import.

Where it is safe, they are imported once and each call runs in a fork. Elsewhere they are imported again for each call.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

from paceline.problem.errors import InputError, MethodError, PacelineError
from paceline.solving.registry import Method

from .file_owners import local_file
from .forks import OpenFiles, can_fork, in_fork
from .functions import SCRATCH, adopt_main, describe, find_function, home_of, import_quietly, is_program, seeded
from .pickling import digest, is_jitted, pickled, unpickled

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
class _Loaded:
    """The method, and the process as it was before the method's import."""

    method: Method | None = None
    uses: FirstUses | None = None  # of its last call
    homes: set[str] = field(default_factory=set)  # its package, which may be an installed one
    own: list[str] = field(default_factory=list)  # its modules just after its import
    files: OpenFiles = field(default_factory=OpenFiles)
    modules: set[str] = field(default_factory=lambda: set(sys.modules))
    finders: tuple[list[str], list[Any]] = field(default_factory=lambda: (list(sys.path), list(sys.meta_path)))
    folder: str = field(default_factory=os.getcwd)
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))

    def own_modules(self) -> list[str]:
        return _theirs(sys.modules.keys() - self.modules, self.homes)

    def forget(self) -> None:
        """Put back what can be put back. Libraries stay imported."""
        self.files.finish()
        for name in self.own_modules():
            del sys.modules[name]
        sys.path[:], sys.meta_path[:] = self.finders
        os.chdir(self.folder)
        for name in os.environ.keys() - self.environment.keys():
            del os.environ[name]
        os.environ.update(self.environment)
        _files.clear()
        self.method, sys.modules["__main__"] = None, ModuleType("__main__")
        gc.collect()  # this closes the files and databases that it held
        gc.freeze()


_files: set[str] = set()


def code_run() -> set[Path]:
    """The user's own files whose code has run for the present call, however they were reached."""
    files = {path for name in list(_files) if (path := local_file(name))}
    # The scratch folder holds the copies that were sent to a cluster's worker.
    scratch = os.environ.get(SCRATCH)
    return files - {file for file in files if scratch and file.is_relative_to(Path(scratch).resolve())}


@functools.cache
def _loaded() -> _Loaded:
    """From now on this process is the method's, and notes each file of code that runs."""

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
    sys.modules["__main__"] = ModuleType("__main__")
    return _Loaded()


def reply_to(call: Callable[[], Any]) -> Reply:
    try:
        return True, call()
    except PacelineError as error:
        return False, error
    except Exception as error:
        return False, MethodError(f"it raised {type(error).__name__}: {error}")


def make_ready(parcel: Sealed, _caller: object) -> None:
    """Import the method's code for its next call, unless that has been done. `_caller` is sent to be imported too."""
    loaded = _loaded()
    if loaded.method:
        if loaded.uses:
            loaded.uses.repeat(loaded.own)
            loaded.uses = None
        return
    try:
        with seeded(0):
            method = parcel.open()
            if not is_program(method):
                adopt_main(find_function(method.source))
                loaded.homes.add(home_of(method.source).partition(".")[0])
                load_scorer_if_named(parcel.key, code_run())
    except (Exception, SystemExit) as error:
        loaded.forget()
        if isinstance(error, PacelineError):
            raise
        raise InputError(f"loading the method in another process raised {describe(error)}") from None
    loaded.method, loaded.uses, loaded.own = method, None, ["__main__", *loaded.own_modules()]
    loaded.files.take_stock()


def call_afresh(function: Callable[..., Any], arguments: Sequence[Any], parcel: Sealed) -> Any:
    """`function(*arguments)`, with the method in the place of its parcel. `make_ready` comes first."""
    loaded = _loaded()
    assert loaded.method
    call = functools.partial(function, *(loaded.method if each is parcel else each for each in arguments))
    if not is_program(loaded.method) and can_fork() and loaded.files.rewind():
        (succeeded, value), loaded.uses = in_fork(functools.partial(_as_fork, call, loaded))
        if not succeeded:
            raise value
        return value
    try:
        return call()
    finally:
        del call
        loaded.forget()


def _theirs(names: set[str], homes: set[str]) -> list[str]:
    places = {name: _place_of(sys.modules[name]) for name in names}
    # An installed package with compiled parts may refuse to be imported twice.
    compiled = {name.partition(".")[0] for name in names if places[name].endswith(tuple(EXTENSION_SUFFIXES))}
    tops = {name for name in names if "." not in name}
    own = {name for name in tops if name in homes - compiled or local_file(places[name])}
    return [name for name in names if name.partition(".")[0] in own]


def _place_of(module: object) -> str:
    facts = getattr(module, "__dict__", {})
    with contextlib.suppress(Exception):  # anything may be put into sys.modules
        return str(facts.get("__file__") or next(iter(facts["__path__"])))
    return ""


def _as_fork(call: Callable[[], Any], loaded: _Loaded) -> tuple[Reply, FirstUses]:
    known = set(sys.modules)
    compiled = {place: len(function.signatures) for place, function in _jitted(loaded.own)}
    reply = reply_to(call)
    loaded.files.finish()
    new = [name for name in list(sys.modules) if name not in known]
    theirs = {*_theirs(set(new), set()), *loaded.own}
    return reply, first_uses([name for name in new if name.partition(".")[0] not in theirs], loaded.own, compiled)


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
