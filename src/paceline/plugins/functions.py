"""A user's Python function, named as FILE.py:FUNCTION or MODULE:FUNCTION, or given as a callable."""

from __future__ import annotations

import functools
import inspect
import os
import random
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from paceline.formats.storage.files import read_bytes
from paceline.problem.errors import InputError, MethodError, brief, unknown
from paceline.solving.defaults import SEARCH_SECONDS
from paceline.solving.registry import Method

from .file_owners import is_local, local_file
from .pickling import unpickled

Function = Callable[..., Any]
Loader = Callable[[], Function]

PREFIX = "cmd:"  # of a method that is a program and no function
SCRATCH = "PACELINE_SCRATCH"  # names a folder that lasts as long as the sandbox
_STAND_IN = "__file__ = {0!a}\nwith open(__file__, 'rb') as _file:\n    exec(compile(_file.read(), __file__, 'exec'))\n"


def is_program(method: Method) -> bool:
    return isinstance(method.source, str) and method.source.startswith(PREFIX)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators of Python, numpy and numba, and give the caller's own back afterwards."""
    python, numpy = random.getstate(), np.random.get_state(legacy=False)
    random.seed(seed)
    np.random.seed(seed)
    numba, states = sys.modules.get("numba._helperlib"), {}
    with suppress(AttributeError):  # numba has no public way but to compile a function
        for pointer in (numba.rnd_get_py_state_ptr(), numba.rnd_get_np_state_ptr()) if numba else ():
            assert numba
            states[pointer] = functools.partial(numba.rnd_set_state, pointer, numba.rnd_get_state(pointer))
            numba.rnd_seed(pointer, seed)
    try:
        yield
    finally:
        for restore in states.values():
            restore()
        random.setstate(python)
        np.random.set_state(numpy)


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    not_theirs = "site-packages", "<frozen", os.path.dirname(__file__)
    theirs = [frame for frame in frames if not any(part in frame.filename for part in not_theirs)]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {str(error)[:300]}{where}"


def find_function(source: str | Function) -> Function:
    if not isinstance(source, str):
        return source
    home, _, name = source.rpartition(":")
    try:
        module = _run_file(home) if home.endswith(".py") else _import(home)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"loading it raised {describe(error)}", file=home) from None
    return function_of(module, name, home)


def function_of(module: ModuleType, name: str, home: str) -> Function:
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        names = [each for each, value in vars(module).items() if inspect.isfunction(value)]
        names = [each for each in names if getattr(module, each).__globals__ is vars(module)] or names
        raise InputError(unknown("function", name, names), file=home)
    return function  # type: ignore[no-any-return]


def _import(name: str) -> ModuleType:
    """Find it in the working folder too, as `python -m` would."""
    if "" not in sys.path and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    return import_module(name)


def import_quietly(names: Iterable[str]) -> None:
    for name in names:
        with suppress(Exception, SystemExit):
            import_module(name)


def home_of(source: str | Function) -> str:
    """The name of the module that a loaded method comes from."""
    if not isinstance(source, str):
        return getattr(_innermost(source), "__module__", None) or ""
    home = source.rpartition(":")[0]
    return _names.get(home, home)


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function if inspect.isroutine(function) else type(function).__call__


def adopt_main(function: Function) -> None:
    """Put what a script's or a notebook's function names into `__main__`, where a pool's pickles look for it."""
    names = getattr(_innermost(function), "__globals__", {})
    if names.get("__name__") == "__main__":
        vars(sys.modules["__main__"]).update(names)


_names: dict[str, str] = {}  # of the module that each FILE.py became


def _run_file(home: str) -> ModuleType:
    """The file as the module that `import` would make of it. It may import its neighbours."""
    loaded = sys.modules.get(_names.get(home, ""))
    if loaded and vars(loaded).get("__paceline_home__") == home:  # it may have changed the working folder since
        return loaded
    code, path = read_bytes(Path(home)), Path(home).resolve()
    prefer_neighbours(path)
    name = _names[home] = _put_on_path(path)
    package, _, last = name.rpartition(".")
    parent = import_module(package) if package else None
    if name not in sys.modules:
        spec = spec_from_file_location(name, path)
        assert spec
        module = sys.modules[name] = module_from_spec(spec)
        try:
            # From the text, since cached bytecode misses an edit that keeps the size within one second.
            exec(compile(code, str(path), "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        if parent:
            setattr(parent, last, module)
    vars(sys.modules[name])["__paceline_home__"] = home
    return sys.modules[name]


@dataclass
class _Neighbours:
    """Decides between a module in the folders that a user's file adds to the path, and another of the same name.

    The order of the path cannot: a folder without `__init__.py` loses to a module anywhere on it.
    """

    inherited: list[str]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        near = None if path else PathFinder.find_spec(name, [each for each in sys.path if each not in self.inherited])
        if not near or not (far := PathFinder.find_spec(name, self.inherited)):
            return None
        if not local_file(far.origin or next(iter(far.submodule_search_locations or ()))):
            files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(1)))
            importer = next(file for file in files if "importlib" not in file)
            return None if local_file(importer) and name not in ("pyomo", "numba") else far
        if near.origin:
            return near
        folders = list(near.submodule_search_locations or ())
        near.submodule_search_locations = [*folders, *(() if far.origin else far.submodule_search_locations or ())]
        return near if any(any(Path(each).rglob("*.py")) for each in folders) else None


