"""Statistics on made-up runs, whose answers are known by hand or from SciPy."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import wilcoxon
from support import EVERY_KEY, counted, save

import paceline
from paceline.reports.views.dispatch import view_of
from paceline.studies.validation import pairs
from paceline.studies.validation.runs import Run
from paceline.studies.validation.scorecard import Validation, problems_of, score_of
from paceline.studies.validation.units import ceiling_of, units_of


def runs_of(method, costs, optimum=100.0, jobs=lambda n: 10):
    """`costs` has each instance's repeats; None is a failure."""
    keys = {"proof_key": "", "ceiling": 1000.0, "proof_status": "optimal", "optimum": optimum, "bound": optimum}
    blanks = [
        Run(f"i{n}", jobs(n), 5, method, cost=cost, seed=seed, instance_key=str(n), run_key=f"{n} {seed}", **keys)
        for n, repeats in enumerate(costs)
        for seed, cost in enumerate(repeats)
    ]
    return [replace(run, failure="oops" if run.cost is None else None).against(run.proof) for run in blanks]


def campaign(more=None, **costs):
    by_method = {method: runs_of(method, each, **more or {}) for method, each in costs.items()}
    runs = tuple(run for each in by_method.values() for run in each)
    return Validation(tuple(score_of(method, by_method) for method in by_method), runs, ())


def headline(validation):
    return view_of(validation).answer[0]


def test_against_scipy_and_holm_by_hand():
    costs = np.random.default_rng(1).uniform(100, 130, (3, 20, 3)) + np.array([0, 4, 9])[:, None, None]
    found, means = campaign(a=costs[0], b=costs[1], c=costs[2]).pairs, costs.mean(axis=2)
    differences = [means[i] - means[j] for i, j in ((0, 1), (0, 2), (1, 2))]
    raw = [wilcoxon(each).pvalue for each in differences]
    assert [(pair.a + pair.b, pair.instances) for pair in found] == [("ab", 20), ("ac", 20), ("bc", 20)]
    assert [pair.mean_difference for pair in found] == pytest.approx([each.mean() for each in differences])
    assert [pair.raw_p_value for pair in found] == pytest.approx(raw)
    assert found[1].p_value == pytest.approx(3 * raw[1])
    assert pairs.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@pytest.mark.long
def test_equal_methods_are_called_different_one_time_in_twenty(monkeypatch):
    """Each method has its own luck on an instance, which its repeats share: as units they would be called often."""
    monkeypatch.setattr(pairs, "mean_interval", lambda values: None)
    rng, called = np.random.default_rng(0), 0
    (blank,) = runs_of("a", [[100.0]])
    for _ in range(400):
        costs = 100 + rng.exponential(20, (16, 1)) + rng.exponential(5, (2, 16, 1)) + rng.exponential(1, (2, 16, 3))
        units = {
            method: units_of(replace(blank, cost=c, instance_key=str(n), seed=r) for (n, r), c in np.ndenumerate(each))
            for method, each in zip("ab", costs, strict=True)
        }
        called += pairs.pairs_of(units)[0].verdict != "no evidence"
    assert 9 <= called <= 32  # 20 expected, with a standard deviation of 4.4


def test_failing_where_it_is_bad_gains_nothing():
    other = [[110]] * 20
    honest, sly = (campaign(a=[[105]] * 12 + [[bad]] * 8, b=other) for bad in (400, None))
    assert (honest.pairs[0].mean_difference, sly.pairs[0].mean_difference) == (113, 353)
    assert sly.pairs[0].rank_sum >= honest.pairs[0].rank_sum
    assert (honest.by_size[0].mean_gap, sly.by_size[0].mean_gap) == (123, 363)
    assert "is better" not in headline(sly) and "8 failed runs of a" in headline(sly)
    assert campaign(a=[[100, None]], b=[[900, 900]]).methods[0].versus["b"]["losses"] == 1


@pytest.mark.parametrize("name", ["tight", "every key", "counted"])
def test_no_order_costs_more_than_the_ceiling(here, name):
    instance = paceline.generate("tight", jobs=5)
    if name != "tight":
        instance = counted("mixed") if name == "counted" else paceline.read(save("every.json", EVERY_KEY))
    costs = []
    for order in permutations(instance.ids, instance.slots):
        try:
            costs.append(paceline.evaluate(instance, order).cost)
        except paceline.PacelineError:
            continue
    assert max(costs) <= ceiling_of(instance) < np.inf


