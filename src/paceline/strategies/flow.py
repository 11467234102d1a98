"""`flow`: the flow bound, sequences built along the flow, and a cold anneal of those."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from paceline.heuristics.annealing.annealer import annealing
from paceline.models.state_space.flow.loading import FLOW, tying
from paceline.problem.instance import Instance
from paceline.solving.loading import load
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .incumbent import Incumbent
from .portfolio.chains import watched
from .portfolio.lexicographic import LexicographicSearch, is_lexicographic
from .portfolio.replanning import Replanning
from .portfolio.subsolvers import Bounding, Building, Polishing, Subsolver, share_time
from .starts import EBYALG_SHARE, warm_start

RANKED_SHARE = 0.5  # of the time, with lexicographic objectives: the flow sees the first, and annealing does the rest


def run(instance: Instance, search: Search) -> Answer:
    search = search.limited()
    incumbent = Incumbent(instance, warm_start(instance, search.share(EBYALG_SHARE)))
    kernels = [*annealing(incumbent.line), FLOW, *tying(incumbent.line, search)]
    if not (incumbent.is_settled or search.stop_reason()) and load(search, kernels):
        subsolvers = flow_subsolvers(incumbent, search)
        part = search.share(RANKED_SHARE if is_lexicographic(incumbent.line) else 1.0)
        watched(part, [partial(share_time, incumbent, subsolvers)], incumbent.progress, lambda: incumbent.is_settled)
    if is_lexicographic(incumbent.line) and not (incumbent.is_settled or search.stop_reason()):
        LexicographicSearch(incumbent, replace(search, threads=1), bounds=False).run()
    return incumbent.answer(search.stop_reason())


def flow_subsolvers(incumbent: Incumbent, search: Search) -> tuple[Subsolver, Building, Subsolver, Subsolver]:
    polishing = Polishing(incumbent, search)
    building = Building(incumbent, polishing)
    return Bounding(incumbent, search), building, polishing, Replanning(incumbent, building, polishing)
