"""The errors that paceline raises on purpose. The command line prints them without a traceback."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar

KeyPath = tuple[str | int, ...]


class PacelineError(Exception):
    """Base of every deliberate error."""


class InputError(PacelineError, ValueError):
    """Bad input or usage.

    Attributes:
        cause: What is wrong.
        place: Where: text such as "row 4", or a path of JSON keys that a reader may translate into its own rows.
        file: The file, if there is one.
    """

    def __init__(self, cause: str, place: KeyPath | str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        place = self.place if isinstance(self.place, str) else path_text(self.place)
        return ": ".join(part for part in (self.file, place, self.cause) if part)


class Refusal(InputError):
    """A method will not take this instance, for its size or one of its features."""


class ProofError(PacelineError):
    """Two answers that cannot both be true, such as a cost below a proved bound."""


class MethodError(PacelineError):
    """A user's method raised, hung, died or returned something that is not a valid order."""


class Faults:
    """While a command runs, an internal error stops it as Ctrl-C does, and is raised once its work is saved."""

    waiting: ClassVar[list[Exception] | None] = None  # None outside a command, where each is raised at once

    def __enter__(self) -> None:
        Faults.waiting = []

    def __exit__(self, *ending: object) -> None:
        waiting, Faults.waiting = Faults.waiting, None
        if waiting:
            raise waiting[0]


def as_ctrl_c(number: int, frame: object) -> None:
    """A command's handler of the signals that ask it to end."""
    raise KeyboardInterrupt


def is_out_of_memory(error: BaseException | None) -> bool:
    """Or out of room for a thread or a library, which only the error's words tell."""
    if error is None or isinstance(error, MemoryError):
        return error is not None
    words = "can't start new thread", "failed to map segment", "cannot allocate memory", "cannot map zero-fill"
    return any(each in str(error).lower() for each in words) or is_out_of_memory(error.__cause__ or error.__context__)


def path_text(path: KeyPath) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


@contextmanager
def in_file(file: object) -> Iterator[None]:
    """Name `file` in any InputError that does not name one yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place, error.file or str(file)) from None


def brief(value: object, width: int = 60) -> str:
    """Quote a user's value for a message, cut short and with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def some_of(names: Sequence[str], most: int) -> str:
    """The first few names for a message, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def listing(names: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and suggest the nearest known name or list them."""
    names = list(known)
    message = f"unknown {kind} {brief(name)}"
    by_folded = {each.casefold(): each for each in names}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=1)
    if nearest:
        return f"{message}; did you mean {by_folded[nearest[0]]!r}?"
    if 0 < len(names) <= 20:
        return f"{message}; known: {', '.join(names)}"
    return message


class InputNote(UserWarning):
    """Something a reader passed over or decided, which the user should know of."""


class Unsaved(InputNote):
    """An answer could not be saved where it was asked for. A command then ends as for bad input."""


def note(message: str) -> None:
    warnings.warn(message, InputNote, stacklevel=2)
