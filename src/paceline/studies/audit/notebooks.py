"""A notebook's function, without the cells that plot, solve or install. Only the statements that it needs are run."""

from __future__ import annotations

import ast
import json
import re
import symtable
from collections.abc import Iterator
from pathlib import Path
from types import CodeType

from paceline.formats.storage.decoding import read_text
from paceline.problem.errors import InputError

_PYTHON_CELLS = ("time", "timeit", "capture", "prun", "writefile")  # magics whose cell is still Python
_MAGIC_LINE = re.compile(r"^([ \t]*)(?:[%!?].*|[\w, ]+=\s*[%!].*|[\w.]+\?\??)$", re.MULTILINE)


def cells_of(path: Path) -> list[str]:
    """The text of each code cell."""
    try:
        cells = json.loads(read_text(path))["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        cause = error.cause if isinstance(error, InputError) else "it is not a Jupyter notebook, or it is damaged"
        raise InputError(cause, file=str(path)) from None


def defines(text: str, function: str) -> bool:
    return bool(re.search(rf"^[ \t]*def {re.escape(function)}\b|^{re.escape(function)} *=", text, re.MULTILINE))


def code_for(path: Path, function: str) -> Iterator[CodeType]:
    """The statements that make or change a name that the function needs, in the notebook's order."""
    cells, name = cells_of(path), function.partition(".")[0]
    written = set(re.findall(r"^%%writefile +(\w+)\.py", "\n".join(cells), re.MULTILINE))
    statements = [
        (f"{path.name}, code cell {number}", statement)
        for number, text in enumerate(cells, 1)
        for statement in _parsed(text, f"{path.name}, code cell {number}", name)
        if not (isinstance(statement, ast.ImportFrom) and statement.module in written)
    ]
    imported = {each for _, s in statements if isinstance(s, ast.Import | ast.ImportFrom) for each in _names(s)[0]}
    uses = [_names(statement, imported - {"sys"}) for _, statement in statements]
    needed, kept = {name, "*", "sys"}, set[int]()
    while fresh := [n for n, (changed, _) in enumerate(uses) if n not in kept and changed & needed]:
        kept.update(fresh)
        needed.update(*(uses[n][1] for n in fresh))
    for place, statement in (statements[n] for n in sorted(kept)):
        yield compile(ast.Module([statement], []), place, "exec", dont_inherit=True)


def _parsed(text: str, place: str, function: str) -> list[ast.stmt]:
    """A cell that is not Python is passed over, unless the function is in it."""
    if magic := re.match(r"\s*%%(\w+).*", text):
        text = text[magic.end() :] if magic[1] in _PYTHON_CELLS else ""
    untimed = re.sub(r"(?m)(^[ \t]*|= *)%time +", r"\1", text)
    for attempt in (text, _MAGIC_LINE.sub(r"\1pass", untimed)):
        try:
            symtable.symtable(attempt, place, "exec")
            return ast.parse(attempt, place).body
        except SyntaxError as error:
            fault = error
    if defines(text, function):
        raise fault
    return []


def _names(statement: ast.stmt, libraries: frozenset[str] | set[str] = frozenset()) -> tuple[set[str], set[str]]:
    """The global names that a statement may set or change, and those that it reads."""
    top = symtable.symtable(ast.unparse(statement), "", "exec")
    changed = {each.get_name() for each in top.get_symbols() if each.is_assigned() or each.is_imported()}
    read, scopes = set[str](), [top]
    while scopes:
        scopes += (scope := scopes.pop()).get_children()
        read |= {each.get_name() for each in scope.get_symbols() if each.is_global() and each.is_referenced()}
    if isinstance(statement, ast.ImportFrom) and statement.names[0].name == "*":
        changed.add("*")
    for node in () if isinstance(statement, ast.FunctionDef | ast.ClassDef) else ast.walk(statement):
        # SETTINGS["M"] = 100 and RULES.append(rule) change a name without setting it.
        is_call = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
        if is_call or (isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store)):
            changed |= set(re.findall(r"^(\w+)[.\[]", ast.unparse(node))) - libraries
    return changed, read
