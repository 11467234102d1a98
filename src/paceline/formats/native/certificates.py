"""Certificates as files. `paceline.checker` reads what is in them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from paceline.checker import Problem
from paceline.formats.storage.decoding import read_text
from paceline.formats.storage.files import PathLike, check_output, write_text
from paceline.problem.instance import Instance

from .document import content_hash, former_hashes, has_untried_orders, seconds_document
from .json_files import parse_json

FORMAT = 2
SUFFIXES = (".json",)


def document_of(instance: Instance, evidence: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """One that claims a bound. With no evidence, it says only that no cost is negative."""
    content = Problem(seconds_document(instance)).content()
    heading = {"format": FORMAT, "instance": instance.name, "content": content, "claim": "bound"}
    no_prices = {"bound": 0.0, "scale": 0, "counts_runs": False, "entry": [0] * len(instance.colors), "groups": []}
    return heading | dict(evidence or no_prices)


def is_for(document: Mapping[str, Any], instance: Instance) -> bool | None:
    """Of format 1, whose hash the checker does not read. None where it may be that of the rows in an untried order."""
    if (content := str(document.get("content"))) == content_hash(instance) or content in former_hashes(instance):
        return True
    return None if has_untried_orders(instance) and "sorted_rows" not in document else False


def write_certificate(document: Mapping[str, Any], path: PathLike) -> None:
    write_text(check_output(path, SUFFIXES), json.dumps(document, separators=(",", ":")) + "\n")


def read_certificate(path: PathLike) -> Any:
    return parse_json(read_text(Path(path)))
