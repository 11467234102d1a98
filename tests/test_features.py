"""Every feature against every method and every command: each gives the oracle's answer, or refuses it by name."""

import dataclasses
import json
import os
import random
import subprocess
import sys
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from mutations.__main__ import copy_tree
from oracle import Oracle, counted_instance, random_instance, with_plant_rules
from support import ROOT, blocks
from typer.main import get_command

import paceline
from paceline import BodyRule, InputError, Instance, Job, PairRule, Station
from paceline.cli import app
from paceline.problem.instance import line_of
from paceline.problem.rules import RULES
from paceline.problem.rules.rule import Rule
from paceline.solving import registry

DAY = Instance(
    cycle_time=60,
    setup_cost=4,
    stations=[Station("roof", 40, 100, 110, utility_cost=360)],
    jobs=[
        Job("A", "red", ["roof"]),
        Job("B", "blue"),
        Job("C", "red", body="van"),
        Job("D", "red", body="van"),
        Job("E", "red", ["roof"], body="van"),
    ],
)
COUNTED = Station("tow", spacing="1/4", violation_cost=3)


class Stranger(Rule):
    """A rule that no method lists: an automaton drawn from a seed, whose states are not even numbers."""

    feature = "stranger"

    def __init__(self, day, stated):
        super().__init__(day, stated)
        rng = random.Random(stated)
        self.marks, self.start = np.array([rng.randrange(3) for _ in day.jobs]), "a"
        steps = [(state, mark, slot) for state in "abc" for mark in range(3) for slot in range(self.slots)]
        self.table = {step: rng.choice("aabbcc ").strip() for step in steps}

    def __str__(self):
        return f"number {self.stated}"

    def allows(self, state, mark, slot):
        return bool(self.table[state, mark, slot])

    def after(self, state, mark, slot):
        return self.table[state, mark, slot] or state


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class StrangeInstance(Instance):
    stranger: int | None = None


def with_stranger(instance, seed):
    return StrangeInstance(**instance.__getstate__(), stranger=seed)


@pytest.fixture
def stranger(monkeypatch):
    """While it is listed, an ordinary instance has none."""
    monkeypatch.setattr(Instance, "stranger", None, raising=False)
    RULES.append(Stranger)
    yield
    RULES.remove(Stranger)


# In each, the feature changes the optimum.
EXAMPLES = {
    "body_rules": lambda: replace(DAY, body_rules=[BodyRule("van", 1, 2)]),
    "slots": lambda: replace(DAY, slots=3),
    "run_limit": lambda: replace(DAY, run_limit=2),
    "violation_cost": lambda: replace(
        DAY,
        stations=[*DAY.stations, COUNTED],
        jobs=[replace(job, options={*job.options, "tow"}) if job.id in "CD" else job for job in DAY.jobs],
    ),
    "earliest": lambda: replace(DAY, jobs=[replace(job, earliest=4) if job.id in "AE" else job for job in DAY.jobs]),
    "latest": lambda: replace(DAY, jobs=[replace(job, latest=2) if job.id in "AE" else job for job in DAY.jobs]),
    "pair_rules": lambda: replace(DAY, pair_rules=[PairRule("A", "E", at_most=1)]),
    "stranger": lambda: with_stranger(DAY, 3),
}


@cache
def true_costs(instance):
    """Of every sequence that keeps the rules."""
    costs = {tuple(j.id for j in jobs): float(a + b) for jobs, _, a, b in Oracle(instance).sequences()}
    if getattr(instance, "stranger", None):
        rule = Stranger(instance, instance.stranger)
        for ids in list(costs):
            state = "a"
            for slot, job in enumerate(ids):
                state = state and rule.table[state, rule.marks[instance.ids.index(job)], slot]
            if not state:
                del costs[ids]
    return costs


def least(instance, beginning=()):
    return min(cost for ids, cost in true_costs(instance).items() if ids[: len(beginning)] == beginning)


def check_result(instance, result, optimum=None):
    optimum = least(instance) if optimum is None else optimum
    assert result.status != "infeasible" and (result.bound or 0) <= optimum + 1e-9
    if result.sequence:
        assert result.cost == pytest.approx(true_costs(instance)[result.sequence])
    if result.status == "optimal":
        assert result.cost == pytest.approx(optimum)


def every_order(day):
    return permutations(day.ids, day.slots or len(day.jobs))


def evaluating(day):
    scored = [paceline.evaluate(day, ids, strict=False) for ids in every_order(day)]
    assert {each.sequence: each.cost for each in scored if not each.broken_rules} == pytest.approx(true_costs(day))


