"""Two annealing chains on one incumbent, each on a thread. The last one's thread may first do other work."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import cooling_for
from paceline.solving.search import Progress, Search, cheapest
from paceline.strategies.incumbent import Incumbent

from .settings import SETTINGS
from .subsolvers import Polishing

PROGRESS_SECONDS = 0.25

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
            while wait(running, timeout=PROGRESS_SECONDS, return_when=FIRST_EXCEPTION).not_done:
                if any(each.done() and each.exception() for each in running):
                    break
                if search.listener:
                    search.listener(news())
        finally:
            over.set()
        for each in running:
            each.result()


CHAINS = 2


def chain_count(search: Search, iterations: int | None) -> int:
    """A run of given iterations has every chain even on one thread, so that it repeats on any machine."""
    return 1 if search.threads == 1 and iterations is None else CHAINS


def chain_tasks(count: int, anneal: Callable[[int, Search], None], other_work: Task) -> list[Task]:
    def task(number: int, search: Search) -> None:
        if number == count - 1:
            other_work(search if number else search.share(SETTINGS.alone_share))
        anneal(number, search)

    return [partial(task, number) for number in range(count)]


class Chains:
    """With `iterations`, nothing that one chain does depends on another's timing."""

    def __init__(self, incumbent: Incumbent, search: Search, iterations: int | None = None) -> None:
        self._incumbent, self._search, self._iterations = incumbent, search, iterations
        self._chains = [Annealer(incumbent.instance, search, n) for n in range(chain_count(search, iterations))]
        self._seen: list[list[int] | None] = [None] * len(self._chains)
        self._start = incumbent.order

    def run(self, other_work: Task = lambda search: None) -> None:
        tasks = chain_tasks(len(self._chains), self._anneal, other_work)
        watched(self._search, tasks, self._news, lambda: self._iterations is None and self._incumbent.is_settled)
        self.collect()
        self._incumbent.details["moves"] = sum(chain.moves for chain in self._chains)

    def _news(self) -> Progress:
        incumbent = self._incumbent
        best = cheapest(incumbent.instance, [incumbent.best, min(self._chains, key=lambda each: each.cost).best])
        return Progress(best.cost if best else None, incumbent.bound)

    def collect(self) -> None:
        """Offer each chain's best."""
        for number, chain in enumerate(self._chains):
            if (order := chain.best) is not self._seen[number]:
                self._seen[number] = order
                self._incumbent.offer(order, "anneal")

    def _anneal(self, number: int, search: Search) -> None:
        incumbent, chain = self._incumbent, self._chains[number]
        if self._iterations is None and incumbent.is_settled:
            return
        # Only the first chain gets hot enough to add setups, because one that does may not be rid of them all.
        cooling = cooling_for(incumbent.line, adds_setups=number == 0)

        def is_beaten(done: float) -> bool:
            flow_leads = incumbent.used == "flow" and incumbent.cost < (1 - SETTINGS.beaten_by) * chain.cost
            return done > SETTINGS.beaten_after and flow_leads

        if chain.run(self._start, cooling, search, lambda: incumbent.bound, self._iterations, is_beaten):
            if self._iterations is None:
                incumbent.offer(chain.best, "anneal")
        elif self._iterations is None and incumbent.used == "flow":
            polishing = Polishing(incumbent, search, CHAINS + 1 + number)
            while not (incumbent.is_settled or search.stop_reason()):
                polishing.step(search)
