"""Slot rules and pair rules: what they mean, and that every method keeps them. The truth is from trying every order."""

import json
import math
import random
from dataclasses import replace
from functools import cache
from itertools import permutations

import pytest
from oracle import Oracle, keeps_plant_rules, ruled_instance, with_plant_rules
from support import ROOT

import paceline
from paceline import BodyRule, InputError, Instance, Job, PairRule, evaluate, solve
from paceline.problem.instance import line_of

VALUES = json.loads((ROOT / "tests/reference/ruled.values.json").read_text())
FOR_A_TOUR = {"earliest", "latest", "pair_rules"}


def day(*jobs, **more):
    jobs = [Job(job, "red") if isinstance(job, str) else job for job in jobs]
    return Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, **more)


@cache
def solved(seed):
    instance = ruled_instance(seed)
    return instance, {tuple(job.id for job in jobs): float(a + b) for jobs, _, a, b in Oracle(instance).sequences()}


def assert_proves(result, costs):
    if not costs:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal" or "too_coarse" in result.details
        assert costs[result.sequence] == pytest.approx(result.cost) == pytest.approx(min(costs.values()), rel=1e-6)


def reference_cases():
    for name in VALUES:
        small = not name[1].isdigit()
        for method in ("auto", "dp", "enumerate", "slots", "mtz") if small else ("auto",):
            yield pytest.param(name, method, marks=[] if small and method in ("auto", "dp") else [pytest.mark.long])


@pytest.mark.parametrize(("name", "method"), list(reference_cases()))
def test_reference_optima(name, method):
    instance = paceline.read(ROOT / f"tests/reference/ruled/{name}.json")
    if method == "mtz" and not set(line_of(instance).features) <= FOR_A_TOUR:
        with pytest.raises(InputError, match="mtz cannot honour"):
            solve(instance, method)
        return
    result, expected = solve(instance, method, time_limit=120), VALUES[name]["optimum"]
    assert (result.status, result.cost) == (("optimal", pytest.approx(expected)) if expected else ("infeasible", None))


@pytest.mark.parametrize("seed", range(150))
def test_the_searches(seed, monkeypatch):
    instance, costs = solved(seed)
    for method in ("auto", "dp", "enumerate"):
        assert_proves(solve(instance, method), costs)
    monkeypatch.setattr("paceline.models.state_space.dp.small.MOST_JOBS", 0)
    assert_proves(solve(instance, "dp"), costs)


@pytest.mark.parametrize("seed", range(90))
@pytest.mark.long
def test_the_models_with_no_start_to_fall_back_on(seed, monkeypatch):
    instance, costs = solved(seed)
    if seed % 4:
        monkeypatch.setattr("paceline.strategies.pyomo_models.warm_start", lambda *_: None)
        monkeypatch.setitem(vars(line_of(instance)), "impossible", None)
    for method in ("slots", "mtz") if set(line_of(instance).features) <= FOR_A_TOUR else ("slots",):
        assert_proves(solve(instance, method), costs)


@pytest.mark.parametrize("seed", range(60))
def test_evaluate_and_the_scorer_see_every_breach(seed):
    instance, costs = solved(seed)
    orders = list(permutations(range(len(instance.jobs)), line_of(instance).slots))
    ids = [tuple(instance.ids[job] for job in order) for order in orders]
    expected, score = [costs.get(each, math.inf) for each in ids], paceline.scorer(instance)
    assert score(orders).tolist() == pytest.approx(expected)
    for k in random.Random(seed).choices(range(len(orders)), k=10):
        assert score(list(orders[k])) == pytest.approx(expected[k])
        assert bool(evaluate(instance, ids[k], strict=False).broken_rules) == (ids[k] not in costs)


