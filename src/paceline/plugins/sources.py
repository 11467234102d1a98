"""The files behind a method, and a fingerprint that tells when it has changed."""

from __future__ import annotations

import ast
import contextlib
import functools
import inspect
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from hashlib import sha256
from importlib.machinery import PathFinder
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from types import CodeType
from typing import Any

from paceline.problem.errors import InputError
from paceline.solving.registry import Method

from .functions import search_here
from .programs import PREFIX, words_of


@functools.cache
def _own_folders() -> dict[str, Path]:
    """Where paceline's packages are. In a checkout, models and heuristics lie outside the main one."""
    specs = {name: find_spec(name) for name in ("paceline", "paceline.models", "paceline.heuristics")}
    return {name: Path(spec.origin).resolve().parent for name, spec in specs.items() if spec and spec.origin}


@functools.cache
def own_fingerprint() -> str:
    """A hash of the code behind the built-in methods' answers, since that can change too."""
    main, *methods = _own_folders().values()
    folders = [main / "problem", main / "solving", main / "strategies", *methods]
    # A checkout on Windows may end its lines otherwise.
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for each in folders for file in each.rglob("*.py"))
    return sha256(b"".join(sorted(texts))).hexdigest()


def fingerprint(method: Method) -> str:
    """Changes whenever the method's code may have: its file, the local modules it imports, or its closure."""
    digest = sha256(f"{own_fingerprint()}{method.label}".encode())
    for path in sorted(files_of(method)):
        digest.update(sha256(path.read_bytes()).digest())
    if not method.info:
        digest.update(pickled(method))
    return digest.hexdigest()[:24]


def pickled(method: Method) -> bytes:
    """Also readies a callable for every later trip to another process."""
    import cloudpickle

    module = None if isinstance(method.source, str) else inspect.getmodule(method.source)
    file = Path(getattr(module, "__file__", None) or __file__).resolve()
    # Another process cannot import a module that was loaded by its path, as pytest may load a test.
    if (
        module
        and module.__name__ != "__main__"
        and is_local(file)
        and file not in _module_files(module.__name__, sys.path)
    ):
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((method.source, dict(method.options))))
    except Exception as error:
        raise InputError(f"{method.label} cannot be sent to another process: {error}") from None


def files_of(method: Method) -> set[Path]:
    source = method.source
    if method.info:
        return set()
    if not isinstance(source, str):
        starts = set(_files_behind(source, set()))
    elif source.startswith(PREFIX):
        words = words_of(source, method.options)
        named = [shutil.which(words[0]), *words[1:], *(word.partition("=")[2] for word in words)]
        starts = {Path(word) for word in named if word and _is_file(word)}
        starts |= {file for flag, name in pairwise(words) if flag == "-m" for file in _module_files(name, [""])}
    elif (home := source.rpartition(":")[0]).endswith(".py"):
        starts = {Path(home)}
    else:
        search_here()
        starts = set(_module_files(home, sys.path))
        with contextlib.suppress(ImportError, ValueError):
            spec = None if starts else find_spec(home)  # an editable install is not on the path
            starts |= {Path(spec.origin)} if spec and spec.origin and spec.has_location else set()
    found: set[Path] = set()
    waiting = [path.resolve() for path in starts]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path) if path.suffix == ".py" else []
    return found


def _is_file(word: str) -> bool:
    try:
        return Path(word).is_file()
    except (OSError, ValueError):
        return False


def is_local(path: Path) -> bool:
    """Not part of Python, of an installed library or of paceline."""
    homes = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
    if {"site-packages", "dist-packages"} & set(path.parts):  # those of `pip --user` and of the system too
        return False
    return not any(path.is_relative_to(home) for home in [*homes, *_own_folders().values()])


def _module_files(name: str, folders: list[str]) -> Iterator[Path]:
    """The files of a module and of the packages around it, found without running any."""
    for part in name.split("."):
        spec = PathFinder.find_spec(part, folders) if part and folders else None
        if spec is None:
            return
        if spec.origin and spec.has_location:
            yield Path(spec.origin).resolve()
        folders = [str(Path(folder, part)) for folder in folders if Path(folder, part).is_dir()]


def _imports(path: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return
    anywhere = [str(path.parent), *sys.path]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from filter(is_local, _module_files(alias.name, anywhere))
        elif isinstance(node, ast.ImportFrom):
            folders = [str(path.parents[min(node.level, len(path.parents)) - 1])] if node.level else anywhere
            for alias in node.names:
                files = _module_files(".".join(filter(None, [node.module, alias.name])), folders)
                yield from files if node.level else filter(is_local, files)


def _files_behind(thing: Any, seen: set[int]) -> Iterator[Path]:
    """The source files of a callable and of the local functions, classes and modules that it names."""
    if id(thing) in seen:
        return
    seen.add(id(thing))
    if isinstance(thing, functools.partial):
        for part in (thing.func, *thing.args, *thing.keywords.values()):
            yield from _files_behind(part, seen)
    module = inspect.getmodule(thing) or inspect.getmodule(type(thing))
    file = getattr(module, "__file__", None)
    importable = module and module.__name__ != "__main__"
    if importable and file and _is_file(file) and (len(seen) == 1 or is_local(Path(file).resolve())):
        yield Path(file)
    if inspect.isfunction(thing) and (not file or is_local(Path(file).resolve())):
        named = [thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__]
        for part in (*named, *inspect.getclosurevars(thing).nonlocals.values()):
            yield from _files_behind(part, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
