"""One chain on its own, with the order, temperatures and goal that its caller gives it."""

from itertools import pairwise

import pytest
from oracle import Oracle, painters_instance
from plain_solver import least_cost

from paceline.heuristics.annealing.annealer import Annealer
from paceline.heuristics.annealing.cooling import Cooling
from paceline.solving.search import Search


@pytest.mark.parametrize("seed", range(5))
def test_it_stops_at_its_goal(seed):
    instance, search = painters_instance(seed), Search(seed=seed)
    chain, optimum = Annealer(instance, search), least_cost(instance)
    assert chain.run(range(9), Cooling(hottest=1), search, lambda: optimum, iterations=10**6)
    assert float(Oracle(instance).cost(instance.ids[job] for job in chain.best)) == pytest.approx(optimum)
    assert chain.moves < 10**6


def test_a_goal_out_of_reach_takes_every_move_and_the_whole_schedule():
    instance, asked = painters_instance(0), []
    chain = Annealer(instance, Search())
    assert not chain.run(range(9), lambda done: asked.append(done) or 0.1, Search(), iterations=1001)
    assert chain.moves == 1001
    assert asked[0] == 0 and 0.99 < asked[-1] < 1 and all(a < b for a, b in pairwise(asked))
