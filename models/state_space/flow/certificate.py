"""What a flow bound rests on, as plain numbers for a checker. docs/internals/flow.md has the format."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .relaxation import Relaxation
from .subproblem import Subproblem


@dataclass(frozen=True, eq=False)
class FlowEvidence:
    """Arrays stay arrays until a certificate is asked for."""

    bound: float
    fields: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return {"bound": self.bound, **_plain(self.fields)}


def evidence_of(relaxation: Relaxation) -> FlowEvidence | None:
    if (dual := relaxation.dual) is None:
        return None
    scale = relaxation.scale
    fields = {
        "scale": scale.numerator.bit_length() - scale.denominator.bit_length(),
        "counts_runs": dual.paint.counts_runs,
        "entry": dual.entry,
        "groups": [_group(group) for group in dual.groups],
    }
    return FlowEvidence(relaxation.rounded_bound, fields)


def _group(group: Subproblem) -> dict[str, Any]:
    graph = group.graph
    columns = [machine.labels[graph.nodes.states[: graph.size, j]] for j, machine in enumerate(graph.machines)]
    nodes = np.hstack([np.zeros((graph.size, 0), dtype=np.int64), *columns])
    ties = {
        "highs": graph.ties.high.astype(np.int64),
        "slopes": graph.slope.astype(np.int64),
        "marked": graph.pattern_examples[graph.tables.marks.any(axis=1)],
        "marks": graph.marks,
    }
    return ({"ties": ties} if graph.tables.is_tied else {}) | {
        "stations": [machine.station for machine in graph.machines],
        "grids": [machine.grid for machine in graph.machines],
        "longest": [int(machine.labels.max(initial=0)) for machine in graph.machines],
        "start": graph.start,
        "nodes": nodes,
        "fallback": graph.nodes.fallback,
        "changes": group.changes,
        "jobs": group.multipliers[graph.type_of],
    }


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
