"""The plain solver is the other tests' truth, so it is held to enumeration and to values found by other programs."""

import json

import pytest
from oracle import Oracle, random_instance
from plain_solver import best_sequence, least_cost
from support import ROOT, SMALL, ladder, small


@pytest.mark.parametrize("seed", range(60))
def test_against_enumeration(seed):
    instance, most = random_instance(seed, pools=seed % 2), seed % 4
    everything = [(setups, setup + utility) for _, setups, setup, utility in Oracle(instance).sequences()]
    cost, ids = best_sequence(instance)
    assert cost == min((cost for _, cost in everything), default=None)
    assert ids is None or Oracle(instance).cost(ids) == cost
    assert best_sequence(instance, most)[0] == min(
        (cost for setups, cost in everything if setups <= most), default=None
    )


@pytest.mark.parametrize("name", SMALL)
def test_reference_optima(name):
    assert least_cost(small(name)) == pytest.approx(SMALL[name]["optimum"], abs=1e-9)


@pytest.mark.parametrize("name", ["n12-m5-1", pytest.param("n15-m5-1", marks=pytest.mark.slow)])
@pytest.mark.long
def test_the_ladder(name):
    known = json.loads((ROOT / "benchmarks/reference/ladder.values.json").read_text())
    assert least_cost(ladder(name)) == pytest.approx(known[name]["optimum"], abs=1e-6)
