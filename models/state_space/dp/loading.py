"""The kernel of `dp`, for `solving.loading`."""

from __future__ import annotations

import math

from paceline.problem.instance import line_of
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .passes import Passes


def _one_pass() -> None:
    Passes(line_of(two_jobs()), Search(), 1e6, None, None).run(1, math.inf, Search())


DP = Kernels("dp", _one_pass)
