"""A user's program, named as "cmd:PROGRAM ARGS {instance}". It runs without a shell and prints a sequence."""

from __future__ import annotations

import codecs
import contextlib
import locale
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from paceline.formats.native.document import seconds_document
from paceline.formats.native.json_files import json_text
from paceline.formats.public.solutions import solution_ids
from paceline.problem import limits
from paceline.problem.errors import InputError, MethodError, brief
from paceline.problem.instance import Instance
from paceline.runtime import processes
from paceline.runtime.processes import apart, exit_text, kill_with_children
from paceline.solving.registry import Method
from paceline.solving.search import interrupted

from .forks import await_interrupt
from .functions import PREFIX
from .sandbox import FIXED_HASHES, INSIDE, Cancelled, TimedOut

CODE_PAGES = ("cp1252", "cp850")  # of Windows and of its console, in the West


def words_of(method: Method) -> list[str]:
    """The command's words, once it is known to be one that can run."""
    place = f"method {brief(method.source)}"
    try:
        words = split_words(str(method.source).removeprefix(PREFIX))
    except ValueError as error:
        raise InputError(str(error), place) from None
    for key in ("instance", *method.options):
        if not any(f"{{{key}}}" in word for word in words[1:]):
            raise InputError(f"the command has no {{{key}}} to fill in", place)
    if shutil.which(words[0]) is None:
        raise InputError(f"there is no program {brief(words[0])} that can be run", place)
    return words


def run_program(instance: Instance, words: list[str], values: Mapping[str, Any], timeout: float | None) -> list[str]:
    """The ids that the program prints."""
    lines = _decoded(output_of(instance, words, values, timeout), instance).splitlines()
    ids, placed = set(instance.ids), [(f"line {number}", line) for number, line in enumerate(lines, 1) if line.strip()]
    try:
        return [line if line in ids else line.strip() for _, line in solution_ids(placed, instance) or placed]
    except InputError as error:
        raise MethodError(f"it returned an invalid order: {error}") from None


def output_of(instance: Instance, words: list[str], values: Mapping[str, Any], timeout: float | None) -> bytes:
    """Fill `{instance}` and the other `values` into the words, run them, and return what they print."""
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        path, printed, errors = (Path(folder, name) for name in ("instance.json", "out", "err"))
        path.write_text(json_text(seconds_document(instance)), encoding="utf-8")
        for key, value in {**values, "instance": path}.items():
            words = [word.replace(f"{{{key}}}", str(value)) for word in words]
        with printed.open("wb") as out, errors.open("wb") as err:
            try:
                # In a sandbox it joins the sandbox's group, and so dies with it.
                group = {} if INSIDE in os.environ else apart()
                process = subprocess.Popen(
                    words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, env=os.environ | FIXED_HASHES, **group
                )
            except OSError as error:
                raise MethodError(f"it could not be started: {error.strerror}") from None
        try:
            _wait(process, timeout, [printed, errors])
        finally:
            kill_with_children(process)
        if process.returncode:
            last = errors.read_bytes()[-2000:].decode(errors="replace").strip().rpartition("\n")[2]
            raise MethodError(f"it ended with {exit_text(process.returncode)}" + (f": {last[:300]}" if last else ""))
        return printed.read_bytes()


def _decoded(printed: bytes, instance: Instance) -> str:
    """A program prints in whichever encoding its system has, and the right one gives back the ids."""
    if printed.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return printed.decode("utf-16", errors="replace")
    ids = set(instance.ids)
    texts = [printed.decode(each, errors="replace") for each in ("utf-8-sig", locale.getencoding(), *CODE_PAGES)]
    return max(texts, key=lambda text: sum(line.strip() in ids for line in text.splitlines()))


def _wait(process: subprocess.Popen[bytes], timeout: float | None, outputs: list[Path]) -> None:
    began = time.perf_counter()
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.02)
        if any(path.stat().st_size > limits.FILE_BYTES for path in outputs):
            raise MethodError(f"it printed over {limits.FILE_BYTES >> 20} MB")
        await_interrupt(process.returncode)
        if interrupted():
            raise Cancelled
        if process.returncode is not None:
            return
        if timeout is not None and time.perf_counter() - began > timeout:
            raise TimedOut(f"it timed out: no answer after {timeout:.3g} s")


# On Windows a backslash is part of a path, and so is an apostrophe unless it encloses a whole word.
_WINDOWS_WORD = re.compile(r"""'([^']*)'(?!\S)|((?:"[^"]*"|[^\s"])+)|(")""")


def split_words(command: str) -> list[str]:
    if not processes.on_windows():
        return shlex.split(command)
    found = _WINDOWS_WORD.findall(command)
    if any(stray for _, _, stray in found):
        raise ValueError("No closing quotation")
    return [whole or parts.replace('"', "") for whole, parts, _ in found]


def join_words(words: Iterable[str]) -> str:
    if not processes.on_windows():
        return shlex.join(words)
    return " ".join(f"'{word}'" if '"' in word else f'"{word}"' for word in words)