@pytest.mark.parametrize("seed", range(90))
def test_the_heuristics_keep_them(seed):
    instance, costs = solved(seed)
    features = set(line_of(instance).features)
    for method in ("ebyalg", "ebyalg,rule=fixdec,batch=2", "byalg", "greedy", "random", "anneal,iterations=3000"):
        result = solve(instance, method, **({"bound": False} if "anneal" in method else {}))
        assert result.sequence in costs if result.sequence else result.status != "infeasible" or not costs
        sure = {"earliest", "latest", "slots", "violation_cost"} | ({"pair_rules"} if "anneal" in method else set())
        if features <= sure:
            assert result.sequence if costs else result.status == "infeasible"


@pytest.mark.parametrize("seed", range(60))
def test_beginnings_and_counts(seed):
    instance, costs = solved(seed)
    rng = random.Random(seed)
    for length in (1, 2, 2, 3):
        first = tuple(rng.sample(instance.ids, min(length, line_of(instance).slots)))
        begun = {ids: cost for ids, cost in costs.items() if ids[: len(first)] == first}
        try:
            assert_proves(solve(instance, "dp", begin_with=first), begun)
        except InputError as error:
            assert not begun and " break" in str(error)
    if costs and line_of(instance).grain.is_exact_at(least := min(costs.values())):
        paired = {name for pair in instance.pair_rules for name in (pair.first, pair.second)}
        alike = {job.id: job.id if job.id in paired else replace(job, id="-") for job in instance.jobs}
        optima = {tuple(map(alike.get, ids)) for ids, cost in costs.items() if cost == least}
        result = solve(instance, "dp", all=1000)
        assert {tuple(map(alike.get, ids)) for ids in result.sequences} == optima and result.optima == len(optima)


@pytest.mark.parametrize("method", ["enumerate", "dp", "slots"])
def test_a_job_that_is_due_runs_even_if_it_is_the_dearest_of_a_pool(method):
    result = solve(day("A", "B", Job("C", "blue", latest=9), slots=2), method)
    assert (result.status, result.cost) == ("optimal", 1) and "C" in result.sequence


def bare_day(seed):
    """Many rules on a few jobs, so that about half of the days have no sequence."""
    rng = random.Random(seed)
    jobs = [Job(name, rng.choice("xy"), body=rng.choice(("van", None))) for name in "PQRSTU"]
    instance = with_plant_rules(day(*jobs, slots=rng.choice((None, None, 4, 5))), seed)
    return replace(instance, pair_rules=[*instance.pair_rules, *with_plant_rules(instance, -seed).pair_rules])


def has_sequence(instance):
    return next(Oracle(instance).sequences(), None) is not None


@pytest.mark.parametrize("seeds", [range(first, first + 50) for first in range(0, 300, 50)])
def test_placement_decides_exactly(seeds):
    for instance in map(bare_day, seeds):
        if placement := line_of(instance).placement:
            orders = permutations(instance.ids, line_of(instance).slots)
            assert placement.is_impossible != any(keeps_plant_rules(instance, ids) for ids in orders)
            assert placement.is_impossible or keeps_plant_rules(instance, [instance.ids[j] for j in placement.order])


