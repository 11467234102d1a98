"""The passes of `dp`: the same labelling algorithm, with ever wider beams and ever stronger bounds.

A pass that had to drop no label below the best cost is the proof.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from paceline.models.state_space.flow.guide import guide_of
from paceline.models.state_space.flow.subproblem import DualSolution
from paceline.problem.instance import line_of
from paceline.problem.line import Line
from paceline.problem.tolerance import EPSILON
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .layers import Layers, Pass
from .problem import lay_out
from .ties import Ties, ties_at

GUIDE_SHARE = 1 / 3  # of the memory


class Passes:
    """`memory` is in bytes. The instance must be one that `keys.fits`."""

    def __init__(self, line: Line, search: Search, memory: float, batch: int | None, max_setups: int | None) -> None:
        problem = lay_out(line, batch or 0, -1 if max_setups is None else max_setups)
        self._line, self._layers = line, Layers(line, problem, search, memory)
        self._dual: DualSolution | None = None
        self.labels = 0

    def guide(self, dual: DualSolution, scale: Fraction, search: Search) -> None:
        """Prune by these Lagrange multipliers from now on, if their tables fit."""
        if dual is not self._dual:
            examples = np.array([jobs[0] for jobs in self._line.types])
            if guide := guide_of(self._line, dual, scale, examples, search, GUIDE_SHARE * self._layers.memory):
                # The guide's bound is the only number of a pass that is not whole, so it must round down.
                guide = guide._replace(unit=float(1 / scale / self._line.grain.unit) * (1 - 4 * EPSILON))
                self._layers.problem, self._dual = self._layers.problem._replace(guide=guide), dual

    def run(self, width: float, to_beat: float, search: Search, only_bounds: bool = False) -> Pass:
        self._layers.search = search
        found = self._layers.run(width, to_beat, only_bounds)
        self.labels += found.labels
        return found

    def ties(self, width: float, optimum: float, search: Search) -> Ties:
        self._layers.search = search
        return ties_at(self._layers, optimum, width)


def _one_pass() -> None:
    Passes(line_of(two_jobs()), Search(), 1e6, None, None).run(1, math.inf, Search())


DP = Kernels("dp", _one_pass)