def prefer_neighbours(file: Path) -> None:
    """A module beside the file wins over one in the working folder or on PYTHONPATH, but no library is given it."""
    inherited = [each for each in sys.path if Path(each).resolve() != file.parent.resolve()]
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Neighbours(inherited))


def _put_on_path(path: Path) -> str:
    """Make the file importable, by a pool's processes too, and return its name: `mine`, or `package.mine`."""
    top = path
    while (top.parent / "__init__.py").is_file() and top.parent.name.isidentifier():
        top = top.parent
    is_free = _is_free(path.stem, path)
    if top != path and "." not in path.stem and _is_free(top.name, top / "__init__.py"):
        sys.path.insert(0, str(top.parent))
        sys.path.insert(0 if is_free else len(sys.path), str(path.parent))
        return ".".join(path.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__")
    if is_free:
        sys.path.insert(0, str(path.parent))
        return path.stem
    # A random.py must not take the place of Python's own, so it goes by another name.
    name = "paceline_user_" + sha256(bytes(path)).hexdigest()[:16]
    sys.path.append(str(path.parent))
    if SCRATCH in os.environ:
        folder = Path(tempfile.mkdtemp(dir=os.environ[SCRATCH]))
        (folder / f"{name}.py").write_text(_STAND_IN.format(str(path)), encoding="utf-8")
        sys.path.append(str(folder))
    return name


def _is_free(name: str, file: Path) -> bool:
    """Whether the file can have this name without hiding another module that is needed."""
    if name in sys.modules:
        return Path(getattr(sys.modules[name], "__file__", None) or "").resolve() == file
    if "." in name or name in sys.stdlib_module_names:
        return False
    spec = find_spec(name)
    found = Path(spec.origin).resolve() if spec and spec.origin else file
    return found == file or is_local(found) or name == "test"  # Python's own test suite is needed by nothing


def keywords_for(function: Function, options: Mapping[str, Any], seed: int, time_limit: float | None) -> dict[str, Any]:
    """The options, and `seed` and `time_limit` where the function takes them."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may have none
        return dict(options)
    parameters = signature.parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    offered = {"seed": seed, "time_limit": time_limit}
    keywords = {key: value for key, value in offered.items() if key in parameters or takes_any}
    if time_limit is None and "time_limit" in parameters:
        if parameters["time_limit"].default is not inspect.Parameter.empty:
            del keywords["time_limit"]
        elif inspect.isgeneratorfunction(function):
            keywords["time_limit"] = SEARCH_SECONDS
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


class Unopened:
    """Stands for a function under its name. Sent to another process, it arrives as what `load` returns there."""

    def __init__(self, name: str, load: Loader) -> None:
        self.__name__, self.load = name, load

    def __reduce__(self) -> tuple[Loader, tuple[()]]:
        return self.load, ()

    def __call__(self, *_: object) -> None:
        raise MethodError(f"{self.__name__} can be called only in a sandbox")


def function_in(path: Path, name: str, parts: Iterable[CodeType] | None = None) -> Function:
    """Unlike an import, this puts libraries before the file's folder, so a classmate's pyomo.py hides nothing.

    `parts` are run in place of the file's text.
    """
    code, module = read_bytes(path), ModuleType("paceline_submission")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    prefer_neighbours(path.absolute())
    sys.path.append(str(path.absolute().parent))
    try:
        for part in [compile(code, module.__file__, "exec", dont_inherit=True)] if parts is None else parts:
            exec(part, vars(module))
    except InputError:
        raise
    except BaseException as error:
        raise InputError(f"loading it raised {describe(error)}", file=str(path)) from None
    return function_of(module, name, str(path))


def function_from(data: bytes) -> Function:
    """The callable of a pickled method."""
    return unpickled(data).source  # type: ignore[return-value]