def test_rounding_neither_breaks_ties_nor_makes_differences():
    tied = campaign({"optimum": 0.1}, a=[[0.1, 0.5]] * 9, b=[[0.2, 0.4]] * 9)
    assert (tied.pairs[0].mean_difference, tied.pairs[0].interval, tied.pairs[0].p_value) == (0, None, 1)
    assert tied.methods[0].versus["b"]["ties"] == 9
    (pair,) = campaign({"optimum": 0.1}, a=[[0.3], [0.7]], b=[[0.2], [0.8]]).pairs
    assert (pair.rank_sum, pair.mean_difference) == (0, 0)


@pytest.mark.parametrize(("costs", "optimum"), [([], 1.0), ([[3]], 0.0), ([[3]], 1.0), ([[None]], 1.0)])
def test_with_next_to_nothing_to_test(here, costs, optimum):
    validation = campaign({"optimum": optimum}, a=costs, b=[[2]] * len(costs))
    assert json.loads(json.dumps(validation.to_dict(), allow_nan=False))["pairs"][0]["p_value"] == 1
    assert headline(validation).startswith("No evidence")
    for picture in view_of(validation).pictures:
        picture.draw(ax=Figure().subplots())


def test_the_headline_names_the_sizes_for_the_users_method():
    ours = [[110 + (n % 15 + 1) * (-0.5 if n < 15 else 0.5)] for n in range(30)]
    validation = campaign({"jobs": lambda n: 10 if n < 15 else 20}, b=[[110]] * 30, mine=ours)
    text = headline(replace(validation, subject="mine", labels={"mine": "GA"}))
    assert text.startswith("No evidence that GA differs from b") and "better at 10 jobs; worse at 20 jobs" in text
    assert [pair.p_value for pair in validation.pairs_by_size] == pytest.approx([2 * 2 / 2**15] * 2)


def test_where_no_outcome_could_pass_it_says_how_many_instances_could():
    def four(count):
        costs = {name: [[101 + step * (n + 1)] for n in range(3 * count)] for step, name in enumerate("abcd")}
        return campaign({"jobs": lambda n: 6 + n // count}, **costs)

    # 18 tests by size: 18 * 2 / 2**9 is 0.070, and 18 * 2 / 2**10 is 0.035.
    for count in (3, 6, 9):
        assert "too few instances to tell at 6, 7 and 8 jobs, as it takes 10 " in headline(four(count))
    assert "By size: better at 6, 7 and 8 jobs." in headline(four(10))
    # 6 tests overall: 6 * 2 / 2**7 is 0.094, and 6 * 2 / 2**8 is 0.047.
    assert "too few instances to tell: they differ on 6 of 6, and it takes 8" in headline(four(2))
    (pair,) = campaign(a=[[101], [103]] * 3, b=[[102]] * 6).pairs
    assert (pair.verdict, pair.needed) == ("no evidence", None)


def test_ranks_and_mean_that_disagree_give_no_winner():
    validation = campaign(a=[[109 - n / 10] for n in range(29)] + [[900]], b=[[110]] * 30)
    assert validation.pairs[0].p_value < 0.001 and headline(validation).startswith("No clear answer")


def test_the_unit_is_the_instance():
    runs = runs_of("a", [[100, 160], [110, 150], [100, 100]])
    score, twice = (score_of("a", {"a": each}) for each in (runs, runs + runs[:2]))
    assert (score.runs, score.optimal, score.optimal_share, score.median_gap, score.worst_gap) == (6, 3, 50, 30, 60)
    assert (score.worst, score.interval) == (("i0", "i1"), None)
    assert replace(twice, runs=6, optimal=3, gaps=6) == score
    assert "on 2 of 3 instances, worst i0: 60.00%" in problems_of("a", runs, 5)[0]
    validation = Validation((score,), tuple(runs), ())
    assert view_of(validation).title == "1 method on 3 instances"
    steps = paceline.plot_profile(validation, ax=Figure().subplots()).lines[0].get_xydata()
    assert steps[:2].ravel().tolist() == pytest.approx([0, 100 / 3, 30, 100])


def test_the_gap_by_time_is_a_mean_over_all_runs():
    early, late = runs_of("a", [[110], [120]])
    runs = replace(early, improvements=((1, 150), (3, 110))), replace(late, improvements=((2, 190), (4, 120)))
    validation = Validation((score_of("a", {"a": runs}),), runs, ())
    line = paceline.plot_gap_by_time(validation, ax=Figure().subplots()).lines[0]
    assert line.get_xydata()[:3].tolist() == [[2, 70], [3, 50], [4, 15]]
