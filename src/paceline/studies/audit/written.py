"""A model that a program writes as an LP or MPS file: "cmd:PROGRAM {instance} {model}"."""

from __future__ import annotations

import gzip
import re
import tempfile
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from paceline.formats.storage.files import read_bytes
from paceline.models.solver.highs import read_file
from paceline.models.solver.matrix import Matrix, within_precision
from paceline.plugins.functions import is_program
from paceline.plugins.programs import output_of, words_of
from paceline.plugins.sandbox import Cancelled
from paceline.problem import limits
from paceline.problem.errors import InputError, MethodError, brief
from paceline.problem.instance import Instance
from paceline.solving.registry import Method

PLACES = {"model": "model.mps", "model.mps": "model.mps", "model.lp": "model.lp"}
PULP_CONSTANT = (
    "PuLP leaves the objective's constant term out of its files, as glpsol does in MPS. If yours has one, that is "
    "the likely cause: multiply it by a variable whose bounds are both 1."
)
_PULP = re.compile(r"\*SENSE:|OBJSENSE\n M\w+\nNAME {10}|\\\* .* \*\\\nM(in|ax)imize\n")
_GLPK_MPS = re.compile(r"\* Problem: .*\n\* Class: ")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = ([+-]?[\d.]+(?:e[+-]?\d+)?) \*\\")
_NOT_LINEAR_MPS = re.compile(r"^(QCMATRIX|CSECTION|SOS|SETS|INDICATORS|GENCONS|PWLOBJ)\b[ \t]*(\S*)", re.MULTILINE)
_NOT_LINEAR_LP = re.compile(r"^\s*(sos|general constraints|pwlobj)\s*$|->", re.MULTILINE | re.IGNORECASE)
_ROWS_BEGIN = re.compile(r"^\s*(subject\s+to|such\s+that|s\.t\.|st\.?)(?!\w)", re.MULTILINE | re.IGNORECASE)
_ROWS_END = re.compile(
    r"^[ \t]*(bounds?|gen(erals?)?|integers?|bin(ary|aries)?|semi(s|-continuous)?|end)(?!\S)(?![ \t]*[:<>=+-])",
    re.MULTILINE | re.IGNORECASE,
)
_MORE_ROWS = re.compile(r"^[ \t]*(lazy constraints( \d)?|user cuts|LAZYCONS|USERCUTS)[ \t]*$", re.MULTILINE | re.I)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?"
_TERM = re.compile(rf"\s*((?:[+-]\s*)*)({_NUMBER})?[\s*]*([^\s*+-]*)\s*", re.IGNORECASE)
# A row ends with a line that ends in a comparison and a number, or else with the first that nothing continues.
_ROW = re.compile(
    rf"\s*(?:([^\s:]+)\s*:)?([^<>=]*[<>=]+\s*(?:[ +-]*(?:{_NUMBER})[ \t]*$|.*(?:(?:\n\s*[<>=+-]|(?<=[<>=+-])\n).*)*))",
    re.MULTILINE | re.IGNORECASE,
)
# HiGHS takes the bracket in Y[1,2] to open a product, and the start of `inflow` for a number.
_MISREAD = re.compile(r"(?<![^\s:+*\[<>=-])(?:[a-z_][\w.]*(?:\[[^\]\s]*\][\w.]*)+|(?:inf|nan)[^\s:+*<>=^\]-]*)", re.I)
_ARITHMETIC = re.compile(r"^\(|\([^)]*$|/[\d.]+$")


@dataclass(frozen=True)
class Written:
    """A file's model, with the names of its columns and of its rows."""

    matrix: Matrix
    columns: list[str]
    rows: list[str]
    is_pulps: bool


def command_of(method: Method) -> list[str]:
    """The command's words, once it is known to run and to have a place for the model."""
    words = words_of(method)
    if not any(f"{{{place}}}" in word for place in PLACES for word in words[1:]):
        cause = "the command has no {model} or {model.lp} to fill in, which names the file that it must write"
        raise InputError(cause, f"method {brief(method.source)}")
    return words


def written_by(method: Method, instance: Instance, seed: int, timeout: float | None = None) -> Written:
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        paths = {place: Path(folder, name) for place, name in PLACES.items()}
        output_of(instance, command_of(method), {"seed": seed, **method.options, **paths}, timeout)
        files = (Path(f"{path}{ending}") for ending in ("", ".gz") for path in paths.values())
        path = next(filter(Path.is_file, files), None)
        if path is None:
            raise MethodError("it wrote no model; write an LP or MPS file at the path that it is given for {model}")
        try:
            return read_text(_unpacked(path).decode("utf-8-sig", errors="replace"))
        except InputError as error:
            raise MethodError(f"the file that it wrote is refused: {error.cause}") from None


