"""The models that the arguments of `audit` name: folders, files, programs and functions."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from paceline.formats.storage.files import os_errors, read_bytes
from paceline.plugins.functions import (
    PREFIX,
    Function,
    Loader,
    Unopened,
    find_function,
    function_from,
    function_in,
    is_program,
)
from paceline.plugins.pickling import pickled
from paceline.problem.checks import printable
from paceline.problem.errors import InputError, note, some_of
from paceline.solving.registry import Method, MethodLike, parse

from .notebooks import cells_of, code_for, defines
from .written import command_of

FUNCTION, SUFFIXES = "build", (".py", ".ipynb")
Model = MethodLike | os.PathLike[str]


@dataclass(frozen=True)
class Entry:
    """A model among several. `method` is only its name where there is a `load`, which finds the function."""

    method: Method
    load: Loader | None = None
    file: Path | None = None

    @property
    def label(self) -> str:
        return printable(self.method.label)

    def unopened(self) -> Method:
        return replace(self.method, source=Unopened(str(self.method.source), self.load)) if self.load else self.method


def method_of(model: Model) -> Method:
    """One model. A bare FILE.py is called by `build`."""
    if notebook := _notebook(model):
        return notebook.unopened()
    given = os.fspath(model) if isinstance(model, os.PathLike) else model
    if isinstance(given, str) and not given.startswith(PREFIX):
        if given.endswith(".py") and (os.path.isfile(given) or ".py:" not in given):
            return Method(f"{given}:{FUNCTION}")
        if ":" not in given and (os.sep in given or "/" in given) and not os.path.exists(given):
            raise InputError("there is no such folder", file=given)
    method = parse(given)
    if is_program(method):
        command_of(method)
    return method


def _notebook(model: object) -> Entry | None:
    text = os.fspath(model) if isinstance(model, str | os.PathLike) else ""
    if text.startswith(PREFIX) or not (found := re.fullmatch(r"(.+\.ipynb)(?::(\w+))?", text)):
        return None
    if not os.path.isfile(found[1]):
        raise InputError("there is no such file", file=found[1])
    return _in_file(Path(found[1]), Method(found[2] or FUNCTION))


def folder_of(model: object) -> tuple[Path, Method] | None:
    """The folder that is named, if one is, and how its files are called. Our models and modules come first."""
    if isinstance(model, os.PathLike):
        model = os.path.join(model, "") if os.path.isdir(model) else None
    if not isinstance(model, str) or model.startswith(PREFIX) or Method(model).info:
        return None
    if os.path.isdir(model):
        return Path(model), Method(FUNCTION)
    found = re.fullmatch(r"(.+):([\w.]+(?:,.*)?)", model)
    if not found or not os.path.isdir(found[1]):
        return None
    if found[1].isidentifier() and (Path(found[1], "__init__.py").exists() or Path(f"{found[1]}.py").exists()):
        return None
    return Path(found[1]), Method(found[2].partition(",")[0], parse(f"any.py:{found[2]}").options)


def entries_of(models: Iterable[Model]) -> tuple[list[Entry], tuple[str, ...]]:
    """In the order given, and a folder's files by name. Then whatever else those folders hold."""
    entries, left_out = list[Entry](), list[str]()
    for model in models:
        if folder := folder_of(model):
            files, others = _listing(folder[0])
            if others:
                named = some_of([path.name for path in others], 10)
                note(f"{folder[0]}: left out, since they are no .py file, notebook or folder: {named}")
                left_out += [printable(str(path)) for path in others]
            entries += [_in_file(path, folder[1]) for path in files]
        else:
            entries.append(_notebook(model) or _entry(method_of(model)))
    if not entries:
        raise InputError("there are no models to audit")
    return entries, tuple(left_out)


def _listing(folder: Path) -> tuple[list[Path], list[Path]]:
    """The hand-ins, and the other files."""
    with os_errors(folder, "read"):
        inside = sorted(folder.iterdir(), key=lambda path: (path.name.casefold(), path.name))
    shown = [path for path in inside if _is_shown(path.name)]
    hand_ins = [path for path in shown if path.is_dir() or path.suffix.lower() in SUFFIXES]
    if not hand_ins:
        raise InputError("there is no .py file, notebook or subfolder in this folder", file=str(folder))
    return hand_ins, [path for path in shown if path not in hand_ins]


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and Path(name).stem not in ("__init__", "__pycache__", "__MACOSX")


def _in_file(path: Path, call: Method) -> Entry:
    return Entry(replace(call, source=f"{path}:{call.source}"), partial(_function_of, path, str(call.source)), path)


def _function_of(hand_in: Path, name: str) -> Function:
    path = _model_in(hand_in, name.partition(".")[0]) if hand_in.is_dir() else hand_in
    return function_in(path, name, code_for(path, name) if path.suffix.lower() == ".ipynb" else None)


def _model_in(folder: Path, name: str) -> Path:
    """The one file that defines the function, at any depth, since an unpacked archive often adds a folder."""
    found, unread = [], []
    for root, folders, files in os.walk(folder):
        folders[:] = [each for each in folders if _is_shown(each) and not Path(root, each, "pyvenv.cfg").exists()]
        for path in (Path(root, each) for each in sorted(files) if _is_shown(each)):
            try:
                texts = cells_of(path) if path.suffix.lower() == ".ipynb" else []
                texts = [read_bytes(path).decode("utf-8-sig", "replace")] if path.suffix.lower() == ".py" else texts
                found += [path] if any(defines(text, name) for text in texts) else []
            except InputError as error:
                unread.append(f"; {path.name}: {error.cause}")
    if len(found) > 1:
        names = some_of([str(path.relative_to(folder)) for path in found], 5)
        raise InputError(f"{len(found)} files define {name}, where one should: {names}", file=str(folder))
    if not found:
        raise InputError(f"no .py file or notebook in the folder defines {name}{''.join(unread[:1])}", file=str(folder))
    return found[0]


def _entry(method: Method) -> Entry:
    if method.info:
        from paceline.formats.model_files import FORMULATIONS

        if method.label not in FORMULATIONS:
            raise InputError(f"{method.label} builds no model; ours that do are {', '.join(FORMULATIONS)}")
    if method.info or is_program(method):
        return Entry(method)
    if not isinstance(method.source, str):
        return Entry(replace(method, source=Method(method.source).label), partial(function_from, pickled(method)))
    home, _, function = method.source.rpartition(":")
    file = Path(home) if home.endswith(".py") else None
    if file and not file.is_file():
        raise InputError("there is no such file", file=home)
    if file and not (file.parent / "__init__.py").exists():
        return replace(_in_file(file, Method(function)), method=method)
    return Entry(method, partial(find_function, method.source), file)


def short_names(entries: Sequence[Entry]) -> list[str]:
    """A file's stem, with its folders where another has the same, and the whole label where that is not enough."""
    files = [entry.file if not entry.file or entry.file.is_dir() else entry.file.with_suffix("") for entry in entries]
    paths = [file.as_posix() if file else entry.label for entry, file in zip(entries, files, strict=True)]
    names = [Path(path).name if entry.file else path for entry, path in zip(entries, paths, strict=True)]
    for longer in (paths, [entry.label for entry in entries]):
        uses = Counter(names)
        names = [long if uses[name] > 1 else name for name, long in zip(names, longer, strict=True)]
    return [printable(name) for name in names]
