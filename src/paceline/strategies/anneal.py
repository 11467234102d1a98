"""`anneal`: two chains of the annealer from EBYALG's sequence, with the day bound beside them.

The chains run on two threads. The second first works out the bound.
"""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling, setup_heat
from paceline.models.flow.day_bound import coupled_bound, load_kernels
from paceline.problem import checks
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule
from paceline.problem.tolerance import cheaper
from paceline.solving.orders import cheapest
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .starts import EBYALG_SHARE, warm_start

CHAINS = 2
MOST_ITERATIONS = 10**15
PLANNED_SHARE, LONGEST_SHARE = 0.4, 0.8  # of the time limit: what the bound plans to use, and what it may
MOVES_A_BOUND_SECOND = 2e7  # in a run of given iterations, the bound plans a second for this many
REPORT_SECONDS = 0.25


def run(instance: Instance, search: Search, *, iterations: int | None = None, bound: bool = True) -> Answer:
    """`iterations` is the number of moves for each chain. `bound=false` skips the day bound."""
    iterations = None if iterations is None else checks.whole(iterations, "iterations", MOST_ITERATIONS, low=0)
    checks.flag(bound, "bound")
    if iterations is None:
        search = search.limited()
    start = warm_start(instance, search.share(EBYALG_SHARE) if iterations is None else search)
    return improve(instance, start, search, iterations, bound)


def improve(
    instance: Instance, start: Schedule | None, search: Search, iterations: int | None = None, bound: bool = True
) -> Answer:
    """`anneal` from a given start, or from the file's order if none keeps the body rules."""
    race = _Race(instance, search, iterations, start, quick_bound(line_of(instance)))
    if not race.is_won() and not search.stop_reason():
        race.run(bound and start is not None)
    stopped_by = None if race.is_won() else search.stop_reason()
    best, moves = race.best(), sum(chain.moves for chain in race.chains)
    return Answer(best.order if best else None, race.bound, stopped_by or "finished", {"moves": moves})


@dataclass
class _Race:
    """The chains and what they share. With `iterations`, nothing that one does depends on another's timing."""

    instance: Instance
    search: Search
    iterations: int | None
    start: Schedule | None
    bound: float
    chains: list[Annealer] = field(default_factory=list)
    over: threading.Event = field(default_factory=threading.Event)

    def best(self) -> Schedule | None:
        return cheapest(self.instance, [self.start, *(chain.best for chain in self.chains)])

    def is_won(self) -> bool:
        best = self.best()
        return best is not None and not cheaper(self.bound, best.cost)

    def run(self, with_bound: bool) -> None:
        one_thread = self.search.threads == 1
        count = 1 if one_thread and self.iterations is None else CHAINS
        self.chains = [Annealer(self.instance, self.search, number) for number in range(count)]
        if with_bound:
            load_kernels(line_of(self.instance), self.search)
        if with_bound and (one_thread or self.iterations is not None):
            self._raise_bound()
            with_bound = False
        with ThreadPoolExecutor(min(CHAINS, self.search.threads)) as pool:
            tasks = [pool.submit(self._anneal, number, with_bound and number == 1) for number in range(count)]
            try:
                while wait(tasks, timeout=REPORT_SECONDS).not_done:
                    if self.search.listener:
                        best = self.best()
                        self.search.report(self.instance, best.order if best else None, self.bound)
            finally:
                self.over.set()
            for task in tasks:
                task.result()

    def _raise_bound(self) -> None:
        assert self.start is not None
        seconds = (
            PLANNED_SHARE * self.search.remaining()
            if self.iterations is None
            else self.iterations / MOVES_A_BOUND_SECOND
        )
        search = replace(self.search.share(LONGEST_SHARE), cancel=self.over)
        self.bound = max(self.bound, coupled_bound(self.start, seconds, search))

    def _anneal(self, number: int, bound_first: bool) -> None:
        if bound_first:
            self._raise_bound()
        line = line_of(self.instance)
        order = self.start.order if self.start else range(line.slots)
        # Only the first chain gets hot enough to add setups, because one that does may not be rid of them all.
        cooling = Cooling(hottest=setup_heat(line)) if number == 0 else Cooling()
        search = replace(self.search, cancel=self.over)
        met = self.chains[number].run(order, cooling, search, lambda: self.bound, self.iterations)
        if met and self.iterations is None:
            self.over.set()
