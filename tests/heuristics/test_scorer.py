"""The scorer against `evaluate` and the oracle."""

import math
import os
import pickle
import random
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from oracle import Oracle, counted_instance, fraction, painters_instance, random_instance, violations

import paceline
from paceline import InputError, evaluate, scorer


def awkward(seed):
    if seed % 5 == 0:
        return painters_instance(seed)
    return (counted_instance if seed % 2 else random_instance)(seed, most_jobs=12, pools=seed % 3 == 0)


def orders_of(instance, count):
    rng = random.Random(0)
    return [rng.sample(range(len(instance.jobs)), instance.slots or len(instance.jobs)) for _ in range(count)]


def cost_of(instance, order):
    schedule = evaluate(instance, [instance.ids[job] for job in order], strict=False)
    return math.inf if schedule.broken_rules else schedule.cost


@pytest.mark.parametrize("seed", range(200))
def test_it_gives_the_very_float_that_evaluate_does(seed):
    instance = awkward(seed)
    score, orders = scorer(instance), orders_of(instance, 5)
    expected = [cost_of(instance, order) for order in orders]
    assert [score(order) for order in orders] == [score(np.array(order)) for order in orders] == expected
    assert score(np.array(orders)).tolist() == expected and score.evaluations == 15


@pytest.mark.parametrize("seed", range(100))
def test_a_beginning_costs_what_it_has_paid_so_far(seed):
    instance = awkward(seed)
    score, oracle, (order,) = scorer(instance), Oracle(instance), orders_of(instance, 1)
    day, state, paid = [instance.jobs[job] for job in order], oracle.start, 0
    by_end = [(s.violation_cost, violations(instance, s, day)) for s in instance.stations if s.violation_cost]
    assert score([]) == 0
    for slot, job in enumerate(day[:-1]):
        paid += 0 if oracle.allows(state, job) else math.inf
        state, _, setup, utility = oracle.step(state, job)
        paid += setup + utility + sum(fraction(price) * ends.get(slot, 0) for price, ends in by_end)
        assert score(order[: slot + 1]) == float(paid)


@pytest.mark.parametrize("digits", [0, 4, 17])
def test_many_stations_long_days_and_fine_times(digits):
    """Three blocks of stations. With decimals the ticks pass single precision, and with 17 there is no grain."""
    rng, base = random.Random(1), paceline.generate("tight", jobs=300, stations=40)
    jobs = [replace(job, times={base.stations[0].name: round(rng.uniform(20, 130), digits)}) for job in base.jobs]
    instance = replace(base, jobs=jobs, max_run=3)
    orders = orders_of(instance, 3)
    expected = [cost_of(instance, order) for order in orders]
    assert scorer(instance)(orders).tolist() == (expected if digits < 17 else pytest.approx(expected, rel=1e-12))


def test_any_kind_of_list_or_array(toy):
    score, rows, cost = scorer(toy), np.arange(8), evaluate(toy).cost
    kinds = range(8), tuple(rows), list(rows), rows.astype(np.uint8), rows.astype(">i8"), np.arange(16)[::2] // 2
    assert [score(each) for each in kinds] == [cost] * 6 and type(score(rows)) is float
    assert score(np.asfortranarray([rows, rows])).tolist() == score([rows, rows]).tolist() == [cost, cost]
    assert score(np.zeros((0, 8), dtype=int)).shape == (0,) and score(rows[None, :3]).shape == (1,)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 2, 3, 4, 5, 6, 6], "order[7]: row 6 is repeated: it is order[6] too"),
        ([0, 8], "order[1]: there is no row 8; the rows are 0 to 7"),
        (np.array([-1]), "no row -1"),
        ([2**70], "there is no row"),
        (np.array([[0, 1], [2, 2]]), "orders[1][1]: row 2 is repeated"),
        ([[0, 1], [2]], "one length"),
        (["J1", "J2"], "instance.ids.index"),
        (np.array([0.0, 1.5]), "a row is a whole number, not 0.0"),
        (np.array([True, False]), "a row is a whole number, not True"),
        (np.zeros((1, 1, 1), dtype=int), "a row is a whole number"),
        ({0, 1}, "a list or an array"),
        (None, "a list or an array"),
    ],
)
def test_a_bad_order_is_refused_and_not_counted(toy, order, message):
    score = scorer(toy)
    with pytest.raises(InputError, match=re.escape(message)):
        score(order)
    assert score.evaluations == 0 and score(list(range(8))) == evaluate(toy).cost


def test_an_order_longer_than_the_slots(toy):
    with pytest.raises(InputError, match="8 jobs, but there are 5 slots"):
        scorer(replace(toy, slots=5))(list(range(8)))


def test_it_pickles_and_threads_can_share_it(toy):
    score, orders = scorer(toy), orders_of(toy, 300)
    with ThreadPoolExecutor(4) as pool:
        costs = list(pool.map(score, orders))
    copy = pickle.loads(pickle.dumps(score))
    assert copy.evaluations == 300 and copy(orders).tolist() == costs


def test_it_runs_without_the_compiler(toy):
    script = "import paceline as p; print(p.scorer(p.read('toy'))([*range(8)]))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert float(subprocess.check_output([sys.executable, "-c", script], env=environment)) == evaluate(toy).cost


@pytest.mark.long
def test_a_campaign_loads_it_off_the_clock(here):
    text = """import sys, paceline
def order(instance):
    assert "numba" in sys.modules
    return instance.ids[paceline.scorer(instance)([]) > 0 :]
"""
    (here / "mine.py").write_text(text)
    assert paceline.validate("mine.py:order", ["toy"], workers=1).methods[0].failed == 0
