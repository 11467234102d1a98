"""What a solver said of a model, before any of it is believed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Outcome:
    """`objective` is that of the solution now loaded in the model's variables, if there is one."""

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None
    bound: float | None
    nodes: int | None = None
    seconds: float | None = None
    out_of_memory: bool = False
