"""How often each style of move is tried, for each sort of line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Ints
from paceline.problem.line import Line

from .kernels.chain import ANY_SWAP, ANYWHERE, BATCHES, BORDER, JOIN, MIRROR, NEARBY, SWAP, WITHIN_COLOR


class Mix(NamedTuple):
    shares: dict[int, int]
    aimed: int = 0  # of 256 moves, those that begin at a job in a violated window

    @property
    def styles(self) -> Ints:
        """256 styles, in proportion to their shares."""
        ends = np.cumsum(list(self.shares.values()))
        picks = np.searchsorted(ends * 256, np.arange(256) * ends[-1], "right")
        styles: Ints = np.array(list(self.shares), dtype=np.int64)[picks]
        return styles


IN_BATCHES = Mix({SWAP: 120, NEARBY: 40, WITHIN_COLOR: 50, BATCHES: 26, ANYWHERE: 20})
COLOR_BLIND = Mix({ANY_SWAP: 56, MIRROR: 166}, aimed=64)
COUNTED_IN_BATCHES = Mix(
    {SWAP: 70, NEARBY: 16, WITHIN_COLOR: 36, BATCHES: 20, ANYWHERE: 12, JOIN: 60, BORDER: 36},
    aimed=48,
)


def mix_for(line: Line) -> Mix:
    if line.colors == 1 or not line.dearest_setup:
        return COLOR_BLIND
    return COUNTED_IN_BATCHES if line.counted else IN_BATCHES
