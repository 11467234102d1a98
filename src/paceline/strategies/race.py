"""Two lanes on one board. The first anneals all the time. The second scouts, and then anneals too."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling, setup_heat
from paceline.solving.orders import cheapest
from paceline.solving.search import Progress, Search

from .board import Board

LANES = 2
REPORT_SECONDS = 0.25
ALONE_SHARE = 0.6  # of the time: the most that the scout gets where there is one thread

Task = Callable[[Search], None]


def watched(search: Search, tasks: Sequence[Task], news: Callable[[], Progress], is_over: Callable[[], bool]) -> None:
    """Run the tasks on threads, and give the listener news meanwhile. A task that ends may end the others."""
    over = threading.Event()

    def run(task: Task) -> None:
        task(replace(search, cancel=over))
        if is_over():
            over.set()

    with ThreadPoolExecutor(min(len(tasks), search.threads)) as pool:
        running = [pool.submit(run, task) for task in tasks]
        try:
            while wait(running, timeout=REPORT_SECONDS, return_when=FIRST_EXCEPTION).not_done:
                if any(each.done() and each.exception() for each in running):
                    break
                if search.listener:
                    search.listener(news())
        finally:
            over.set()
        for each in running:
            each.result()


class Race:
    """With `iterations`, nothing that one chain does depends on another's timing."""

    def __init__(self, board: Board, search: Search, iterations: int | None = None) -> None:
        self._board, self._search, self._iterations = board, search, iterations
        lanes = 1 if search.threads == 1 and iterations is None else LANES
        self._chains = [Annealer(board.instance, search, number) for number in range(lanes)]
        self._seen: list[list[int] | None] = [None] * lanes
        self._start = board.best.order if board.best else range(board.line.slots)

    def run(self, scout: Task = lambda search: None) -> None:
        def lane(number: int, search: Search) -> None:
            if number == len(self._chains) - 1:
                scout(search if number else search.share(ALONE_SHARE))
            self._anneal(number, search)

        lanes = [partial(lane, number) for number in range(len(self._chains))]
        watched(self._search, lanes, self._news, lambda: self._iterations is None and self._board.is_settled)
        self.collect()
        self._board.details["moves"] = sum(chain.moves for chain in self._chains)

    def _news(self) -> Progress:
        best = cheapest(self._board.instance, [self._board.best, *(chain.best for chain in self._chains)])
        return Progress(best.cost if best else None, self._board.bound)

    def collect(self) -> None:
        """Put the chains' best on the board."""
        for number, chain in enumerate(self._chains):
            if (order := chain.best) is not self._seen[number]:
                self._seen[number] = order
                self._board.offer(order, "anneal")

    def _anneal(self, number: int, search: Search) -> None:
        board = self._board
        if self._iterations is None and board.is_settled:
            return
        # Only the first chain gets hot enough to add setups, because one that does may not be rid of them all.
        cooling = Cooling(hottest=setup_heat(board.line)) if number == 0 else Cooling()
        met = self._chains[number].run(self._start, cooling, search, lambda: board.bound, self._iterations)
        if met and self._iterations is None:
            board.offer(self._chains[number].best, "anneal")
