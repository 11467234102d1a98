"""The checker against trying every order with tests/oracle.py: it confirms each true claim, and no false one."""

import ast
import copy
import json
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from pathlib import Path

import pytest
from oracle import Oracle, counted_instance, painters_instance, random_instance, ruled_instance
from relaxations import WAYS, certificate_of, forced, relaxed
from support import run

import paceline
from paceline import BodyRule, Instance, Job, PairRule, Station, checker
from paceline.formats.native.certificates import document_of
from paceline.formats.native.document import to_document
from paceline.problem.instance import line_of


def with_dear_purges(seed):
    """Changes are nearly free, so the run that a label ends in matters more than its color."""
    rng, day = random.Random(seed), paceline.generate("tight", jobs=6, stations=1, seed=seed)
    jobs = [replace(job, color=color) for job, color in zip(day.jobs, "aaaab" + rng.choice("abc"), strict=True)]
    changes = {(a, b): rng.randrange(2) for a, b in permutations(sorted({job.color for job in jobs}), 2)}
    return replace(day, jobs=jobs, setup_cost=50, setup_costs=changes, max_run=2)


def with_many_vans(seed):
    """The vans only just fit, so the cheaper of two beginnings is often a dead end."""
    day, (vans, span) = paceline.generate("tight", jobs=6, stations=1, seed=seed), ((3, 2), (2, 4))[seed % 2]
    jobs = [replace(job, body="van" if number < vans else None) for number, job in enumerate(day.jobs)]
    return replace(day, jobs=jobs, body_rules=[BodyRule("van", 1, span)])


FAMILIES = {
    "dear purges": with_dear_purges,
    "vans": with_many_vans,
    "pools": lambda seed: random_instance(seed, pools=seed % 3 > 0, least_jobs=4),
    "counted": lambda seed: counted_instance(seed, pools=seed % 3 == 0, least_jobs=4),
    "ruled": ruled_instance,
    "painted": lambda seed: painters_instance(seed).first(5),
    "no purges": lambda seed: replace(painters_instance(seed).first(5), max_run=None),
    "run limit": lambda seed: replace(painters_instance(seed).first(5), max_run=None, run_limit=2),
}


@cache
def solved(family, seed):
    """The instance, and the exact cost of each sequence, cheapest first."""
    instance = FAMILIES[family](seed)
    costs = {tuple(job.id for job in jobs): a + b for jobs, _, a, b in Oracle(instance).sequences()}
    return instance, dict(sorted(costs.items(), key=lambda pair: pair[1]))


def claiming(instance, sequence, cost, flow=None):
    claim = {"claim": "optimal", "sequence": list(sequence), "cost": float(cost), "bound": float(cost)}
    return (flow or document_of(instance)) | claim


def none_exists(instance):
    needs = {"jobs": list(instance.ids), "bodies": [rule.body for rule in instance.body_rules], "run_limit": True}
    return document_of(instance) | {"claim": "infeasible", "needs": needs}


def accepts(instance, certificate):
    try:
        return checker.check(to_document(instance), certificate)
    except (checker.Rejection, checker.Unreadable):
        return None


def decides(instance, costs, flow=None):
    """The second-best cost is the sharpest false claim: only the optimal sequences refute it."""
    assert bool(accepts(instance, none_exists(instance))) == (not costs)
    for rank, cost in enumerate(sorted(set(costs.values()))[:2]):
        sequence = next(ids for ids in costs if costs[ids] == cost)
        if rank:
            with pytest.raises(checker.Rejection, match=f"another costs {float(min(costs.values()))!r}"):
                checker.check(to_document(instance), claiming(instance, sequence, cost, flow))
        else:
            assert checker.check(to_document(instance), claiming(instance, sequence, cost, flow)) == ("optimal", cost)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_search_finds_the_optimum_of_every_feature(family):
    for seed in range(40):
        decides(*solved(family, seed))


@pytest.mark.long
@pytest.mark.parametrize("family", ["pools", "counted", "ruled", "painted", "run limit"])
def test_no_sort_of_flow_cuts_off_the_optimum(family):
    for seed in range(40):
        instance, costs = solved(family, seed)
        with forced(way := WAYS[seed % len(WAYS)]):
            if costs and way != "short strides":
                decides(instance, costs, certificate_of(instance, relaxed(instance, way)))


