"""No row of a Pyomo model may cut off a sequence or misprice it. One that did could hide behind a good warm start."""

import random
from dataclasses import replace

import pytest
from oracle import Oracle, painters_instance, random_instance, repeated_instance
from plain_solver import best_sequence

from paceline import evaluate, generate, models


def mirrorable(seed):
    """No `previous` and even setup costs, so the row that keeps one of two mirror images acts."""
    return generate("tight", jobs=8, stations=2, seed=seed)


def one_way(seed):
    """No `previous`, but a mirror image has other setups."""
    return replace(painters_instance(seed), previous=())


def carried(seed):
    """Even setup costs, but a mirror image meets `previous` with its other end."""
    return replace(painters_instance(seed), setup_costs={})


def objective_at(model_file, instance, ids):
    """The model's least objective with the sequence fixed, or its equal that the symmetry rows keep."""
    model = model_file.build(instance)
    model_file.FORMULATION.set_start(model, evaluate(instance, ids))
    (model.X if model_file is models.slots else model.Y).fix()
    return models.solve_model(model).objective


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", [mirrorable, one_way, carried, painters_instance, repeated_instance])
@pytest.mark.parametrize("name", ["mtz", "mtz_paper", "slots"])
@pytest.mark.long
def test_the_best_and_a_random_sequence_cost_what_they_do(name, family, seed):
    instance = family(seed)
    for ids in (best_sequence(instance)[1], random.Random(seed).sample(instance.ids, len(instance.ids))):
        cost = float(Oracle(instance).cost(ids))
        assert objective_at(getattr(models, name), instance, ids) == pytest.approx(cost, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_slots_keeps_the_best_sequence_of_a_pool(seed):
    instance = random_instance(seed, most_jobs=8, least_jobs=5, pools=True)
    cost, ids = best_sequence(instance)
    found = objective_at(models.slots, instance, ids) if ids else models.solve_model(models.slots.build(instance)).bound
    assert found == (pytest.approx(float(cost), rel=1e-6, abs=1e-9) if ids else None)
