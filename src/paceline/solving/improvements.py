"""When each better sequence came. Noting an order is cheap, because orders are scored later and many at once."""

from __future__ import annotations

import math
import struct
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paceline.problem.batches import costs_of
from paceline.problem.line import Line

Improvements = tuple[tuple[float, float], ...]  # seconds and cost

MOST_IMPROVEMENTS = 1000
BATCH_ORDERS, BATCH_SLOTS = 2000, 500_000  # the most that wait to be scored


class Findings(NamedTuple):
    improvements: Improvements = ()
    best: tuple[int, ...] | None = None
    broke_rules: int = 0


class Trail:
    """Threads may note orders at once. Each order must fill every slot with a different job."""

    def __init__(self, line: Line, findings: Findings | None = None) -> None:
        self._line, self._findings = line, findings or Findings()
        self._record = struct.Struct(f"=d{line.slots}i")
        self._batch = max(min(BATCH_ORDERS, BATCH_SLOTS // line.slots), 1)
        self._waiting: list[bytes] = []
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return len(self._waiting) >= self._batch

    def note(self, seconds: float, order: Sequence[int]) -> bytes:
        """Returns a record of the two, which `replay` reads."""
        record = self._record.pack(seconds, *order)
        with self._lock:
            self._waiting.append(record)
        return record

    def replay(self, records: bytes) -> None:
        """A last record that was cut short is left out."""
        self._waiting.append(records[: len(records) - len(records) % self._record.size])

    def findings(self) -> Findings:
        """Score the orders that wait."""
        with self._lock:
            if records := b"".join(self._waiting):
                rows = np.frombuffer(records, [("seconds", "f8"), ("order", "i4", (self._line.slots,))])
                costs, (known, best, broke_rules) = costs_of(self._line, rows["order"].astype(np.int64)), self._findings
                to_beat = np.minimum.accumulate(np.append(known[-1][1] if known else math.inf, costs[:-1]))
                better = np.flatnonzero(costs < to_beat)
                pairs = zip(rows["seconds"][better].tolist(), costs[better].tolist(), strict=True)
                best = tuple(rows["order"][better[-1]].tolist()) if len(better) else best
                found = Findings(thinned((*known, *pairs)), best, broke_rules + int(np.isinf(costs).sum()))
                self._findings, self._waiting = found, []
            return self._findings


def thinned(pairs: Improvements) -> Improvements:
    """The first, and the last of each stretch of time. Stretches grow with the time, as on a logarithmic axis."""
    ratio = 0.001
    while len(pairs) > MOST_IMPROVEMENTS:
        stretches = {math.log(max(pair[0], 1e-6)) // ratio: pair for pair in pairs[1:]}
        pairs, ratio = (pairs[0], *sorted(stretches.values(), key=lambda pair: -pair[1])), 2 * ratio
    return pairs


def ending_at(pairs: Improvements, seconds: float, cost: float) -> Improvements:
    """The history of a result of this cost, returned after these seconds. A search may let a cheaper order go."""
    ending = [(min(next((at for at, each in pairs if each <= cost), seconds), seconds), cost)]
    for at, each in reversed(pairs):
        if each > cost:
            ending.append((min(at, ending[-1][0]), each))  # the clock is set back after a compilation
    return thinned(tuple(reversed(ending)))
