"""Reading many instances at once: whole folders, and CSPLib files of several."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from paceline.problem.errors import InputError, note, some_of
from paceline.problem.instance import Instance

from . import library
from .instances import locate, read_instance
from .public import mixed_models
from .public.csplib import Listed, is_csplib, listed_in
from .public.roadef import is_roadef
from .spreadsheets import delimited
from .spreadsheets.sheets import WORKBOOKS
from .storage.decoding import WE_READ, read_text
from .storage.files import PathLike

_BY_NAME = (".json", *WORKBOOKS, mixed_models.SUFFIX)
_HEAD_BYTES, _NAMED = 8000, 10


def read_many(
    paths: Iterable[PathLike],
    *,
    line: PathLike | None = None,
    skip: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    pick: str | int | None = None,
    **keywords: Any,
) -> list[Instance]:
    """Read each path, and every instance at any depth inside a folder that is not itself one."""
    skipped, instances = {Path(path).resolve() for path in (line, skip) if path}, []
    for path in [each for given in paths for each in files_in(locate(given), line is not None, skipped)]:
        if path.suffix.lower() in (*delimited.SUFFIXES, *WORKBOOKS):
            instances.append(read_instance(path, line=line, columns=columns, pick=pick, **keywords))
        else:
            picks = _picks(path, keywords.get("encoding")) if pick is None else [pick]
            instances += [read_instance(path, pick=each, **keywords) for each in picks]
    return instances


def _listed(path: Path, encoding: str | None) -> list[Listed]:
    """Nothing for any other file, or a faulty one: `read` says what is wrong."""
    if path.is_dir() or path.suffix.lower() in _BY_NAME:
        return []
    try:
        with warnings.catch_warnings(action="ignore"):
            return listed_in(read_text(path, encoding))
    except InputError:
        return []


def _picks(path: Path, encoding: str | None) -> list[str | int | None]:
    listed = _listed(path, encoding)
    if len(listed) < 2:
        return [None]
    lacking = [each.name for each in listed if each.lacks_ratios]
    if lacking and len(lacking) < len(listed):
        note(f"{path}: left out, as their two ratio lines are missing: {some_of(lacking, _NAMED)}")
        listed = [each for each in listed if not each.lacks_ratios]
    return [each.name for each in listed]


def _is_instance(path: Path, tables: bool) -> bool:
    if path.suffix.lower() in (*_BY_NAME, ".txt", *delimited.SUFFIXES * tables):
        return not path.stem.lower().startswith(("readme", "license", "licence"))
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    return is_csplib(head.decode("utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "ignore"))


def files_in(path: Path, tables: bool, skipped: set[Path]) -> list[Path]:
    if not path.is_dir() or is_roadef(path):
        return [] if path.resolve() in skipped else [path]
    found: list[Path] = []
    others: list[Path] = []
    for root, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        if is_roadef(Path(root)):
            found.append(Path(root))
            continue
        for file in (Path(root, name) for name in sorted(names) if not name.startswith((".", "~$"))):
            if file.resolve() not in skipped:
                (found if file.is_file() and _is_instance(file, tables) else others).append(file)
    left_out = some_of([str(file.relative_to(path)) for file in others], _NAMED)
    if not found:
        only = f", only {left_out}" if others else ""
        raise InputError(f"the folder holds no instances{only}. {WE_READ}", file=str(path))
    if others and path != library.folder():
        note(f"{path}: left out, as no instances: {left_out}")
    return found
