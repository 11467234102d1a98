"""What `auto` does once EBYALG has run: `dp` alone where a proof is likely, and then everything at once."""

from __future__ import annotations

from dataclasses import replace

from paceline.heuristics.annealing.loading import annealing
from paceline.models.dp.keys import fits, subset_bits
from paceline.models.dp.loading import DP
from paceline.models.flow.loading import BOUND, FLOW
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule
from paceline.solving.loading import load
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .board import Board
from .dp import GB, default_gb
from .flow import flow_workers
from .proving import Proving, proving_kernels, sublimates
from .race import Race
from .ranked import Ranking, is_ranked
from .workers import share_time

# The share of the time that `dp` gets alone, by the base-2 logarithm of its number of job subsets.
DP_SHARES = ((28, 0.9), (36, 0.6))
SCOUTING_SHARE = 0.4  # of the time; the second lane then anneals, unless the flow's sequences are the best
PROVING_SHARE, MOST_STATIONS = 0.9, 8
MEMORY_SHARE = 0.75  # for `dp`; the flow needs the rest


def run(instance: Instance, start: Schedule | None, search: Search) -> Answer:
    board = Board(instance, start)
    line, memory = board.line, MEMORY_SHARE * default_gb() * GB
    share = next((share for size, share in DP_SHARES if subset_bits(line) <= size), 0.0)
    proves_beside = subset_bits(line) > DP_SHARES[0][0] and sublimates(line) and line.stations <= MOST_STATIONS
    share *= not proves_beside
    if fits(line) and share and load(search, proving_kernels(line)):
        Proving(board, search, memory).run(search.share(share))
    races_dp = fits(line) and not share
    if board.is_settled or search.stop_reason():
        pass
    elif is_ranked(line):
        if load(search, [*annealing(line), BOUND]):
            Ranking(board, search).run()
    elif load(search, [*annealing(line), FLOW, *[DP] * races_dp]):
        _race(board, search, Proving(board, search, memory) if races_dp or proves_beside else None, proves_beside)
    board.details["used"] = board.used
    return board.answer(search.stop_reason(), certifies="moves" in board.details)


def _race(board: Board, search: Search, proving: Proving | None, proves_first: bool) -> None:
    race, workers = Race(board, search), flow_workers(board, search)
    building = workers[1]

    def scout(search: Search) -> None:
        search = replace(search, threads=max(search.threads - 1, 1))
        if proving and proves_first:
            proving.run(search.share(PROVING_SHARE))
        turn = search.share(SCOUTING_SHARE)

        def goes_on() -> bool:
            race.collect()
            flow_leads = board.used == "flow" or building.cost <= board.cost
            return (
                flow_leads or any(each.is_behind for each in workers) or proving is not None or not turn.stop_reason()
            )

        share_time(board, [*workers, *([proving] if proving and not proves_first else [])], search, goes_on)

    race.run(scout)
