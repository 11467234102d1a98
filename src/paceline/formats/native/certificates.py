"""Certificates as files. Reading one checks its shape and the size of its numbers; the checker does the rest."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from paceline.formats.storage.decoding import read_text
from paceline.formats.storage.files import PathLike, check_output, write_text
from paceline.problem import limits
from paceline.problem.arrays import Ints
from paceline.problem.checker import LARGEST_PRICE, Certificate, Group, Ties, columns
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance
from paceline.problem.line import Line

from .document import check_format, content_hash, former_hashes, has_untried_orders
from .json_files import parse_json

FORMAT = 2  # one without ties is still written as format 1
SUFFIXES = (".json",)
LARGEST_SCALE, MOST_MARKS = 1200, 62
_SORTED = "sorted_rows"  # says that `content` is a hash of the rows in sorted order
_KEYS = ("format", "instance", "content", "bound", "scale", "counts_runs", "entry", "groups")


def document_of(instance: Instance, evidence: Mapping[str, Any]) -> dict[str, Any]:
    number = FORMAT if any("ties" in group for group in evidence["groups"]) else 1
    heading = {"format": number, "instance": instance.name, "content": content_hash(instance)}
    return heading | ({_SORTED: True} if has_untried_orders(instance) else {}) | dict(evidence)


def is_for(document: Mapping[str, Any], instance: Instance) -> bool | None:
    """None where an older certificate's hash may be that of the same rows in one of too many orders."""
    if document["content"] == content_hash(instance) or document["content"] in former_hashes(instance):
        return True
    return None if has_untried_orders(instance) and _SORTED not in document else False


def write_certificate(document: Mapping[str, Any], path: PathLike) -> None:
    write_text(check_output(path, SUFFIXES), json.dumps(document, separators=(",", ":")) + "\n")


def read_certificate(path: PathLike) -> Any:
    return parse_json(read_text(Path(path)))


def check_heading(document: Any) -> None:
    if not isinstance(document, Mapping) or "groups" not in document:
        raise InputError("this is not a certificate; solve --certificate writes one")
    check_format(document.get("format", FORMAT), "format", FORMAT)
    _check_keys(document, _KEYS, "")
    bound = document["bound"]
    if type(bound) not in (int, float) or not abs(bound) < 1e300 or math.isnan(bound):
        raise InputError(f"expected a number, not {brief(bound)}", "bound")
    for key in ("instance", "content"):
        if not isinstance(document[key], str):
            raise InputError(f"expected text, not {brief(document[key])}", key)


def certificate_of(document: Mapping[str, Any], line: Line) -> Certificate:
    groups = document["groups"]
    if not isinstance(groups, list) or len(groups) > limits.STATIONS:
        raise InputError(f"expected a list of at most {limits.STATIONS} groups", "groups")
    if not isinstance(document["counts_runs"], bool):
        raise InputError(f"expected true or false, not {brief(document['counts_runs'])}", "counts_runs")
    return Certificate(
        scale=int(_numbers(document["scale"], (), -LARGEST_SCALE, LARGEST_SCALE, "scale")),
        counts_runs=document["counts_runs"],
        entry=_numbers(document["entry"], (line.colors,), -LARGEST_PRICE, LARGEST_PRICE, "entry"),
        groups=[_group(group, line, f"group {number}") for number, group in enumerate(groups, 1)],
    )


def _group(group: Any, line: Line, place: str) -> Group:
    _check_keys(group, Group._fields[:-1], place)
    stations, nodes = (len(group[key]) if isinstance(group[key], list) else 1 for key in ("stations", "nodes"))

    def numbers(key: str, shape: tuple[int, ...], low: int = -LARGEST_PRICE, high: int = LARGEST_PRICE) -> Ints:
        return _numbers(group[key], shape, low, high, f"{place}, {key}")

    members = numbers("stations", (stations,), 0, line.stations - 1)
    return Group(
        stations=members,
        grids=numbers("grids", (stations,), 1),
        longest=numbers("longest", (stations,), 0),
        nodes=numbers("nodes", (max(nodes, 1), sum(columns(line, j) for j in members[: limits.STATIONS])), 0),
        start=int(numbers("start", (), 0, nodes - 1)),
        fallback=numbers("fallback", (nodes,), 0, nodes - 1),
        changes=numbers("changes", line.setup.shape),
        jobs=numbers("jobs", (line.jobs,)),
        ties=_ties(group["ties"], nodes, stations, line, f"{place}, ties") if "ties" in group else None,
    )


def _ties(ties: Any, nodes: int, stations: int, line: Line, place: str) -> Ties:
    _check_keys(ties, Ties._fields, place)
    rows = ties["highs"][0] if isinstance(ties["highs"], list) and ties["highs"] else None
    tied, marked = (len(each) if isinstance(each, list) else 1 for each in (rows, ties["marked"]))
    shape = nodes, min(tied, stations)
    return Ties(
        highs=_numbers(ties["highs"], shape, 0, LARGEST_PRICE, f"{place}, highs"),
        slopes=_numbers(ties["slopes"], shape, 0, LARGEST_PRICE, f"{place}, slopes"),
        marked=_numbers(ties["marked"], (min(marked, MOST_MARKS),), 0, line.jobs - 1, f"{place}, marked"),
        marks=_numbers(ties["marks"], (nodes,), 0, 2**MOST_MARKS - 1, f"{place}, marks"),
    )


def _check_keys(document: Any, keys: tuple[str, ...], place: str) -> None:
    if not isinstance(document, Mapping):
        raise InputError(f"expected an object, not {brief(document)}", place)
    for key in keys:
        if key not in document:
            raise InputError(f"{key} is missing", place)


def _numbers(value: Any, shape: tuple[int, ...], low: int, high: int, place: str) -> Ints:
    try:
        array = np.array(value)
    except ValueError:  # rows of different lengths
        array = np.array(None)
    if array.shape != shape or (array.size and (array.dtype.kind != "i" or array.min() < low or array.max() > high)):
        what = f"{' x '.join(map(str, shape))} whole numbers" if shape else "a whole number"
        raise InputError(f"expected {what} from {low} to {high}", place)
    return array.astype(np.int64)