def written_by_pulp(problem: Any) -> Written:
    """PuLP's files leave out the objective's constant, so it is put back."""
    if problem.objective is None:
        raise InputError("the PuLP problem has no objective")
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        problem.writeMPS(str(path := Path(folder, "model.mps")))
        written = read_text(path.read_text("utf-8", errors="replace"))
    return replace(written, matrix=replace(written.matrix, offset=float(problem.objective.constant)))


def _unpacked(path: Path) -> bytes:
    if not (data := read_bytes(path)).startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(path) as file:
            return file.read(limits.UNPACKED_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it cannot be unpacked: {error}") from None


def is_from_pulp(method: Method, instance: Instance, seed: int, timeout: float | None) -> bool:
    with suppress(MethodError, Cancelled):
        return is_program(method) and written_by(method, instance, seed, timeout).is_pulps
    return False


def read_text(text: str) -> Written:
    """The text says which format it is, since PuLP writes either under any name."""
    text = _MORE_ROWS.sub("", text.replace("\r\n", "\n"))
    if not text.strip():
        raise InputError("it is empty")
    is_mps = re.search(r"^ROWS\s*$", text, re.MULTILINE) is not None
    plain, names = (_checked_mps(text), {}) if is_mps else _renamed(_checked_lp(text))
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "model.mps" if is_mps else "model.lp")
        path.write_text(plain if is_mps else _with_plain_rows(plain), encoding="utf-8")
        matrix, columns, rows = read_file(path)
    if len(columns) != len(matrix.cost):
        raise InputError("two variables have the same name")
    if not is_mps and (odd := [name for name in columns if _ARITHMETIC.search(name)]):
        raise InputError(f"{brief(odd[0])} is read as a name: an LP file has no division, and no sums in parentheses")
    # GLPK puts the objective's constant in a comment, and in MPS gives it the sign that others do not.
    is_glpks = _GLPK_MPS.match(text) is not None
    offset = matrix.offset * (-1 if is_glpks else 1) + sum(map(float, _GLPK_CONSTANT.findall(text)))
    matrix = replace(matrix, offset=offset)
    if text.startswith("*SENSE:Max"):  # PuLP says so in a comment
        matrix = replace(matrix, maximizes=True)
    rows = [row.removeprefix("HiGHS_") or f"R{n}" for n, row in enumerate(rows or [""] * len(matrix.row_lower))]
    columns, rows = ([names.get(name, name) for name in each] for each in (columns, rows))
    return Written(within_precision(matrix, rows), columns, rows, is_glpks or _PULP.match(text) is not None)


def _checked_mps(text: str) -> str:
    if found := _NOT_LINEAR_MPS.search(text):
        is_row = found[1] == "QCMATRIX"
        raise InputError(f"the row {found[2]} is not linear" if is_row else f"its {found[1]} are no linear rows")
    if not re.search(r"^ENDATA", text, re.MULTILINE):
        raise InputError("it is cut short: an MPS file ends with ENDATA")
    if (named := re.search(r"^OBJNAME\s+(\S+)", text, re.MULTILINE)) and re.findall(r"\n +N +(\S+)", text)[:1] != [
        named[1]
    ]:
        raise InputError(f"HiGHS takes the first N row for the objective, so put {named[1]} first")
    return re.sub(r"^OBJSENSE +", "OBJSENSE\n ", text, flags=re.MULTILINE)  # on one line, HiGHS misses MAXIMIZE


def _checked_lp(text: str) -> str:
    """HiGHS reads any text as an empty model, and half a file as a whole one."""
    text = re.sub(r"\\.*", "", re.sub(r"\\\*.*?\*\\", "", text, flags=re.DOTALL))
    if not re.match(r"\s*(min|max)", text, re.IGNORECASE):
        raise InputError(f"it is neither LP nor MPS; it begins {brief(text.strip()[:60])}")
    if text.split()[-1].lower() != "end":
        raise InputError("it is cut short: an LP file ends with End")
    if found := _NOT_LINEAR_LP.search(text):
        raise InputError(f"its {found[1] or 'indicators'} are no linear rows")
    begin = _ROWS_BEGIN.search(text)
    if begin and (product := re.search(r"[\s:+-]\[", text[begin.end() :])):
        named = re.findall(r"(\S+)\s*:", text[begin.end() : begin.end() + product.end()])
        raise InputError(f"the row {named[-1]} is not linear" if named else "a row is not linear")
    return text


