"""A user's method with its files, packed for a machine that does not have them."""

from __future__ import annotations

import os
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from paceline.solving.registry import Method

from .command_quoting import join_words
from .file_owners import is_local
from .pickling import pickled, unpickled
from .programs import PREFIX, words_of
from .sources import Sources

BESIDE_BYTES = 4 << 20


@dataclass(frozen=True)
class Parcel:
    """Paths are relative to the folder that holds all the files. They and `words` suit any system."""

    key: str
    method: bytes
    files: dict[str, bytes]
    import_from: tuple[str, ...]
    words: tuple[str, ...]  # of a command
    named: dict[str, str]  # each of the method's own words that names a file, and that file


def pack(method: Method, sources: Sources) -> Parcel:
    source = method.source if isinstance(method.source, str) else ""
    words = words_of(source, method.options) if source.startswith(PREFIX) else [source.rpartition(":")[0]]
    # An interpreter, or any program found by its bare name, is the other machine's own to provide.
    program = Path(words[0]) if source.startswith(PREFIX) else None
    sends_program = program is not None and program.name != words[0] and program.resolve().is_relative_to(Path.cwd())
    theirs = set() if program is None or sends_program else {Path(shutil.which(words[0]) or "").resolve()}
    sizes = {path: path.stat().st_size for path in sources.files if is_local(path) and os.access(path, os.R_OK)}
    # Every task carries the files, so those that merely lie beside the method get a limit: Python first, nearest first.
    beside = sorted((path for path in sizes if path not in sources.reach.files), key=lambda path: path.suffix != ".py")
    files, room = sizes.keys() & sources.reach.files - theirs, BESIDE_BYTES
    for path in beside:
        if sizes[path] <= room and path not in theirs:
            files.add(path)
            room -= sizes[path]
    if not files:
        return Parcel(sources.fingerprint, pickled(method), {}, (), tuple(words), {})
    holders = [folder for folder in sources.reach.path if any(file.is_relative_to(folder) for file in files)]
    top = Path(os.path.commonpath([*holders, *(file.parent for file in files)]))
    return Parcel(
        key=sources.fingerprint,
        method=pickled(method),
        files={file.relative_to(top).as_posix(): file.read_bytes() for file in files},
        import_from=tuple(folder.relative_to(top).as_posix() for folder in holders),
        words=tuple(words),
        named={word: path.relative_to(top).as_posix() for word in words if (path := Path(word).resolve()) in files},
    )


def unpack(parcel: Parcel, scratch: Path) -> Method:
    """Write the files below `scratch`, and return the method as it runs from there."""
    top = scratch / parcel.key
    for name, data in parcel.files.items():
        if not (path := top / name).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            path.chmod(0o700)
    sys.path[:0] = [str(top / folder) for folder in parcel.import_from if str(top / folder) not in sys.path]
    method = unpickled(parcel.method)
    source, moved = method.source, {word: str(top / name) for word, name in parcel.named.items()}
    if isinstance(source, str) and source.startswith(PREFIX):
        return replace(method, source=PREFIX + join_words(moved.get(word, word) for word in parcel.words))
    if not isinstance(source, str) or not moved:
        return method
    home, _, name = source.rpartition(":")
    return replace(method, source=f"{moved[home]}:{name}")
