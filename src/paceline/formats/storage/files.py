"""The one place where bytes are read from and written to users' files."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import unicodedata
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from paceline.problem import limits
from paceline.problem.errors import InputError, Unsaved, brief

PathLike = str | os.PathLike[str]


@contextmanager
def os_errors(path: PathLike, doing: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {doing} it: {error.strerror or error}", file=str(path)) from None


def read_bytes(path: Path) -> bytes:
    with os_errors(path, "read"), path.open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
        data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    if too_large or len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is over the limit of {limits.FILE_BYTES >> 20} MB", file=str(path))
    return data


def check_output(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """Refuse a path that cannot be written, before any time is spent on its contents."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        cause = f"cannot write {brief(target.suffix)} files here; end the name in {' or '.join(suffixes)}"
        raise InputError(cause, file=str(path))
    with os_errors(path, "write"):
        if target.is_dir():
            raise InputError("cannot write it: it is a folder", file=str(path))
        if target.exists() and not target.is_file():
            raise InputError("cannot write it: it is not a regular file", file=str(path))
        if not target.parent.is_dir():
            raise InputError(f"cannot write it: there is no folder {target.parent}", file=str(path))
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError("cannot write it: permission denied", file=str(path))
        if target.exists():
            try:
                target.open("rb+").close()
            except PermissionError:  # as on Windows while a spreadsheet has it open
                raise InputError("cannot write it: close it in any program that has it open", file=str(path)) from None
    return target


def make_folder(path: PathLike) -> Path:
    with os_errors(path, "create"):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which takes the place of `path` once it is whole."""
    target = check_output(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{Path(path).suffix.lower()}")
    try:
        with os_errors(path, "write"):
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding))


def keep(path: PathLike, write: Callable[[Path], object]) -> Path | None:
    """Save what took time to find. If that fails, warn, and try another name: beside it, here, and in the temp folder.

    Returns where it went.
    """
    target = Path(path)
    try:
        write(target)
    except InputError as error:
        problem = str(error)
    else:
        return target
    name = f"{target.stem[:100]}-kept-{uuid.uuid4().hex[:4]}{target.suffix}"
    for folder in (lambda: target.parent, Path, tempfile.gettempdir):
        with suppress(InputError, OSError):
            write(other := Path(folder(), name))
            warnings.warn(f"{problem}; it is kept as {other}", Unsaved, stacklevel=2)
            return other
    warnings.warn(f"{problem}; nor could it be kept anywhere else", Unsaved, stacklevel=2)
    return None


def file_stems(names: Sequence[str], allowed: str = "") -> list[str]:
    """One for each name, that any system can store and that none takes for another."""
    stems: dict[str, str] = {}
    for name in names:
        storable = os.fsdecode(unicodedata.normalize("NFC", name).encode(sys.getfilesystemencoding(), "replace"))
        plain = re.sub(rf"[^\w{re.escape(allowed)}-]+", "_", storable)
        plain = plain.lstrip("_-.' ")[:50].rstrip("_-. ") or "model"
        stem = plain = re.sub(r"(?i)^(con|prn|aux|nul|(com|lpt)\d)(?=$|\.)", r"\1_", plain)
        copies = 1
        while stem.casefold() in stems:
            copies += 1
            stem = f"{plain}-{copies}"
        stems[stem.casefold()] = stem
    return list(stems.values())
