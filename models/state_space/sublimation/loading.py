"""The kernels of sublimation, for `solving.loading`."""

from __future__ import annotations

from paceline.models.state_space.flow.loading import two_job_relaxation
from paceline.solving.loading import Kernels
from paceline.solving.search import Search

from .attempts import Sublimation


def _one_attempt() -> None:
    Sublimation(two_job_relaxation(), 1e6).attempt(lambda order: 1.0, 100, Search())


SUBLIMATION = Kernels("sublimation", _one_attempt)
