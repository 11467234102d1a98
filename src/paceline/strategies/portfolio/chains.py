"""Two lanes on one board. The first anneals, or polishes once it is outrun. The second scouts, and then anneals too."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling, cooling_for
from paceline.solving.orders import cheapest
from paceline.solving.search import Progress, Search
from paceline.strategies.incumbent import Board

LANES = 2
REPORT_SECONDS = 0.25
ALONE_SHARE = 0.6  # of the time: the most that the scout gets where there is one thread
# A chain is outrun once this share of its run is done, if the flow's best is this share cheaper than its own.
OUTRUN_AFTER, OUTRUN_BY = 0.1, 0.025
POLISHING, POLISHING_SHARE, SHORTEST_POLISH = Cooling(hot=0.05, cold=0.008, sprint=0, warm_up=0), 0.5, 1.0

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
        self._polishing: set[int] = set()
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
        best = cheapest(self._board.instance, [self._board.best, min(self._chains, key=lambda each: each.cost).best])
        return Progress(best.cost if best else None, self._board.bound)

    def collect(self) -> None:
        """Put the chains' best on the board."""
        for number, chain in enumerate(self._chains):
            if (order := chain.best) is not self._seen[number]:
                self._seen[number] = order
                self._board.offer(order, "flow" if number in self._polishing else "anneal")

    def _anneal(self, number: int, search: Search) -> None:
        board = self._board
        if self._iterations is None and board.is_settled:
            return
        # Only the first chain gets hot enough to add setups, because one that does may not be rid of them all.
        cooling = cooling_for(board.line, adds_setups=number == 0)
        chain = self._chains[number]

        def is_outrun(done: float) -> bool:
            return done > OUTRUN_AFTER and board.used == "flow" and board.cost < (1 - OUTRUN_BY) * chain.cost

        if chain.run(self._start, cooling, search, lambda: board.bound, self._iterations, is_outrun):
            if self._iterations is None:
                board.offer(chain.best, "anneal")
        elif self._iterations is None and board.used == "flow":
            self._polishing.add(number)
            self._polish(chain, search)

    def _polish(self, chain: Annealer, search: Search) -> None:
        board = self._board
        while board.best and not (board.is_settled or search.stop_reason()):
            turn = search.share(POLISHING_SHARE if search.remaining() > 2 * SHORTEST_POLISH else 1.0)
            chain.run(board.best.order, POLISHING, turn, lambda: board.bound)
            board.offer(chain.best, "flow")
