"""`anneal`: two chains of the annealer from EBYALG's sequence. The second first works out the flow bound."""

from __future__ import annotations

from paceline.heuristics.annealing.annealer import annealing
from paceline.models.state_space.flow.loading import BOUND, tying
from paceline.problem import checks
from paceline.problem.instance import Instance
from paceline.solving.loading import load
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .incumbent import Incumbent
from .portfolio.chains import Chains
from .portfolio.lexicographic import LexicographicSearch, is_lexicographic
from .portfolio.subsolvers import Bounding, share_time
from .starts import EBYALG_SHARE, warm_start

MOST_ITERATIONS = 10**15
BOUNDING_SHARE = 0.4  # of the time limit
MOVES_A_BOUND_SECOND = 2e7  # in a run of given iterations, the bound plans a second for this many


def run(instance: Instance, search: Search, *, iterations: int | None = None, bound: bool = True) -> Answer:
    """`iterations` is the number of moves for each chain. `bound=false` skips the flow bound."""
    iterations = None if iterations is None else checks.whole(iterations, "iterations", MOST_ITERATIONS, low=0)
    checks.flag(bound, "bound")
    if iterations is None:
        search = search.limited()
    incumbent = Incumbent(instance, warm_start(instance, search.share(EBYALG_SHARE) if iterations is None else search))
    kernels = (
        [*annealing(incumbent.line), BOUND, *tying(incumbent.line, search)] if bound else annealing(incumbent.line)
    )
    if incumbent.is_settled or search.stop_reason() or not load(search, kernels):
        pass
    elif is_lexicographic(incumbent.line):
        LexicographicSearch(incumbent, search, iterations, bound).run()
    else:
        chains = Chains(incumbent, search, iterations)
        if bound and iterations is None:
            subsolvers = [Bounding(incumbent, search, share=1.0)]
            chains.run(lambda search: share_time(incumbent, subsolvers, search.share(BOUNDING_SHARE)))
        else:
            if bound and iterations:
                _bound_for(incumbent, iterations / MOVES_A_BOUND_SECOND, search.share(BOUNDING_SHARE))
            chains.run()
    incumbent.details.setdefault("moves", 0)
    return incumbent.answer(search.stop_reason())


def _bound_for(incumbent: Incumbent, seconds: float, search: Search) -> None:
    while not incumbent.is_settled and incumbent.relaxation.improve(seconds - incumbent.relaxation.seconds, search):
        incumbent.take_flow_bound()