def scoring(day):
    score = paceline.scorer(day)
    for ids in every_order(day):
        assert score([day.ids.index(job) for job in ids]) == pytest.approx(true_costs(day).get(ids, np.inf))


def beginning(day):
    for first in {ids[:2] for ids in true_costs(day)}:
        result = paceline.solve(day, "dp", begin_with=first)
        assert result.status == "optimal"
        check_result(day, result, least(day, first))


def counting(day):
    optima = {ids for ids, cost in true_costs(day).items() if cost == pytest.approx(least(day))}
    listed = paceline.solve(day, "dp", all=1000).sequences
    twins = {job.id: replace(job, id="-") for job in day.jobs}
    assert set(listed) <= optima
    assert len(listed) >= len({tuple(map(twins.get, ids)) for ids in optima})


def comparing(day):
    comparison = paceline.compare(day)
    assert comparison.exact.status == "optimal"
    for result in (comparison.exact, *(entry.result for entry in comparison.heuristics)):
        check_result(day, result)


def validating(day):
    worst = max(true_costs(day), key=true_costs(day).get)
    score = paceline.validate(lambda instance: worst, day, exact="dp", workers=1).to_dict()["methods"][0]
    assert score["mean_gap"] == pytest.approx(100 * (true_costs(day)[worst] / least(day) - 1)) if least(day) else score


def explaining(day):
    worst = max(true_costs(day), key=true_costs(day).get)
    losses = [least(day, worst[: k + 1]) - least(day, worst[:k]) for k in range(len(worst))]
    assert [step.loss for step in paceline.explain(day, worst).steps] == pytest.approx(losses)


def sweeping(day):
    for point in paceline.sweep(day, workers=1).to_dict()["frontier"]:
        assert tuple(point["sequence"]) in true_costs(day)
    [point] = paceline.sweep(day, vary={"setup_cost": [7]}, workers=1).to_dict()["points"]
    assert point["cost"] == pytest.approx(least(replace(day, setup_cost=7)))


def verifying(day):
    verdict = paceline.verify(day, paceline.certify(paceline.solve(day, "enumerate"), time_limit=0.2))
    assert verdict.valid and verdict.bound <= least(day) + 1e-9


def converting(day):
    for name in ("day.json", "day.xlsx", "day.csv"):
        paceline.convert(day, name)
        assert paceline.read(name, line="day.line.json" if name == "day.csv" else None) == day


def exporting(day):
    import highspy

    paceline.export(day, "day.lp")
    solver = highspy.Highs()
    solver.silent(), solver.readModel("day.lp"), solver.run()
    assert solver.getObjectiveValue() == pytest.approx(least(day))


def playing(day):
    assert paceline.play(day, "day.html").to_dict()["optimum"] == pytest.approx(least(day))


def auditing(day):
    assert paceline.audit("slots", jobs=3, count=2, features=line_of(day).features).to_dict()["agree"] == 2


COMMANDS = {
    "evaluate": evaluating,
    "scorer": scoring,
    "solve --begin-with": beginning,
    "solve --all": counting,
    "compare": comparing,
    "validate": validating,
    "explain": explaining,
    "sweep": sweeping,
    "verify": verifying,
    "convert": converting,
    "export": exporting,
    "play": playing,
    "audit": auditing,
}
TAKE_NO_INSTANCE = {"hunt", "paper", "generate", "methods", "schema", "lessons", "suite"}


def is_refused(feature, attempt, day):
    try:
        attempt(day)
    except InputError as error:
        assert feature in str(error)
        return True
    return False


@pytest.fixture(params=EXAMPLES)
def feature(request):
    if request.param == "stranger":
        request.getfixturevalue("stranger")
    return request.param


def test_the_examples_cover_what_there_is(feature):
    day = EXAMPLES[feature]()
    assert line_of(day).features == (feature,) and least(day) != least(DAY)
    assert {sort.feature for sort in RULES} <= set(EXAMPLES)
    assert set(get_command(app).commands) | {"scorer"} == {name.split()[0] for name in COMMANDS} | TAKE_NO_INSTANCE


def test_a_new_field_is_a_feature_or_is_known_to_every_method():
    known = "cycle_time setup_cost stations jobs name max_run previous setup_costs short_windows _origin _begun"
    known += " id color options times body basic optional window utility_cost spacing time_unit _carried"
    names = {field.name for part in (Instance, Job, Station) for field in dataclasses.fields(part)}
    assert names - set(known.split()) == set(EXAMPLES) - {"stranger"}


