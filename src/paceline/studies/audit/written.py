"""A model that a program writes as an LP or MPS file: "cmd:PROGRAM {instance} {model}"."""

from __future__ import annotations

import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from paceline.formats.storage.files import read_bytes
from paceline.models.solver.highs import read_file
from paceline.models.solver.matrix import Matrix
from paceline.plugins.programs import PREFIX, output_of, words_of
from paceline.plugins.sandbox import Cancelled
from paceline.problem.errors import InputError, MethodError, brief
from paceline.problem.instance import Instance
from paceline.solving.registry import Method

PLACES = {"model": "model.mps", "model.mps": "model.mps", "model.lp": "model.lp"}
PULP_CONSTANT = (
    "PuLP leaves the objective's constant term out of its files. If yours has one, that is the likely cause: "
    "multiply it by a variable that is fixed at 1, LpVariable('one', 1, 1)."
)
_PULP = re.compile(r"\*SENSE:|OBJSENSE\n M\w+\nNAME {10}|\\\* .* \*\\\nM(in|ax)imize\n")
_NOT_LINEAR_MPS = re.compile(r"^(QCMATRIX|CSECTION|SOS|SETS|INDICATORS|GENCONS|PWLOBJ)\b[ \t]*(\S*)", re.MULTILINE)
_NOT_LINEAR_LP = re.compile(r"^\s*(sos|general constraints|pwlobj)\s*$|->", re.MULTILINE | re.IGNORECASE)
_ROWS_BEGIN = re.compile(r"^\s*(subject to|such that|s\.t\.|st)(?!\w)", re.MULTILINE | re.IGNORECASE)
# HiGHS takes the bracket in Y[1,2] to open a product, and the start of `inflow` for a number.
_MISREAD = re.compile(r"(?<![^\s:+*\[<>=-])(?:[a-z_][\w.]*(?:\[[^\]\s]*\][\w.]*)+|(?:inf|nan)[^\s:+*<>=^\]-]*)", re.I)


@dataclass(frozen=True)
class Written:
    """A file's model, with the names of its columns and of its rows."""

    matrix: Matrix
    columns: list[str]
    rows: list[str]
    is_pulps: bool


def is_program(method: Method) -> bool:
    return isinstance(method.source, str) and method.source.startswith(PREFIX)


def command_of(method: Method) -> list[str]:
    """The command's words, once it is known to run and to have a place for the model."""
    words = words_of(str(method.source), method.options)
    if not any(f"{{{place}}}" in word for place in PLACES for word in words[1:]):
        cause = "the command has no {model} or {model.lp} to fill in, which names the file that it must write"
        raise InputError(cause, f"method {brief(method.source)}")
    return words


def written_by(method: Method, instance: Instance, seed: int, timeout: float | None = None) -> Written:
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        paths = {place: Path(folder, name) for place, name in PLACES.items()}
        output_of(instance, command_of(method), {"seed": seed, **method.options, **paths}, timeout)
        path = next((path for path in paths.values() if path.is_file()), None)
        if path is None:
            raise MethodError("it wrote no model; write an LP or MPS file at the path that it is given for {model}")
        try:
            return read_text(read_bytes(path).decode("utf-8-sig", errors="replace"))
        except InputError as error:
            raise MethodError(f"the file that it wrote is refused: {error.cause}") from None


def is_from_pulp(method: Method, instance: Instance, seed: int, timeout: float | None) -> bool:
    with suppress(MethodError, Cancelled):
        return is_program(method) and written_by(method, instance, seed, timeout).is_pulps
    return False


def read_text(text: str) -> Written:
    """The text says which format it is, since PuLP writes either under any name."""
    text = text.replace("\r\n", "\n")
    if not text.strip():
        raise InputError("it is empty")
    is_mps = re.search(r"^ROWS\s*$", text, re.MULTILINE) is not None
    plain, names = (_checked_mps(text), {}) if is_mps else _renamed(_checked_lp(text))
    with tempfile.TemporaryDirectory(prefix="paceline-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "model.mps" if is_mps else "model.lp")
        path.write_text(plain, encoding="utf-8")
        matrix, columns, rows = read_file(path)
    if len(columns) != len(matrix.cost):
        raise InputError("two variables have the same name")
    if text.startswith("*SENSE:Max"):  # PuLP says so in a comment
        matrix = replace(matrix, maximizes=True)
    rows = [row.removeprefix("HiGHS_") or f"R{n}" for n, row in enumerate(rows or [""] * len(matrix.row_lower))]
    columns, rows = ([names.get(name, name) for name in each] for each in (columns, rows))
    return Written(matrix, columns, rows, _PULP.match(text) is not None)


def _checked_mps(text: str) -> str:
    if found := _NOT_LINEAR_MPS.search(text):
        is_row = found[1] == "QCMATRIX"
        raise InputError(f"the row {found[2]} is not linear" if is_row else f"its {found[1]} are no linear rows")
    if not re.search(r"^ENDATA", text, re.MULTILINE):
        raise InputError("it is cut short: an MPS file ends with ENDATA")
    return text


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


def _renamed(text: str) -> tuple[str, dict[str, str]]:
    """An LP file with stand-ins for the names that HiGHS would misread, and the name behind each."""
    stand_ins: dict[str, str] = {}

    def stand_in(found: re.Match[str]) -> str:
        is_number = found[0].lower() in ("inf", "infinity", "nan")
        return found[0] if is_number else stand_ins.setdefault(found[0], f"paceline_name_{len(stand_ins)}")

    return _MISREAD.sub(stand_in, text), {new: old for old, new in stand_ins.items()}
