"""The project's record for each public set, which `validate` reads. It holds values, and none of the data."""

from __future__ import annotations

import json
from collections.abc import Iterable

import paceline
from paceline.formats import library
from paceline.formats.native.document import content_hash

from .common import HERE


def update(name: str, results: Iterable[paceline.Result]) -> None:
    """Keep the lowest cost and the highest bound that any run has shown for the same content."""
    entries = library.records().get(name, {})
    for result in results:
        new = {"content": content_hash(result.schedule.instance), "cost": result.cost, "bound": result.bound}
        if (old := entries.get(result.instance)) and old["content"] == new["content"]:
            new |= {"cost": min(old["cost"], new["cost"]), "bound": max(old["bound"], new["bound"])}
        if new["cost"] < new["bound"]:
            raise paceline.ProofError(f"{result.instance}: this run and the record contradict each other")
        entries[result.instance] = new
    lines = [f"# Written by `python -m benchmarks {name}`.", "format = 1", "", "[instances]"]
    for instance, entry in sorted(entries.items()):
        values = ", ".join(f"{key} = {json.dumps(value).removesuffix('.0')}" for key, value in entry.items())
        lines.append(f"{json.dumps(instance)} = {{ {values} }}")
    (HERE.parent / "instances" / f"{name}.record.toml").write_text("\n".join(lines) + "\n")