@pytest.mark.long
@pytest.mark.parametrize("family", ["pools", "counted", "no purges"])
def test_steps_leave_no_walk_only_where_no_sequence_is_cheaper(family):
    """Random prices and sets, and then each job counted, after which every walk is a sequence."""
    emptied = 0
    for seed in range(40):
        (instance, costs), rng = solved(family, seed), random.Random(seed)
        if not costs or instance.slots:
            continue
        with forced(way := rng.choice(("whole", "whole", "few nodes", "tied"))):
            flow = certificate_of(instance, relaxed(instance, way)) | {"counts_runs": False}
        jobs = range(len(instance.jobs))
        counted = [[rng.randint(0, 1) for _ in jobs], *([int(job == each) for job in jobs] for each in jobs)]
        prices = [[rng.randint(-(2**29), 2**29) for _ in jobs] for _ in counted]
        for rank, cost in enumerate(sorted(set(costs.values()))[:2]):
            claim = claiming(instance, next(ids for ids in costs if costs[ids] == cost), cost, flow)
            verdict = accepts(instance, claim | {"steps": {"prices": prices, "counted": counted}})
            assert not (verdict and rank)
            if family == "no purges" and way != "tied" and len(flow["groups"]) == 1:
                assert verdict or rank, "true states make up for a flow that forgets"
            emptied += bool(verdict) and flow["bound"] < float(cost)
    assert emptied


