"""Bytes to text, for files saved by any editor or spreadsheet. A format that is not read is named in the error."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from paceline.formats.spreadsheets.cells import is_error_value
from paceline.problem.errors import InputError, brief, note

from .files import read_bytes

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
WE_READ = (
    "paceline reads its own JSON and .xlsx instances, a table of orders with --line, a ROADEF 2005 folder, "
    "a CSPLib prob001 file and a .mix file"
)
_UNPACK, _RESAVE = "archive; unpack it first", "save it as .xlsx or .csv"
_BINARY = {
    rb"PK\x03\x04.*opendocument\.spreadsheet": f"an OpenDocument spreadsheet; {_RESAVE}",
    rb"PK\x03\x04.*xl/workbook\.xml": "an Excel workbook; end its name in .xlsx",
    rb"PK\x03\x04.*word/document\.xml": "a Word document",
    rb"PK(\x03\x04|\x05\x06)": f"a zip {_UNPACK}",
    rb"\x1f\x8b": f"a gzip {_UNPACK}",
    rb"BZh\d1AY&SY": f"a bzip2 {_UNPACK}",
    rb"\xfd7zXZ": f"an xz {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a zstd {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z {_UNPACK}",
    rb"Rar!\x1a": f"a RAR {_UNPACK}",
    rb".{257}ustar[\0 ]": f"a tar {_UNPACK}",
    rb"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password; {_RESAVE}",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"SQLite format 3\0": "an SQLite database",
    rb"PAR1\x15": "a Parquet table; save it as .csv",
    rb"\x80[\x04\x05]\x95": "a Python pickle",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
}
_TEXT = {
    r"\A\s*(?i:<!doctype html|<html)": "a web page, and not the file that it shows",
    r"\A\s*<": "XML, such as XCSP3",
    r"\Aversion https://git-lfs": "a Git LFS pointer, and not the file that it stands for",
    r"\A\s*\{\\rtf": "rich text; save it as plain text",
    r"^ROWS *$": "an MPS model",
    r"^(?i:s\.t\.|subject to) *$": "an LP model",
    r"^p w?cnf ": "a DIMACS formula",
    r"^(letting|language ESSENCE)\b": "an Essence parameter file",
    r"^ *(param|set) +\w+.*:=": "AMPL data",
    r"^ *\w+ *= *([^=\n]*; *$|\[|array\dd)": "MiniZinc or OPL data",
    r"^ *\w+\([^()\n]*\)\.": "a logic program's facts",
    r"^ *(TYPE|DIMENSION) *:": "a TSPLIB file",
    r"^Date;SeqRank;|^Ratio;Prio;": "one file of a ROADEF day; give its folder",
    r"\A\s*[^\W\d][^\n]*[,;\t][^\n]*\n[^\n]*[,;\t]": "a table; for one of orders, give --line LINE.json",
    r"^[a-z_]+:( |$)": "YAML",
    r"^[a-z_]+ = ": "TOML, or a program",
}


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


def binary_kind(data: bytes) -> str | None:
    ends = data if len(data) < 2**17 else data[: 2**16] + data[-(2**16) :]  # a zip lists its members last
    return next((kind for start, kind in _BINARY.items() if re.match(start, ends, re.DOTALL)), None)


def text_kind(text: str) -> str | None:
    return next((kind for sign, kind in _TEXT.items() if re.search(sign, text[:4000], re.MULTILINE)), None)
