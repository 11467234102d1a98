import math
from dataclasses import replace

import pytest
from support import ladder, small

import paceline
from paceline import InputError, ProofError, solve
from paceline.solving.judge import judge
from paceline.solving.registry import Method
from paceline.solving.result import Answer


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("ebylag", "did you mean 'ebyalg'"),
        ("ebyalg,bach=3", "did you mean 'batch'"),
        ("ebyalg,batch", "key=value"),
        ("ebyalg,batch=0", "batch: must be a whole number"),
        ("ebyalg,batch=big", "or auto"),
        ("ebyalg,batch=2,batch=3", "given twice"),
        ("ebyalg,rule=worst", "unknown rule"),
        ("greedy,batch=2", "takes none"),
        ("dp,memory=-1", "memory"),
        ("mtz,relax=perhaps", "true or false"),
        ("mtz,solver=nothing", "no solver 'nothing'"),
        ("mine.py", "FILE.py:FUNCTION"),
    ],
)
def test_bad_methods(toy, method, message):
    with pytest.raises(InputError, match=message):
        solve(toy, method)


@pytest.mark.parametrize("arguments", [{"time_limit": -1}, {"time_limit": math.nan}, {"seed": -1}, {"start": ["X1"]}])
def test_bad_arguments(toy, arguments):
    with pytest.raises(InputError):
        solve(toy, "dp", **arguments)


@pytest.mark.parametrize("method", ["mtz", "mtz-paper"])
def test_a_feature_is_refused_with_a_method_that_takes_it(method):
    with pytest.raises(InputError, match="cannot honour body_rules or slots; use dp"):
        solve(small("pool-1"), method)


@pytest.mark.parametrize("method", ["mtz", "mtz-paper", "slots", "enumerate"])
def test_a_model_too_large_is_refused(method):
    with pytest.raises(InputError, match=r"too many.*anneal"):
        solve(paceline.generate("random"), method)


@pytest.mark.parametrize("info", paceline.methods(), ids=lambda info: info.name)
def test_no_time_at_all_still_gives_a_sequence_and_a_bound(info):
    instance = ladder("n12-m5-1")
    result = solve(instance, info.name, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound <= 22.5 <= result.cost == paceline.evaluate(instance, result.sequence).cost


def test_only_a_bound_that_meets_the_cost_is_optimal(toy):
    order, cost = range(8), paceline.evaluate(toy).cost
    assert judge(toy, Method("dp"), Answer(order, cost), 0, 0).status == "optimal"
    assert judge(toy, Method("dp"), Answer(order, cost * (1 - 1e-7)), 0, 0).status == "feasible"
    for impossible in (Answer(order, cost * (1 + 1e-7)), Answer(order, math.inf), Answer(None, math.inf)):
        with pytest.raises(ProofError):
            judge(toy, Method("dp"), impossible, 0, 0)


def test_auto_proves_what_it_can_and_says_what_it_saved():
    result = solve(ladder("n20-m5-2"), time_limit=120)
    assert (result.status, result.cost) == ("optimal", pytest.approx(31.333333))
    assert result.details["file_order_cost"] == paceline.evaluate(ladder("n20-m5-2")).cost
    assert result.details["ebyalg_cost"] == solve(ladder("n20-m5-2"), "ebyalg,batch=auto").cost


@pytest.mark.long
def test_auto_anneals_the_rest():
    result = solve(replace(paceline.generate("tight", jobs=100, stations=14), max_run=8), time_limit=3)
    assert (result.status, result.stopped_by, result.details["used"]) == ("feasible", "time_limit", "anneal")
    assert result.bound < result.cost < result.details["ebyalg_cost"]


def test_auto_names_the_rule_that_cannot_be_kept():
    result = solve(small("infeasible-1"))
    assert (result.status, result.sequence, result.cost, result.bound) == ("infeasible", None, None, None)
    assert "at most 1 wagon in every 3" in result.reason