@pytest.mark.parametrize("way", ["whole", "few nodes"])
@pytest.mark.parametrize("seed", range(6))
def test_a_network_keeps_every_sequence_within_its_limit(monkeypatch, seed, way):
    """Under a loose limit many ways lead into a node, and the cheapest of them must decide what leaves it."""
    instance, costs = solved("no purges", seed)
    problem, ceiling = checker.Problem(to_document(instance)), sorted(costs.values())[len(costs) // 3]
    monkeypatch.setattr(checker, "CHUNK_CELLS", 10)
    with forced(way):
        flow = checker.Flow(problem, certificate_of(instance, relaxed(instance, way)) | {"counts_runs": False})
    flow.bound(print)
    network, [group] = checker.Network(problem, flow, (ceiling - problem.prepaid) // problem.grain, print), flow.groups
    kind_of = {(problem.color[job], *group.gains[job]): kind for kind, job in enumerate(group.kinds)}
    for ids in (ids for ids in costs if costs[ids] <= ceiling):
        node = 0
        for job, (tails, kinds, _, heads) in zip(map(problem.number.get, ids), network.layers, strict=True):
            onward = heads[(tails == node) & (kinds == kind_of[problem.color[job], *group.gains[job]])]
            assert len(onward) == 1, ids
            node = onward[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_it_scores_and_refuses_sequences_as_the_oracle_does(family):
    for seed in range(40):
        (instance, costs), rng = solved(family, seed), random.Random(seed)
        problem = checker.Problem(to_document(instance))
        assert problem.grain == (line_of(instance).grain.size or 1)
        for _ in range(12):
            ids = rng.sample(instance.ids, problem.slots)
            if tuple(ids) in costs:
                assert problem.cost(ids) == costs[tuple(ids)]
            else:
                with pytest.raises(checker.Rejection, match="breaks"):
                    problem.cost(ids)


def edited(document, rng):
    """A copy with one value changed, anywhere in it."""
    document = parent = copy.deepcopy(document)
    while True:
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if isinstance(value := parent[key], dict | list) and value and rng.random() < 0.95:
            parent = value
        elif type(value) in (int, float) and rng.random() < 0.9:
            parent[key] = rng.choice((0, value + 1, value - 1, 2 * value, -value, value + 2**28, value - 2**28, 2**48))
            return document
        else:
            parent[key] = rng.choice((None, not value, [], {}, "J1", 2, [[0]], 1e400, [value]))
            return document


@pytest.mark.parametrize("family", ["pools", "counted", "ruled"])
def test_no_edit_of_a_certificate_makes_a_false_claim_pass(family):
    accepted = 0
    for seed in range(16):
        (instance, costs), rng = solved(family, seed), random.Random(seed)
        least = min(costs.values(), default=None)
        if not (worse := next((ids for ids in costs if costs[ids] > least), None)):
            continue
        with forced(way := WAYS[seed % len(WAYS)]):
            flow = certificate_of(instance, relaxed(instance, way))
            for document in (flow, claiming(instance, worse, costs[worse], flow), none_exists(instance)) * 15:
                groups = edited(document["groups"], rng) if document["groups"] and rng.random() < 0.7 else None
                if verdict := accepts(instance, document | {"groups": groups} if groups else edited(document, rng)):
                    accepted += 1
                    assert verdict.claim == "bound" and verdict.bound <= least
    assert accepted > 20


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:edited.json")
def test_no_edit_of_an_instance_makes_a_false_claim_pass(here):
    """The forger renews the hash and the cost, so that only the proof is left to object."""
    outcomes = set()
    for family, seed in product(FAMILIES, range(10)):
        (instance, costs), rng = solved(family, seed), random.Random(f"{family} {seed}")
        for _ in range(6 * bool(costs)):
            Path("edited.json").write_text(json.dumps(document := edited(to_document(instance), rng)))
            try:
                other = paceline.read("edited.json")
                cost = Oracle(other).cost(sequence := paceline.evaluate(other, next(iter(costs))).sequence)
            except paceline.InputError:
                with pytest.raises((checker.Rejection, checker.Unreadable)):
                    checker.check(document, claiming(instance, next(iter(costs)), -1))
                continue
            is_true = cost == min(a + b for _, _, a, b in Oracle(other).sequences())
            assert bool(accepts(other, claiming(other, sequence, cost))) == is_true
            outcomes.add(is_true)
    assert outcomes == {True, False}


@pytest.mark.parametrize("unit", ["min", "h"])
def test_it_reads_counts_units_and_long_digits_as_paceline_does(here, unit):
    station = {"name": "s", "basic": 0.7, "optional": 1.61, "window": 1.7, "utility_cost": 100 / 3}
    jobs = [{"id": "a", "options": ["s"], "count": 3, "body": None}, {"id": "b", "count": 1}, {"id": "c", "count": 0}]
    for time in (1.1, 61.37 / 60, 2**0.5):
        day = {"$schema": "x", "time_unit": unit, "cycle_time": 1, "setup_cost": 0, "stations": [station]}
        Path("day.json").write_text(json.dumps(day := day | {"jobs": [*jobs, {"id": "d", "times": {"s": time}}]}))
        result = paceline.solve(paceline.read("day.json"), "enumerate")
        assert float(checker.check(day, paceline.certify(result)).bound) == result.cost > 0


def test_costs_past_64_bits_are_still_exact():
    """A setup is 10^12, and a millisecond of utility work under 10^-12."""
    jobs = [Job(f"J{n}", "rb"[n % 2], times={"s": time}) for n, time in enumerate((90.001, 90, 30, 45, 75.5))]
    station = Station("s", window=95, utility_cost=1e-6)
    instance = Instance(cycle_time=60, setup_cost=1e12, stations=[station], jobs=jobs)
    costs = {tuple(job.id for job in order): a + b for order, _, a, b in Oracle(instance).sequences()}
    least, second = sorted(set(costs.values()))[:2]
    assert second - least < Fraction(1, 10**8)
    for ids in (ids for ids in costs if costs[ids] <= second):
        assert bool(accepts(instance, claiming(instance, ids, costs[ids]))) == (costs[ids] == least)


def test_labels_with_one_hash_are_not_taken_for_equal(monkeypatch):
    monkeypatch.setattr(checker, "digest", lambda *columns: 0 * columns[0][:, 0].astype(int))
    for seed in range(40):
        decides(*solved("ruled", seed))


def long_day(**rules):
    jobs = list(paceline.generate("tight", jobs=300, colors=6, seed=1).jobs)
    jobs = [replace(job, body="van" if n % 2 else "cab") for n, job in enumerate(jobs)]
    jobs[100:140] = [replace(job, latest=200 + n) for n, job in enumerate(jobs[100:140])]
    return replace(paceline.generate("tight", seed=1), jobs=jobs, **rules)


@pytest.mark.parametrize(
    "day",
    [
        long_day(pair_rules=[PairRule("J1", "J2"), PairRule("J2", "J3"), PairRule("J3", "J1"), PairRule("J7", "J8")]),
        long_day(body_rules=[BodyRule("cab", 4, 6), BodyRule("van", 1, 3)]),
        replace(day := long_day(), jobs=[*day.jobs[:200], *(Job(f"x{n}", "red") for n in range(300))], run_limit=1),
    ],
    ids=["a cycle of pairs", "a body rule", "the run limit"],
)
def test_a_long_day_is_shown_infeasible_by_the_rules_of_its_conflict(day):
    verdict = paceline.verify(day, paceline.certify(paceline.solve(day)))
    assert (verdict.valid, verdict.infeasible, verdict.optimal, verdict.bound) == (True, True, False, None)


@pytest.mark.long
@pytest.mark.parametrize(("jobs", "stations"), [(14, 5), (13, 14)])
def test_an_optimum_that_needs_a_flow(jobs, stations):
    instance = paceline.generate("tight", jobs=jobs, stations=stations, seed=3)
    document = paceline.certify(result := paceline.solve(instance, "dp"))
    verdict = paceline.verify(instance, document)
    assert (
        document["groups"]
        and verdict.optimal
        and verdict.bound == pytest.approx(float(Oracle(instance).cost(result.sequence)))
    )


@pytest.mark.long
def test_a_longer_day_is_checked_by_the_steps_of_sublimation():
    instance = paceline.generate("tight", jobs=34, seed=102)
    document = paceline.certify(result := paceline.solve(instance, "dp"))
    assert len(document["steps"]["prices"]) > 2 and paceline.verify(instance, document).bound == result.cost
    cut = document | {"steps": {key: rows[:1] for key, rows in document["steps"].items()}}
    assert "do not show that" in paceline.verify(instance, cut).reason


@pytest.mark.parametrize("limit", ["LAYER_BYTES", "MOST_LABELS"])
def test_past_its_limits_both_sides_say_so(monkeypatch, limit):
    instance = replace(paceline.generate("tight", jobs=9, seed=3), pair_rules=[PairRule("J1", "J2", 4, 4)])
    result = paceline.solve(instance)  # no flow sees the rule, so none meets the cost
    document = paceline.certify(result)
    monkeypatch.setattr(checker, limit, 100)
    with pytest.raises(paceline.InputError, match=r"too large to check: the limit is \d+"):
        paceline.verify(instance, document)
    lesser = paceline.certify(result, time_limit=0.3)
    verdict = paceline.verify(instance, lesser)
    assert "too large" in lesser["note"] and verdict.valid and not verdict.optimal and 0 < verdict.bound < result.cost


def test_a_wrong_proof_is_an_error_and_never_a_certificate():
    result = paceline.solve(paceline.read("toy"), "color-sort")
    with pytest.raises(paceline.ProofError, match="not optimal"):
        paceline.certify(replace(result, status="optimal"))


def test_it_imports_numpy_and_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {"." * node.level + node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"numpy"}


def test_a_copy_exits_as_verify_does(here):
    shutil.copy(checker.__file__, "checker.py")
    paceline.write(toy := paceline.read("toy"), "toy.json")
    paceline.write(replace(toy, max_run=7, cycle_time=61), "other.json")
    assert "is optimal" in run("solve", "toy.json", "--certificate", "good.json").stderr
    good = json.loads(Path("good.json").read_text())
    Path("false.json").write_text(json.dumps(claiming(toy, toy.ids, paceline.evaluate(toy).cost)))
    Path("cut.json").write_text(json.dumps(good)[:-20])
    Path("odd.json").write_text(json.dumps(good | {"sequence": 3}))
    cases = [("toy", "good", 0), ("toy", "false", 1), ("other", "good", 1), ("toy", "cut", 2), ("toy", "odd", 2)]
    for *names, status in [*cases, ("good", "good", 2), ("toy", "toy", 2), ("toy", "absent", 2)]:
        files = [f"{name}.json" for name in names]
        alone = subprocess.run([sys.executable, "checker.py", *files], capture_output=True, text=True, check=False)
        assert alone.returncode == status and "Traceback" not in alone.stderr
        run("verify", *files, status=status)
