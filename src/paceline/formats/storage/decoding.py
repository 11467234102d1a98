"""Bytes to text, for files saved by any editor or spreadsheet."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from paceline.formats.spreadsheets.error_values import is_error_value
from paceline.problem.errors import InputError, brief, note

from .files import read_bytes
from .unsupported import WE_READ, binary_kind

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp932",
    "gbk",
    "cp949",
    "cp850",
    "mac_roman",
]
# What Western European text does not hold: a run of accented letters, or a rare sign against a letter.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|[^\W\d][¹³¼¾¥£¿¯±¶ƒˆ‡‰¦¬][^\W\d]")


def read_text(path: Path, encoding: str | None = None, expected: Iterable[str] = ()) -> str:
    """Decode a file, with "\\n" ending every line. Names `expected` in it help to tell code pages apart."""
    data = read_bytes(path)
    if kind := binary_kind(data):
        raise InputError(f"it looks like {kind}. {WE_READ}", file=str(path))
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, path, expected)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {brief(encoding)}", file=str(path)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"this is not {encoding} text; mend it, or give --encoding"
        raise InputError(cause, f"line {line}", str(path)) from None
    if "\0" in text:
        raise InputError(f"this is not a text file. {WE_READ}", file=str(path))
    # Old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, path: Path, expected: Iterable[str]) -> str:
    head = data[:2000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # A code page seldom forms a valid UTF-8 character, so a file with more of those than faults is damaged UTF-8.
    lenient = data.decode("utf-8", "replace")
    faults = lenient.count("\ufffd")
    if 0 in head or not faults or len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * faults:
        return "utf-8"
    page = _code_page(data, [name.casefold() for name in expected if not name.isascii()][:200])
    if page is None:
        raise InputError("cannot tell its encoding; save it as UTF-8 or give --encoding", file=str(path))
    example = re.search(r"\w*[^\x00-\x7f]+\w*", data.decode(page))
    shown = brief(example[0] if example else "")
    note(f"{path}: not UTF-8, so read as {page}, as in {shown}; if that is wrong, give --encoding")
    return page


def _code_page(data: bytes, names: list[str]) -> str | None:
    def names_found(page: str) -> int:
        text = (_decoded(data, page) or "").casefold()
        return sum(name in text for name in names)

    if names and names_found(likeliest := max(_CODE_PAGES, key=names_found)):
        return likeliest
    guess = _guessed_page(data)
    return _page_of_errors(data, guess) or guess


def _page_of_errors(data: bytes, guess: str | None) -> str | None:
    """A page in which the file holds an error value. One is too short to guess from, and garbled it is a name."""
    signed = (cell for cell in re.split(rb'[\t\r\n,;|"]+', data) if b"#" in cell or b":5" in cell)
    cells = list(dict.fromkeys(cell for cell in signed if not cell.isascii()))[:200]
    # Pages of two bytes a letter come last, as they make a letter of almost anything.
    pages = sorted(_CODE_PAGES, key=lambda page: (page != guess, page in ("cp932", "gbk", "cp949")))
    showing = (page for page in pages if any(is_error_value(_decoded(cell, page)) for cell in cells))
    return next((page for page in showing if _decoded(data, page)), None)


def _guessed_page(data: bytes) -> str | None:
    western = _decoded(data, "cp1252")
    if western is not None and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb'[\s,;"]+', data[:1_000_000]) if not word.isascii())
    guesses = (guess.encoding for guess in from_bytes(words, cp_isolation=_CODE_PAGES))
    return next((page for page in guesses if _decoded(data, page)), "cp1252" if western else None)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
