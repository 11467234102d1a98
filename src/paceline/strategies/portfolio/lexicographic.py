"""Lexicographic optimization, as of a ROADEF mark: stage k minimizes the objectives of ranks 1 to k together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from paceline.heuristics.annealing.annealer import LexicographicChain
from paceline.heuristics.annealing.lexicographic import PRIORITY_RATIO, Objective, objectives_of, priced_only
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.line import Line
from paceline.problem.parts import PLAIN, exact
from paceline.problem.schedule import Schedule, score
from paceline.problem.tolerance import EPSILON
from paceline.solving.search import Search
from paceline.strategies.incumbent import Incumbent

from .chains import CHAINS, chain_count, chain_tasks, watched
from .settings import SETTINGS
from .subsolvers import Bounding, share_time

PROVING_RUN = 1  # the run in which a thread first goes to the flow bound


def is_lexicographic(line: Line) -> bool:
    return len(objectives_of(line)) > 1


def fewest_of_first_rank(instance: Instance, rank: Objective, bound: float) -> float | None:
    """From a bound on the rank's cost, one on its number of violations and setups. None if it has utility work."""
    line = line_of(instance)
    if rank.parts[line.costly].any():
        return None
    prices = np.array([*(station.violation_cost or 0.0 for station in instance.stations), line.dearest_setup])
    dearest = float(prices[rank.parts].max())
    if max(prices.max(), instance.setup_cost) >= PRIORITY_RATIO * dearest:
        return 0.0  # the instance ranks something first that no sequence has to pay for
    return float(math.ceil(Fraction(bound) * (1 - Fraction(EPSILON)) / exact(dearest)))


class Stage:
    """The instance down to one rank. `floor` bounds that rank's own cost, and `bound` the stage's."""

    def __init__(self, whole: Instance, ranks: Sequence[Objective], search: Search, chains: int) -> None:
        self.instance = priced_only(whole, np.any([rank.parts for rank in ranks], axis=0))
        self.floor = self.bound = quick_bound(line_of(priced_only(whole, ranks[-1].parts)))
        self.chains = [LexicographicChain(self.instance, ranks, search, CHAINS * len(ranks) + n) for n in range(chains)]

    def cost(self, schedule: Schedule | None) -> float:
        return score(self.instance, schedule.order).cost if schedule else math.inf

    def prove(self, best: Schedule | None, search: Search) -> None:
        """The flow bound, without colors where they are free: a run limit can only raise the optimum."""
        instance = self.instance
        if not line_of(instance).dearest_setup:
            jobs, before = ([replace(job, color=PLAIN) for job in each] for each in (instance.jobs, instance.previous))
            instance = replace(instance, jobs=jobs, previous=before, max_run=None, run_limit=None)
        incumbent = Incumbent(instance, best and score(instance, best.order))
        share_time(incumbent, [Bounding(incumbent, search, share=1.0)], search)
        self.bound = max(self.bound, incumbent.bound)


class LexicographicSearch:
    """With `iterations`, nothing that one chain does depends on another's timing."""

    def __init__(
        self, incumbent: Incumbent, search: Search, iterations: int | None = None, bounds: bool = True
    ) -> None:
        self._incumbent, self._search, self._iterations = incumbent, search, iterations
        ranks, chains = objectives_of(incumbent.line), chain_count(search, iterations)
        self._first_rank = ranks[0]
        self._stages = [Stage(incumbent.instance, ranks[:end], search, chains) for end in range(1, len(ranks) + 1)]
        # The flow is too coarse for any rank below the first that has stations.
        self._provable = next(k for k, rank in enumerate(ranks) if rank.parts[:-1].any()) if bounds else None
        self._add_bounds()

    def run(self) -> None:
        incumbent, search, stages = self._incumbent, self._search, self._stages
        for k in range(len(stages)):
            self._anneal(k, search if self._iterations is not None else search.share(SETTINGS.quench_share))
        while self._iterations is None and (unsettled := [k for k in range(len(stages)) if self._can_gain(k)]):
            for k in range(unsettled[0], len(stages)):
                self._settle(k, search.share(SETTINGS.rank_share if k < len(stages) - 1 else 1.0))
        if (least := fewest_of_first_rank(incumbent.instance, self._first_rank, stages[0].bound)) is not None:
            incumbent.details["first_rank_bound"] = least
        incumbent.details["moves"] = sum(chain.annealer.moves for stage in stages for chain in stage.chains)

    def _add_bounds(self) -> None:
        for above, stage in pairwise(self._stages):
            stage.bound = max(stage.bound, self._incumbent.line.grain.sum_of_bounds(above.bound, stage.floor))
        self._incumbent.bound = max(self._incumbent.bound, self._stages[-1].bound)

    def _goal(self, k: int) -> float:
        """The least that stage k can cost, unless a higher rank gets cheaper."""
        above = self._stages[k - 1].cost(self._incumbent.best) if k and self._incumbent.best else 0.0
        return max(self._stages[k].bound, above + self._stages[k].floor)

    def _can_gain(self, k: int) -> bool:
        if self._incumbent.is_settled or self._search.stop_reason():
            return False
        return self._incumbent.line.cheaper(self._goal(k), self._stages[k].cost(self._incumbent.best))

    def _settle(self, k: int, search: Search) -> None:
        """Ever longer runs. The longest is skipped where those before it found nothing, unless no rank is below."""
        stage = self._stages[k]
        before = stage.cost(self._incumbent.best)
        for run, share in enumerate(SETTINGS.run_shares):
            is_stuck = share == 1 and stage.cost(self._incumbent.best) >= before
            if not is_stuck or not any(map(self._can_gain, range(k + 1, len(self._stages)))):
                self._anneal(k, search.share(share), proves=run == PROVING_RUN and k == self._provable)

    def _anneal(self, k: int, search: Search, proves: bool = False) -> None:
        if not self._can_gain(k):
            return
        incumbent, stage, goal = self._incumbent, self._stages[k], self._goal(k)
        order = incumbent.order
        iterations = self._iterations and self._iterations // len(self._stages)
        self._provable = None if proves else self._provable

        def anneal(number: int, search: Search) -> None:
            is_firm = number == len(stage.chains) - 1
            stage.chains[number].run(order, search, max(goal, stage.bound), iterations, is_firm)

        def prove(search: Search) -> None:
            if proves:
                stage.prove(incumbent.best, search)

        def is_over() -> bool:
            least = min(each.cost for each in stage.chains)
            return iterations is None and not incumbent.line.cheaper(max(goal, stage.bound), least)

        tasks = chain_tasks(len(stage.chains), anneal, prove)
        watched(search, tasks, incumbent.progress, is_over)
        for chain in stage.chains:
            incumbent.offer(chain.best, "anneal")
        self._add_bounds()
