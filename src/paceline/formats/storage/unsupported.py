"""Files in formats that paceline does not read, told by their content, so that an error can say what they are."""

from __future__ import annotations

import re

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


def binary_kind(data: bytes) -> str | None:
    ends = data if len(data) < 2**17 else data[: 2**16] + data[-(2**16) :]  # a zip lists its members last
    return next((kind for start, kind in _BINARY.items() if re.match(start, ends, re.DOTALL)), None)


def text_kind(text: str) -> str | None:
    return next((kind for sign, kind in _TEXT.items() if re.search(sign, text[:4000], re.MULTILINE)), None)
