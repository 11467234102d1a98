"""The files behind a method, and a fingerprint that tells when it may have changed.

No import is traced. Every file of code counts, in all the user's folders that the method could take code from.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import re
import secrets
import shutil
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from hashlib import file_digest, sha256
from pathlib import Path

from paceline.solving.registry import Method

from .file_owners import is_local, own_folders, records_in
from .functions import PREFIX, find_function, home_of, is_program
from .isolation import code_run
from .pickling import digest, pickled, unpickled
from .programs import join_words, words_of

MOST_ENTRIES = 20_000  # files and folders looked at, the nearest first
SCRIPT_BYTES = 1 << 20
_CODE = re.compile(
    r"\.(pyi?|py[dwx]|pxd|so[.\d]*|dll|dylib|exe|jar|class|wasm|(ba|z)?sh|bat|cmd|ps1|awk|[cm]?js|ts|jl|r|rb|p[lm]|php"
    r"|lua|tcl|m|java|kts?|scala|groovy|clj|[cf]s|go|rs|[ch](pp|c|xx)?|f\d*|hs|ml|exs?|swift|mzn|mod|gms|lp4|mk)$"
    r"|^makefile$",
    re.IGNORECASE,
)
BESIDE_BYTES = 4 << 20


@functools.cache
def own_fingerprint() -> str:
    """A hash of paceline's code behind a method's answers, since that can change too."""
    main, *methods = own_folders().values()
    folders = [*(main / name for name in ("problem", "runtime", "solving", "strategies", "plugins")), *methods]
    # A checkout on Windows may end its lines otherwise.
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for each in folders for file in each.rglob("*.py"))
    return sha256(b"".join(sorted(texts))).hexdigest()


@dataclass(frozen=True)
class Reach:
    """The files that a method is known to use, and the folders in which it looks for modules."""

    files: frozenset[Path] = frozenset()
    path: tuple[Path, ...] = ()


def reach_of(method: Method) -> Reach:
    """Call this in a sandbox, where the method has been loaded."""
    if is_program(method):
        path = [".", *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
        return _reach([*_named_by(words_of(method)), *path], [])
    function = find_function(method.source)
    modules = sys.modules.get(home_of(method.source)), inspect.getmodule(function)
    return _reach([*code_run(), *(getattr(module, "__file__", None) or "" for module in modules)], sys.path)


def _reach(places: Iterable[str | Path], path: Iterable[str]) -> Reach:
    found = [Path(each).resolve() for each in places if each and os.path.exists(each)]
    folders = [*(Path(each).resolve() for each in path), *filter(Path.is_dir, found)]
    return Reach(
        frozenset(filter(Path.is_file, [*found, *folders])), tuple(dict.fromkeys(filter(Path.is_dir, folders)))
    )


def _named_by(words: list[str]) -> Iterator[str]:
    """What a command may name, and the code that its scripts name by a path, as a wrapper names its solver."""
    yield shutil.which(words[0]) or ""
    parts = [part for word in words for part in (word, word.partition("=")[2], *word.split(os.pathsep))]
    yield from (part for part in parts if part != words[0])
    texts = [(Path(), " ".join(words[1:]))]
    for script in map(Path, filter(os.path.isfile, parts)):
        with contextlib.suppress(OSError, UnicodeError):
            if _is_code(script) and script.stat().st_size < SCRIPT_BYTES:
                texts.append((script.parent, script.read_text("utf-8")))
    for folder, text in texts:
        for word in set(re.findall(r"[\w./-]+", text)):
            for place in {Path(word), folder / word.lstrip("/")} if re.search(r"\w/|/\w", word) else ():
                if os.path.exists(place) and not _is_the_systems(place) and (place.is_dir() or _is_code(place)):
                    yield str(place)


def _is_the_systems(place: Path) -> bool:
    parts = place.resolve().parts
    return len(parts) < 3 or parts[1] in ("dev", "proc", "sys", "etc") or str(place.parent) in os.get_exec_path()


def _is_code(file: Path) -> bool:
    if _CODE.search(file.name):
        return True
    with contextlib.suppress(OSError):
        if file.suffix in ("", ".out", ".bin") and file.is_file():
            with file.open("rb") as opened:
                return opened.read(4).startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"))
    return False


def _code_in(roots: Iterable[Path]) -> tuple[dict[Path, str], bool]:
    """Each file of code with its name below its root, and whether those are all. Hidden folders are left out."""
    waiting = deque((root, root) for root in roots)
    found: dict[Path, str] = {}
    seen, entries = set(), 0
    while waiting and entries < MOST_ENTRIES:
        root, folder = waiting.popleft()
        if (real := folder.resolve()) in seen or not is_local(real):
            continue
        seen.add(real)
        with contextlib.suppress(OSError):
            inside = sorted(folder.iterdir())
            if folder != root and any(each.name in ("pyvenv.cfg", "conda-meta") for each in inside):
                continue
            entries += len(inside)
            for each in inside:
                if os.path.isdir(each):
                    if not each.name.startswith(".") and each.name not in ("__pycache__", "node_modules"):
                        waiting.append((root, each))
                elif _is_code(each) and os.path.isfile(each):
                    found.setdefault(each.resolve(), each.relative_to(root).as_posix())
    return found, not waiting


class Sources:
    """A method's code as it is now. `fingerprint` is one that never recurs where the code cannot be known."""

    def __init__(self, method: Method, reach: Reach | None = None) -> None:
        self.reach = reach = reach or Reach()
        beside = sorted(file.parent for file in reach.files if not _is_the_systems(file))
        names, is_whole = _code_in([*reach.path, *beside])
        self.files = {file: file.name for file in reach.files} | names
        self._stamps, self._next_look, self._is_edited = self._look(), 0.0, False
        # A function's run tells which files it used, but a program's does not.
        self.is_known = is_whole or not is_program(method)
        parts = [own_fingerprint(), *sorted(f"{name} {_hash_of(file)}" for file, name in self.files.items())]
        if method.info:
            parts.append(method.label)
        else:
            folders = dict.fromkeys([*reach.path, *(Path(each).resolve() for each in sys.path)])
            parts += [sys.version, *(sha256(each).hexdigest() for folder in folders for each in records_in(folder))]
            try:
                parts.append(digest((method.source, dict(method.options))))
            except Exception:
                self.is_known = False
        self.fingerprint = sha256(ascii(parts).encode()).hexdigest()[:24] if self.is_known else secrets.token_hex(12)

    def covers(self, used: Iterable[Path]) -> bool:
        """Whether a run that has just ended, and that used these files, ran the code of the fingerprint."""
        if not self._is_edited and (began := time.perf_counter()) >= self._next_look:
            self._is_edited = self._look() != self._stamps
            if len(self.files) > 100:  # then looking gets a tenth of the time
                self._next_look = began + 10 * (time.perf_counter() - began)
        return not self._is_edited and all(file in self.files or file.is_dir() for file in used)

    def _look(self) -> dict[Path, tuple[int, int]]:
        stamps = {}
        for file in self.files:
            with contextlib.suppress(OSError):
                stamps[file] = (facts := file.stat()).st_mtime_ns, facts.st_size
        return stamps


def _hash_of(file: Path) -> str:
    with contextlib.suppress(OSError), file.open("rb") as opened:
        return file_digest(opened, "sha256").hexdigest()
    return "unreadable"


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
    words = words_of(method) if is_program(method) else [source.rpartition(":")[0]]
    # An interpreter, or any program found by its bare name, is the other machine's own to provide.
    program = Path(words[0]) if is_program(method) else None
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
    if is_program(method):
        return replace(method, source=PREFIX + join_words(moved.get(word, word) for word in parcel.words))
    if not isinstance(source, str) or not moved:
        return method
    home, _, name = source.rpartition(":")
    return replace(method, source=f"{moved[home]}:{name}")
