"""Generators of whole orders. Expected costs are `evaluate`'s, of orders that the tests choose."""

import itertools
import os
import signal
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support import save, small

import paceline
from paceline import MethodError, evaluate, solve
from paceline.plugins import anytime, calling

pytestmark = pytest.mark.usefixtures("here")

MINE = """
import itertools, os, pathlib, time
import paceline

def some(instance):
    yield from itertools.islice(itertools.permutations(instance.ids), 30)

def hangs(instance):
    yield from some(instance)
    pathlib.Path("hanging").touch()
    time.sleep(600)

def dies(instance):
    yield from some(instance)
    os._exit(3)

def endless(instance):
    return itertools.cycle(some(instance))

def raises(instance):
    yield from some(instance)
    1 / 0

def nested(instance):
    paceline.solve(instance, some)
    os._exit(3)
"""


@pytest.fixture
def line():
    return paceline.generate("tight", jobs=7, seed=1)


@pytest.fixture
def quick(monkeypatch):
    save("mine.py", MINE)
    monkeypatch.setattr(calling, "GRACE_SECONDS", 0.4)


def records(instance):
    costs = [evaluate(instance, order).cost for order in itertools.islice(itertools.permutations(instance.ids), 30)]
    found = sorted(set(itertools.accumulate(costs, min)), reverse=True)
    assert len(found) > 2
    return found


def costs_in(result):
    return [cost for _, cost in result.improvements]


@pytest.mark.parametrize("kind", [list, tuple, np.array, iter, lambda ids: SimpleNamespace(sequence=ids)])
def test_each_better_order_is_recorded_though_its_list_changes(line, kind):
    def method(instance):
        order = []
        for order[:] in itertools.islice(itertools.permutations(instance.ids), 30):
            yield order if kind is list else kind(order)
        order.clear()

    result = solve(line, method)
    assert costs_in(result) == records(line) and result.cost == records(line)[-1] and result.stopped_by == "finished"


def test_an_order_past_the_limit_does_not_count(line):
    best = solve(line, "dp").sequence

    def method(instance, early):
        yield from [instance.ids] * early
        time.sleep(0.3)
        yield best

    result = solve(line, method, time_limit=0.2, early=1)
    assert (result.sequence, result.stopped_by) == (line.ids, "time_limit")
    assert solve(line, method, early=1).improvements[-1][0] >= 0.29
    with pytest.raises(MethodError, match="its first order came after"):
        solve(line, method, time_limit=0.2, early=0)


def test_an_endless_generator_gets_the_default_limit(line, monkeypatch):
    monkeypatch.setattr(anytime, "SEARCH_SECONDS", 0.1)
    assert solve(line, lambda instance: itertools.repeat(instance.ids)).stopped_by == "time_limit"


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (range(7), r"\[instance.ids\[i\] for i in order\]"),
        (np.arange(7), r"\[instance.ids\[i\] for i in order\]"),
        (["J1"] * 7, "repeated"),
        (["J1"], "missing"),
        ("J1", "a list of job ids"),
        (None, "a list of job ids"),
        ([["J1"]], "job ids are text"),
    ],
)
def test_a_bad_order_names_its_yield(line, bad, message):
    with pytest.raises(MethodError, match=f"yield 3 is an invalid order: .*{message}"):
        solve(line, lambda instance: iter([instance.ids, instance.ids, bad]))


@pytest.mark.parametrize("rows", [list(range(7)), np.arange(7), iter(range(7))])
def test_returned_row_numbers_get_the_line_that_converts_them(line, rows):
    with pytest.raises(MethodError, match=r"\[instance.ids\[i\] for i in order\]"):
        solve(line, lambda instance: rows)


def test_orders_that_break_a_rule_are_skipped_and_counted():
    instance = small("bodies-1")
    orders = list(itertools.islice(itertools.permutations(instance.ids), 300))
    broken = [order for order in orders if evaluate(instance, order, strict=False).broken_rules]
    best = solve(instance, "dp")
    result = solve(instance, lambda _: iter([*broken, best.sequence]))
    assert result.cost == best.cost and result.details["broke_rules"] == len(broken) > 0
    with pytest.raises(MethodError, match="every order that it yielded breaks a rule"):
        solve(instance, lambda _: iter(broken))


def test_ctrl_c_returns_the_best_of_a_callable(line):
    def method(instance):
        yield from itertools.islice(itertools.permutations(instance.ids), 30)
        signal.raise_signal(signal.SIGINT)

    result = solve(line, method)
    assert (result.cost, result.stopped_by) == (records(line)[-1], "interrupt")


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_returns_the_best_of_a_named_method(line, quick):
    def press():
        for _ in range(1000):
            if os.path.exists("hanging"):
                return os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.02)

    threading.Thread(target=press, daemon=True).start()
    result = solve(line, "mine.py:hangs", time_limit=30)
    assert (result.cost, result.stopped_by) == (records(line)[-1], "interrupt")


def test_the_best_outlives_a_hang_with_no_limit_and_a_death(line, quick, monkeypatch):
    monkeypatch.setattr(calling, "SEARCH_SECONDS", 0.2)
    hung, died = solve(line, "mine.py:hangs"), solve(line, "mine.py:dies")
    assert costs_in(hung) == costs_in(died) == records(line)
    assert hung.stopped_by == "time_limit" and "exit status 3" in died.details["ending"]


@pytest.mark.long
def test_a_campaign(line, quick, caplog):
    methods = [f"mine.py:{name}" for name in ("dies", "endless", "raises", "nested", "hangs")]
    runs = paceline.validate(methods, line, exact="dp", time_limit=0.3, workers=1).runs
    dies, endless, raises, nested, hangs = sorted(runs, key=lambda run: methods.index(run.method))
    for run in (dies, endless, hangs):
        schedule = evaluate(line, run.sequence)
        assert costs_in(run) == records(line) and run.failure is None
        assert (run.cost, run.setups, run.utility_seconds) == (schedule.cost, schedule.setups, schedule.utility_seconds)
    assert raises.cost is None and "ZeroDivisionError" in raises.failure and "after yield 30" in raises.failure
    assert nested.cost is None and "died" in nested.failure
    assert "mine.py:dies ended badly" in caplog.text


def test_a_hunt(quick, monkeypatch):
    monkeypatch.setattr("paceline.studies.hunt.hunt.RUN_SECONDS", 0.3)
    found = paceline.hunt("mine.py:endless", jobs=5, tries=3, time_limit=2)
    orders = itertools.islice(itertools.permutations(found.instance.ids), 30)
    assert found.failure is None
    assert found.heuristic.cost == min(evaluate(found.instance, order).cost for order in orders)
