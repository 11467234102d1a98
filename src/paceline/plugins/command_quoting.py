"""A command as words and back, quoted as this system's users would quote it."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable

from paceline.runtime import processes

PREFIX = "cmd:"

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