def only(instance, words):
    """The instance with just the rules that these words state."""

    def said(job, *texts):
        return any(text.format(job) in words for text in texts)

    jobs = [
        replace(
            job,
            earliest=job.earliest if said(job, "{0.id} takes slot {0.earliest} at the earliest") else None,
            latest=job.latest if said(job, "{0.id} takes slot {0.latest} at the latest", "{0.id} must run") else None,
        )
        for job in instance.jobs
    ]
    return replace(
        instance,
        jobs=jobs,
        pair_rules=[pair for pair in instance.pair_rules if str(pair) in words],
        body_rules=[rule for rule in instance.body_rules if f"the body rule '{rule}'" in words],
        run_limit=instance.run_limit if any("run limit" in each for each in words) else None,
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_conflict_has_no_rule_to_spare(seed):
    others = {"body_rules": [BodyRule("van", 1, 2)], "run_limit": 2} if seed % 2 else {}
    instance = replace(bare_day(seed), **others)
    result = solve(instance)
    assert (result.status == "infeasible") != has_sequence(instance)
    if conflict := set(result.conflict):
        assert not has_sequence(only(instance, conflict)) and all(each in result.reason for each in conflict)
        assert all(has_sequence(only(instance, conflict - {each})) for each in conflict)
    else:
        assert result.status == "optimal" or line_of(instance).impossible == result.reason


@pytest.mark.parametrize(
    "pairs",
    [
        [PairRule("J1", "J2"), PairRule("J2", "J3"), PairRule("J3", "J1")],
        [PairRule("J1", "J2", at_most=1), PairRule("J1", "J3", at_most=1)],
        [PairRule("J1", other, at_most=1, either_order=True) for other in ("J2", "J3", "J4")],
    ],
)
def test_a_conflict_among_many_rules_on_a_long_day(pairs):
    innocent = [PairRule(f"J{n}", f"J{n + 1}", 2, 3, n % 4 == 0) for n in range(10, 40, 2)]
    instance = day(*(Job(f"J{n}", "red", latest=n + 30 if 50 < n < 80 else None) for n in range(200)))
    result = solve(replace(instance, pair_rules=[*innocent[:7], *pairs, *innocent[7:]]), "ebyalg")
    assert result.status == "infeasible" and result.conflict == tuple(map(str, pairs))


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (PairRule("A", "B"), "A goes before B"),
        (PairRule("A", "B", at_most=1), "B directly follows A"),
        (PairRule("A", "B", at_most=1, either_order=True), "A and B run side by side"),
        (PairRule("A", "B", 4, either_order=True), "A and B are at least 4 slots apart"),
        (PairRule("A", "B", 2, 2), "B comes exactly 2 slots after A"),
        (PairRule("A", "B", 2, 3), "B comes 2 to 3 slots after A"),
        (PairRule("A", "B", at_most=2), "B comes at most 2 slots after A"),
    ],
)
def test_evaluate_names_a_broken_pair(rule, words):
    with pytest.raises(InputError) as error:
        evaluate(day(*"BCAD", pair_rules=[rule]))
    assert str(error.value) == f"job 'A' in slot 3 and job 'B' in slot 1 break the pair rule: {words}"


def test_evaluate_names_broken_slot_rules():
    instance = day(Job("A", "red", earliest=2), Job("B", "red", latest=1), Job("C", "red", latest=9), slots=2)
    assert evaluate(instance, strict=False).broken_rules == (
        "job 'A' in slot 1 breaks the slot rule: A takes slot 2 at the earliest",
        "job 'B' in slot 2 breaks the slot rule: B takes slot 1 at the latest",
        "job 'C' waits, which breaks the slot rule: C must run",
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Job("A", earliest=3, latest=2), "earliest: is 3, which is after latest, 2"),
        (lambda: Job("A", latest=0), "latest: must be a whole number from 1"),
        (lambda: Job("A", earliest=1.5), "earliest: must be a whole number"),
        (lambda: PairRule("A", "A"), "a pair needs two jobs"),
        (lambda: PairRule("A", "B", 0), "at_least: must be a whole number from 1"),
        (lambda: PairRule("A", "B", 3, 2), "at_least: is 3, which is above at_most, 2"),
        (lambda: PairRule("A", "B", either_order="yes"), "either_order: must be true or false"),
        (lambda: day("A1", "B", pair_rules=[PairRule("B", "a1")]), r"pair_rules\[0\].second: unknown job .*'A1'"),
        (lambda: day("A", previous=[Job("Z", "red", latest=1)]), r"previous\[0\].latest: a previous job"),
        (lambda: day("A", "B", pair_rules=[PairRule("A", "B")] * 501), "501 pair rules are too many; the limit is 500"),
        (lambda: solve(day(Job("A", latest=1)), "mtz-paper"), "mtz-paper cannot honour latest; use dp"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_keeping_the_first_jobs_says_which_pairs_go():
    instance = day(*"ABC", pair_rules=[PairRule("A", "B"), PairRule("C", "A")])
    with pytest.warns(UserWarning, match="left out 1 of the pair rules"):
        assert instance.first(2).pair_rules == (PairRule("A", "B"),)
