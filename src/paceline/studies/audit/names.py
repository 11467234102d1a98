"""The family and the index in the name of a file's row or column, as the usual modelling languages write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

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
