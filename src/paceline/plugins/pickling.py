"""Pickles that do not depend on the process that made them: one to send, and one to tell whether a thing changed."""

from __future__ import annotations

import inspect
import io
import pickle
import random
import re
import sys
from hashlib import sha256
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from paceline.problem.errors import InputError
from paceline.solving.registry import Method

from .file_owners import is_local

# After `from random import shuffle`, a pickle would hold a copy of the global generator, which nothing seeds.
_GENERATORS = {"python": random.seed.__self__, "numpy": np.random.rand.__self__}  # type: ignore[attr-defined]
_GENERATOR_NAMES = {id(generator): name for name, generator in _GENERATORS.items()}
_CODE_PARTS = ("code", "consts", "names", "varnames", "freevars", "cellvars", "argcount", "flags", "exceptiontable")


def dumps(thing: object) -> bytes:
    """A set travels sorted, since the order of its members would carry this process's hash seed along."""
    import cloudpickle

    sets: dict[int, tuple[Any, Any]] = {}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, part: Any) -> Any:
            if type(part) not in (set, frozenset) or not all(map(_is_value, part)):
                return _GENERATOR_NAMES.get(id(part))
            if id(part) not in sets:
                sets[id(part)] = part, (len(sets), type(part), sorted(part, key=_rank))
            return sets[id(part)][1]

    Pickler(file := io.BytesIO()).dump(thing)
    return file.getvalue()


def loads(data: bytes) -> Any:
    sets: dict[int, Any] = {}

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, entry: Any) -> Any:
            if isinstance(entry, str):
                return _GENERATORS[entry]
            number, kind, members = entry
            return sets.setdefault(number, kind(members))

    return Unpickler(io.BytesIO(data)).load()


def _is_value(member: object) -> bool:
    """An object that is hashed by its address has no order to keep, and may well lead back to its set."""
    return member is None or type(member).__hash__ is not object.__hash__


def _rank(member: object) -> str:
    return repr(member) if isinstance(member, str | int | float) else digest(member)


def is_jitted(thing: object) -> bool:
    return str(type(thing).__module__).startswith("numba.") and hasattr(thing, "py_func")


def digest(thing: object) -> str:
    """A hash of all that a pickle would hold, less what differs between two runs of the same script."""
    import cloudpickle

    texts = sha256()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, part: Any) -> Any:
            if type(part) is str:  # a pickle also records which equal strings are one object
                texts.update(ascii(part).encode())
                return 0
            return (
                [type(part), *sorted(map(_rank, part))]
                if type(part) in (set, frozenset)
                else _GENERATOR_NAMES.get(id(part))
            )

        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, CodeType):  # a notebook's cell has another file name in each kernel
                return tuple, ([getattr(part, f"co_{name}") for name in _CODE_PARTS],)
            if is_jitted(part):  # it has a random id
                return tuple, ([part.py_func, getattr(part, "targetoptions", None)],)
            reduced = super().reducer_override(part)
            if isinstance(part, type) and isinstance(reduced, tuple):  # cloudpickle gives each class a random id
                kept = [each for each in reduced[1] if not (type(each) is str and re.fullmatch("[0-9a-f]{32}", each))]
                return reduced[0], tuple(kept), *reduced[2:]
            return reduced

    Pickler(file := io.BytesIO()).dump(thing)
    return sha256(texts.digest() + file.getvalue()).hexdigest()


def pickled(method: Method) -> bytes:
    """Also readies a callable for every later trip to another process."""
    import cloudpickle

    module = None if isinstance(method.source, str) else inspect.getmodule(method.source)
    file = Path(getattr(module, "__file__", None) or __file__).resolve()
    # Another process cannot import a module that was loaded by its path, as pytest may load a test.
    if module and module.__name__ != "__main__" and is_local(file) and file != _file_on_path(module.__name__):
        cloudpickle.register_pickle_by_value(module)
    try:
        return dumps((method.source, dict(method.options)))
    except Exception as error:
        raise InputError(f"{method.label} cannot be sent to another process: {error}") from None


def unpickled(data: bytes) -> Method:
    return Method(*loads(data))


def _file_on_path(name: str) -> Path | None:
    """The file that importing the module would run, found without running any."""
    *packages, last = name.split(".")
    spec = PathFinder.find_spec(last, [str(Path(folder, *packages)) for folder in sys.path])
    return Path(spec.origin).resolve() if spec and spec.origin else None