def _with_plain_rows(text: str) -> str:
    """HiGHS drops a constant on the left of an LP file's row, and reads neither a range nor a sum on the right."""
    if not (begin := _ROWS_BEGIN.search(text)) or not (end := _ROWS_END.search(text, begin.end())):
        return text
    rows, place = [], begin.end()
    while row := _ROW.match(text, place, end.start()):
        parts, name, place = re.split("([<>=]+)", row[2]), f"{row[1]}: " if row[1] else "", row.end()
        is_range = len(parts) == 5 and all(re.fullmatch(rf"[\s+-]*({_NUMBER})\s*", end, re.I) for end in parts[::4])
        if not (is_range or (len(parts) == 3 and parts[2].strip())):
            raise InputError(f"{brief(' '.join(row[0].split()))} is neither one comparison nor a range")
        rows += [name + _plain_row(*parts[n : n + 3]) for n in range(0, len(parts) - 1, 2)]
    return "\n".join([text[: begin.end()], *rows, text[place:]])


def _plain_row(left: str, sense: str, right: str) -> str:
    terms, constant = [], 0.0
    for side, text in ((1, left), (-1, right)):
        for place, (signs, number, variable) in enumerate(_TERM.findall(text.strip())[:-1]):
            if (place and not signs) or not (number or variable) or variable[:1].isdigit():
                raise InputError(f"a row lacks a sign, a term or a line break in {brief(' '.join(text.split()))}")
            value = side * (-1) ** signs.count("-") * float(number or bool(variable))
            if variable:
                terms.append(f"{value:+} {variable}")
            else:
                constant -= value
    return f"{' '.join(terms)} {sense} {constant}"


def _renamed(text: str) -> tuple[str, dict[str, str]]:
    """An LP file with stand-ins for the names that HiGHS would misread, and the name behind each."""
    stand_ins: dict[str, str] = {}

    def stand_in(found: re.Match[str]) -> str:
        is_number = found[0].lower() in ("inf", "infinity", "nan")
        return found[0] if is_number else stand_ins.setdefault(found[0], f"paceline_name_{len(stand_ins)}")

    return _MISREAD.sub(stand_in, text), {new: old for old, new in stand_ins.items()}


Index = tuple[int | str, ...]

_PYOMO_ROW = re.compile(r"(?:c_[elu]|r_[lu])_(.+)_")
_BRACKETS = re.compile(r"_?[(\[]+([^()\[\]]*)[)\]]+")
_NUMBERED = re.compile(r"(.*\D)(\d{1,18})")
_WHOLE = re.compile(r"-?\d{1,18}")
_DUMMY_JOBS = {"start", "end", "begin", "finish", "source", "sink", "origin", "depot", "dummy", "s", "t"}


def split_names(names: Sequence[str], words: Collection[str]) -> list[tuple[str, Index]]:
    """`words` are the instance's own names, which tell `arr_lo_J1`, with one index, from `arr_s1_J1`, with two."""
    split = [_split(name, words) for name in names]
    shapes = {(family, len(index)) for family, index in split if index}
    series = {found[1] for family, _ in shapes if (found := _NUMBERED.fullmatch(family))}

    def in_company(family: str, index: Index) -> tuple[str, Index]:
        head, _, last = family.rpartition("_")
        if last.lower() in _DUMMY_JOBS and (head, len(index) + 1) in shapes:  # Y_start_J1 beside Y_J1_J2
            return head, (last, *index)
        # R12 is one of the rows R, but eq7 beside eq8_1 is a family of its own.
        if not index and (found := _NUMBERED.fullmatch(family)) and found[1] not in series:
            return found[1], (int(found[2]),)
        return family, index

    return [in_company(*each) for each in split]


def _split(name: str, words: Collection[str]) -> tuple[str, Index]:
    if row := _PYOMO_ROW.fullmatch(name):
        name = row[1]
    inside = [part for each in _BRACKETS.findall(name) for part in _parts(each)]
    outside = _BRACKETS.sub("", name) or name
    stem = outside.lstrip("_")
    parts = _parts(stem) or [""]
    first = next((n for n, part in enumerate(parts) if n and (part in words or _WHOLE.fullmatch(part))), len(parts))
    family = outside[: len(outside) - len(stem)] + "_".join(parts[:first])
    return family, tuple(int(part) if _WHOLE.fullmatch(part) else part for part in [*parts[first:], *inside])


def _parts(text: str) -> list[str]:
    """PuLP writes both the space after a comma and a minus sign as an underscore."""
    signed = re.sub(r"(^|[_,])_(?=\d)", r"\1-", text.replace(",_", ","))
    return [part for each in re.split("[_,]", signed) if (part := each.strip("'\" "))]
