from dataclasses import replace

import pytest
from oracle import optimum
from studies.known import alternating, file_order, three_setups
from support import ladder, small

import paceline
from paceline import InputError, ProofError, compare
from paceline.models.state_space import enumeration
from paceline.solving import registry
from paceline.solving.result import Answer
from paceline.strategies import auto, pyomo_models


def test_on_the_toy_the_rules_differ_from_one_another_and_the_optimum(toy):
    comparison = compare(toy)
    assert (comparison.exact.method, comparison.exact.status) == ("mtz", "optimal")
    assert len({comparison.exact.cost, *(entry.result.cost for entry in comparison.heuristics)}) == 5
    for entry in comparison.heuristics:
        assert entry.gap == pytest.approx(100 * (entry.result.cost / comparison.exact.cost - 1))
        assert entry.policy_gap + entry.greedy_gap == pytest.approx(entry.gap)
        assert comparison.exact.cost <= entry.policy_cost <= entry.result.cost


def test_the_exact_method_suits_the_instance():
    big_pool = replace(paceline.generate("tight", jobs=70, stations=14), slots=2)
    chosen = [compare(instance, "greedy").exact for instance in (ladder("n12-m5-1"), small("pool-1"), big_pool)]
    assert [(each.method, each.status) for each in chosen] == [
        ("auto", "optimal"),
        ("auto", "optimal"),
        ("slots", "optimal"),
    ]


def test_an_unfinished_proof_gives_a_range_that_holds_the_gap():
    comparison = compare(ladder("n60-m5-2"), "ebyalg", exact="dp,memory=0.002")
    (entry,) = comparison.heuristics
    assert comparison.exact.status == "feasible" and entry.gap is None
    assert entry.gap_range[0] <= 100 * (entry.result.cost / 79.83333 - 1) <= entry.gap_range[1]


def stub(monkeypatch, module, name, bound):
    """Replace a method with one that returns the file's order and this bound. Gives the time limits that it got."""
    limits = []

    def run(instance, search):
        limits.append(search.time_limit)
        return Answer(range(len(instance.jobs)), bound, "time_limit")

    monkeypatch.setattr(module, name, run)
    return limits


def test_auto_gets_a_proofs_time_as_the_reference_and_its_own_as_a_heuristic(monkeypatch):
    limits = stub(monkeypatch, auto, "run", 0)
    compare(ladder("n12-m5-1"), "auto")
    assert limits == [None, 60]


def test_flow_can_be_the_reference_and_keeps_its_own_limit(toy, monkeypatch):
    limits = stub(monkeypatch, auto, "run", 0)
    monkeypatch.setitem(registry._BUILT_IN, "flow", registry.MethodInfo("flow", "strategies.auto:run", "heuristic", ""))
    assert compare(toy, "flow", exact="flow").exact.method == "flow" and limits == [None, None]


@pytest.mark.long
def test_auto_takes_over_where_the_default_model_falls_short(toy, monkeypatch):
    stub(monkeypatch, pyomo_models, "run_mtz", 0)
    comparison = compare(toy, "greedy")
    assert (comparison.exact.method, comparison.exact.cost) == ("auto", pytest.approx(optimum(toy)))
    assert [(each.method, each.status) for each in comparison.cross_checks] == [("mtz", "feasible")]


def test_a_heuristic_that_beats_the_reference_sets_the_best_known_cost(monkeypatch):
    stub(monkeypatch, auto, "run", 8)
    comparison = compare(alternating(), [file_order, three_setups], exact="auto")
    assert (comparison.best.method, comparison.best.cost, comparison.best.bound) == ("three_setups", 30, 10)
    assert [(entry.gap, entry.gap_range) for entry in comparison.heuristics] == [
        (None, pytest.approx((200 / 3, 400))),
        (None, (0, 200)),
    ]
    shown = comparison._repr_html_()
    assert "between 10.00 and 30.00" in shown and "66.6% to 400.0%" in shown
    assert "from three_setups, with a proved gap of 66.7%, or 100.0% of the avoidable cost" in shown


def test_a_heuristic_that_meets_the_references_bound_proves_the_optimum(monkeypatch):
    stub(monkeypatch, auto, "run", 10)
    comparison = compare(alternating(), [file_order, "color-sort"], exact="auto")
    assert (comparison.exact.status, comparison.best.status) == ("feasible", "optimal")
    assert [entry.gap for entry in comparison.heuristics] == [400, 0]


def test_an_optimum_of_zero_gives_no_percentage():
    instance = replace(paceline.read("five-cars"), setup_cost=0)
    instance = replace(instance, jobs=[instance.jobs[n] for n in (0, 1, 3, 4)])
    assert [entry.gap for entry in compare(instance, ["color-sort", "byalg"], exact="dp").heuristics] == [None, 0]


def test_exact_methods_that_disagree_fail_loudly(toy, monkeypatch):
    assert compare(toy, "greedy", exact=["dp", "enumerate"]).cross_checks[0].status == "optimal"
    monkeypatch.setattr(enumeration, "run", lambda instance, search: Answer(range(8), paceline.evaluate(instance).cost))
    with pytest.raises(ProofError, match="disagree on toy: enumerate proved the optimum"):
        compare(toy, "greedy", exact=["dp", "enumerate"])


@pytest.mark.parametrize("method", ["ebyalg", "dp,batch=2", "mtz,relax=true"])
def test_only_a_proof_can_be_the_exact_method(toy, method):
    with pytest.raises(InputError, match="cannot prove"):
        compare(toy, exact=method)
