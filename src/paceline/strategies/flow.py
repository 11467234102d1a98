"""`flow`: the flow bound, sequences built along the flow, and a cold anneal of those."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from paceline.heuristics.annealing.loading import annealing
from paceline.models.flow.loading import FLOW
from paceline.problem.instance import Instance
from paceline.solving.loading import load
from paceline.solving.result import Answer
from paceline.solving.search import Progress, Search

from .incumbent import Board
from .portfolio.chains import watched
from .portfolio.ranked import Ranking, is_ranked
from .portfolio.replanning import Replanning
from .portfolio.subsolvers import Bounding, Building, Polishing, Worker, share_time
from .starts import EBYALG_SHARE, warm_start

RANKED_SHARE = 0.5  # of the time, where prices have ranks: the flow sees only the first, so annealing does the rest


def run(instance: Instance, search: Search) -> Answer:
    search = search.limited()
    board = Board(instance, warm_start(instance, search.share(EBYALG_SHARE)))
    if not (board.is_settled or search.stop_reason()) and load(search, [*annealing(board.line), FLOW]):
        workers = flow_workers(board, search)
        watched(
            search.share(RANKED_SHARE if is_ranked(board.line) else 1.0),
            [partial(share_time, board, workers)],
            lambda: Progress(board.cost if board.best else None, board.bound),
            lambda: board.is_settled,
        )
    if is_ranked(board.line) and not (board.is_settled or search.stop_reason()):
        Ranking(board, replace(search, threads=1), bounds=False).run()
    return board.answer(search.stop_reason())


def flow_workers(board: Board, search: Search) -> tuple[Worker, Building, Worker, Worker]:
    polishing = Polishing(board, search)
    building = Building(board, polishing)
    return Bounding(board, search), building, polishing, Replanning(board, building, polishing)
