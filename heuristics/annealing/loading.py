"""The annealer's two kernels, for `solving.loading`. The one for counted stations takes far longer to compile."""

from __future__ import annotations

from functools import partial

from paceline.problem.line import Line
from paceline.solving.loading import Kernels, two_jobs
from paceline.solving.search import Search

from .annealer import Annealer
from .ranks import ranks_of


def _measure(counted: bool) -> None:
    Annealer(two_jobs(counted), Search()).measure([0, 1])


PLAIN = Kernels("anneal", partial(_measure, False))
COUNTING = Kernels("anneal for counted stations", partial(_measure, True))


def annealing(line: Line) -> list[Kernels]:
    """A first rank without counted stations is annealed by the plain kernel."""
    if not line.counted:
        return [PLAIN]
    ranks = ranks_of(line)
    begins_plain = len(ranks) > 1 and not any(ranks[0].parts[rule.station] for rule in line.counted)
    return [COUNTING, PLAIN] if begins_plain else [COUNTING]