@pytest.mark.parametrize("method", paceline.methods(), ids=lambda info: info.name)
def test_every_method(feature, method):
    def solving(day):
        result = paceline.solve(day, method.name, time_limit=60 if method.kind in ("exact", "auto") else 0.1)
        assert result.status == "optimal" or method.kind not in ("exact", "auto")
        check_result(day, result)

    assert is_refused(feature, solving, EXAMPLES[feature]()) == (feature not in method.supports)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.long
def test_every_command(feature, command, here):
    if feature == "stranger" and command in ("convert", "validate"):
        pytest.skip("the schema and the workers list the rules at import; the manual's example tries both")
    refused = is_refused(feature, COMMANDS[command], EXAMPLES[feature]())
    if feature == "stranger":
        assert refused == (command != "evaluate")
    elif feature in registry.SUPPORTS["auto"]:
        assert refused == (command == "play")


@pytest.mark.parametrize("seed", range(1, 41))
def test_listing_a_rule_is_all_that_the_searches_need(stranger, monkeypatch, seed):
    day = with_stranger(random_instance(seed, pools=seed % 2, least_jobs=4), seed)
    for name in ("dp", "enumerate", "ebyalg", "greedy"):
        info = registry._BUILT_IN[name]
        monkeypatch.setitem(registry._BUILT_IN, name, replace(info, supports=(*info.supports, "stranger")))
    results = [paceline.solve(day, name) for name in ("dp", "enumerate")]
    monkeypatch.setattr("paceline.models.state_space.dp.small.MOST_JOBS", 0)
    results.append(paceline.solve(day, "dp"))
    assert {result.status for result in results} == {"optimal" if true_costs(day) else "infeasible"}
    for result in (*results, *(paceline.solve(day, name) for name in ("ebyalg", "greedy"))) if true_costs(day) else ():
        check_result(day, result)


def test_a_conflict_with_a_new_rule_is_found_by_a_method_that_knows_it(stranger, monkeypatch):
    info = registry._BUILT_IN["dp"]
    monkeypatch.setitem(registry._BUILT_IN, "dp", replace(info, supports=(*info.supports, "stranger")))
    day = EXAMPLES["stranger"]()
    never = next(PairRule(a, b, at_most=1) for a, b in permutations(day.ids, 2) if (a, b) not in neighbours(day))
    result = paceline.solve(replace(day, pair_rules=[never], body_rules=[BodyRule("van", 3, 3)]), "dp")
    assert result.conflict == (str(never), f"the rule 'number {day.stranger}'")


def neighbours(day):
    return {pair for ids in true_costs(day) for pair in pairwise(ids)}


@pytest.mark.parametrize("seed", range(40))
def test_a_quick_check_agrees_with_the_rules_own_automaton(seed):
    line, rng = line_of(counted_instance(seed, pools=True, most_jobs=9)), np.random.default_rng(seed)
    orders = np.array([rng.permutation(line.jobs)[: line.slots] for _ in range(20)])
    for rule in line_of(ruled := with_plant_rules(line._statement, seed)).rules:
        whole = np.array([rng.permutation(len(ruled.jobs))[: line.slots] for _ in range(20)])
        assert (rule.breaches(whole).any(axis=1) == Rule.breaches(rule, whole).any(axis=1)).all()
    for rule in line.rules:
        for length in range(line.slots + 1):
            assert (rule.breaches(orders[:, :length]) == Rule.breaches(rule, orders[:, :length])).all()


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        old, new = ("".join(row[1:] for row in hunk.splitlines(True) if row[0] in kept) for kept in (" -", " +"))
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


@pytest.mark.long
def test_the_manuals_example_of_a_new_rule(tmp_path):
    copy_tree(tmp_path)
    changed = [(kind, tmp_path / name, text) for kind, name, text in blocks(ROOT / "docs/contributing.md") if name]
    for kind, path, text in changed:
        path.write_text(patched(path.read_text("utf-8"), text) if kind == "diff" else text, "utf-8")

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
        return subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)

    tried = run("try_the_ban.py")
    assert tried.stdout == "job 'B' in slot 2 breaks the color ban: no white directly after black\n", tried.stderr
    assert run("-m", "paceline", "convert", "banned.xlsx", "banned.json").returncode == 0
    assert json.loads((tmp_path / "banned.json").read_text())["color_bans"] == [{"first": "black", "second": "white"}]
    for command, status in (("solve", 2), ("validate --method auto --workers 1", 1)):
        refused = run("-m", "paceline", *command.split(), "banned.json")
        assert refused.returncode == status
        assert "auto cannot honour color_bans; use dp, slots or enumerate" in refused.stdout + refused.stderr
