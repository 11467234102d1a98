from dataclasses import replace

import pytest
from support import ladder, small

import paceline
from paceline import InputError, ProofError, compare
from paceline.models import enumeration
from paceline.solving.result import Answer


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
        ("dp", "optimal"),
        ("dp", "optimal"),
        ("slots", "optimal"),
    ]


def test_an_unfinished_proof_gives_a_range_that_holds_the_gap():
    comparison = compare(ladder("n60-m5-2"), "ebyalg", exact="dp,memory=0.002")
    (entry,) = comparison.heuristics
    assert comparison.exact.status == "feasible" and entry.gap is None
    assert entry.gap_range[0] <= 100 * (entry.result.cost / 79.83333 - 1) <= entry.gap_range[1]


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
