"""Which files are the user's own, and which belong to Python, to a library or to paceline."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path


@functools.cache
def own_folders() -> dict[str, Path]:
    """Where paceline's packages are. In a checkout, models and heuristics lie outside the main one."""
    specs = {name: find_spec(name) for name in ("paceline", "paceline.models", "paceline.heuristics")}
    return {name: Path(spec.origin).resolve().parent for name, spec in specs.items() if spec and spec.origin}


@functools.cache
def _homes() -> frozenset[Path]:
    names = ("stdlib", "platstdlib", "purelib", "platlib", "scripts")
    folders = [*map(sysconfig.get_path, names), sysconfig.get_path("scripts", vars={"base": sys.base_prefix})]
    return frozenset([*(Path(folder).resolve() for folder in folders), *own_folders().values()])


def records_in(folder: Path) -> list[bytes]:
    """pip's list of files, with their hashes, for each library that it has installed in the folder."""
    with contextlib.suppress(OSError):
        return [record.read_bytes() for record in sorted(folder.glob("*.dist-info/RECORD"))]
    return []


@functools.lru_cache(1024)
def _installed_in(folder: Path) -> frozenset[str]:
    lines = (line for record in records_in(folder) for line in record.decode(errors="replace").splitlines())
    return frozenset(line.partition(",")[0].partition("/")[0] for line in lines)


def is_local(path: Path) -> bool:
    """Not part of Python, of paceline or of an installed library, `pip install --target` included."""
    if {"site-packages", "dist-packages"} & set(path.parts):  # those of `pip --user` and of the system too
        return False
    return not any(each in _homes() or each.name in _installed_in(each.parent) for each in (path, *path.parents))


@functools.cache
def local_file(name: str) -> Path | None:
    return path if os.path.exists(name) and is_local(path := Path(name).resolve()) else None
