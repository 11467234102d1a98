"""`begin_with`, held to enumeration."""

import json
import random
from dataclasses import replace

import pytest
from oracle import Oracle, counted_instance, painters_instance, random_instance
from support import run, run_json, save

import paceline
from paceline import BodyRule, InputError, Instance, Job, Station

PROVERS = ["auto", "dp", "enumerate", "slots", "mtz", "mtz-paper"]
OTHERS = [info.name for info in paceline.methods() if info.name not in (*PROVERS, "anneal", "flow")]


def begun(seed, most_jobs=6):
    """An instance, a beginning that breaks no rule though it may lead nowhere, and the least cost after it."""
    make, rng = (counted_instance if seed % 3 else random_instance), random.Random(seed)
    instance = make(seed, most_jobs=most_jobs, least_jobs=3, pools=seed % 4 == 0)
    if seed % 3 == 1:
        instance = replace(instance, max_run=None, run_limit=rng.choice((1, 2, 2, 3)))
    oracle, beginning = Oracle(instance), []
    state, length = oracle.start, rng.randint(1, 3)
    for job in sorted(instance.jobs, key=lambda job: (job.color, rng.random())):
        if len(beginning) < min(length, instance.slots or length) and oracle.allows(state, job):
            state, beginning = oracle.step(state, job)[0], [*beginning, job.id]
    costs = [
        setups + stations
        for order, _, setups, stations in oracle.sequences()
        if [job.id for job in order[: len(beginning)]] == beginning
    ]
    return instance, beginning, float(min(costs)) if costs else None


def check(result, instance, beginning, least):
    assert list(result.begins_with) == beginning
    if result.schedule is None:
        assert result.status == "unknown" or least is None
        return
    assert list(result.sequence[: len(beginning)]) == beginning
    assert result.cost == float(Oracle(instance).cost(result.sequence)) == result.improvements[-1][1]
    assert result.bound <= least <= result.cost
    assert result.status == "feasible" or result.cost == least


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.long
def test_every_method_answers_for_the_whole_day(seed):
    instance, beginning, least = begun(seed)
    for name in [*PROVERS[:3], *(PROVERS[3:] if seed < 18 else ()), *OTHERS]:
        if not paceline.solving.registry.Method(name).refused_features(instance):
            result = paceline.solve(instance, name, begin_with=beginning)
            check(result, instance, beginning, least)
            if name in PROVERS and "too_coarse" not in result.details:
                assert result.status == ("infeasible" if least is None else "optimal"), name


@pytest.mark.parametrize("seed", range(1, 60, 3))
def test_the_compiled_searches_carry_the_run_over_the_join(seed, monkeypatch):
    monkeypatch.setattr("paceline.models.state_space.dp.small.MOST_JOBS", 0)
    instance, beginning, least = begun(seed)
    check(result := paceline.solve(instance, "dp", begin_with=beginning), instance, beginning, least)
    assert result.cost == least
    check(paceline.solve(instance, "anneal", iterations=20_000, begin_with=beginning), instance, beginning, least)
    check(paceline.solve(instance, "flow", time_limit=0.1, begin_with=beginning), instance, beginning, least)


def reds_and_a_blue(**rules):
    jobs = [Job("r1", "red", body="van"), Job("r2", "red", body="van"), Job("r3", "red"), Job("b", "blue")]
    return Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, **rules)


def test_a_run_limit_counts_the_fixed_jobs_but_not_the_previous_day():
    instance = reds_and_a_blue(run_limit=2, previous=[Job("p", "red")] * 2)
    result = paceline.solve(instance, begin_with=["r1", "r2"])
    assert (result.sequence, result.cost, result.status) == (("r1", "r2", "b", "r3"), 2, "optimal")
    dead_end = paceline.solve(instance, begin_with=["b"])
    assert dead_end.status == "infeasible" and dead_end.reason.startswith("after this beginning, the run limit")


def test_short_windows_are_not_charged_at_the_join():
    stations = [Station("s", spacing="1/3", violation_cost=1)]
    jobs = [Job("a", "red", ["s"]), Job("b", "red", ["s"]), Job("c", "red"), Job("d", "red")]
    instance = Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=jobs, short_windows=True)
    assert paceline.solve(instance, begin_with=["a", "b"]).cost == 2  # the two windows that hold both


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        (["r1", "r9"], "begin with, position 2: unknown job 'r9'"),
        (["b", "b"], "begin with, position 2: job 'b' is repeated"),
        (["r1", "r2"], "begin with: job 'r2' in slot 2 breaks the body rule"),
        (["r1", "r3", "r2"], "begin with: job 'r2' in slot 3 breaks the run limit"),
        (["r1", "b", "r2", "r3"], "4 jobs, but there are 3 slots"),
        ("r1", "a list of job ids"),
    ],
)
def test_bad_beginnings(ids, message):
    with pytest.raises(InputError, match=message):
        paceline.solve(reds_and_a_blue(run_limit=2, slots=3, body_rules=[BodyRule("van", 1, 2)]), begin_with=ids)


def test_a_users_function_orders_the_rest_and_a_start_is_used(toy):
    result = paceline.solve(toy, lambda rest: rest.ids[::-1], begin_with=toy.ids[2:4])
    assert result.sequence == (*toy.ids[2:4], *toy.ids[:3:-1], *toy.ids[1::-1])
    again = paceline.solve(toy, "anneal", iterations=0, start=paceline.solve(toy).sequence, begin_with=toy.ids[2:4])
    assert again.sequence[:2] == toy.ids[2:4]


def test_progress_speaks_of_the_whole_day(toy):
    news = []
    result = paceline.solve(toy, "enumerate", begin_with=toy.ids[:3], progress=news.append)
    assert news[-1].cost == pytest.approx(result.cost)


def test_no_certificate_takes_the_bound_for_the_instances():
    instance = painters_instance(3)
    optimum = paceline.solve(instance).cost
    dearest = max((paceline.solve(instance, begin_with=[job]) for job in instance.ids), key=lambda each: each.cost)
    result = paceline.solve(instance, "flow", time_limit=0.3, begin_with=dearest.sequence[:1])
    certificate = paceline.certify(result, time_limit=1)
    assert paceline.verify(instance, certificate).valid and certificate["bound"] <= optimum < result.bound


@pytest.mark.long
def test_the_command(here):
    jobs = [{"id": "a,1", "color": "red"}, {"id": "b", "color": "blue"}, {"id": "c", "color": "blue"}]
    save("day.json", {"cycle_time": 60, "setup_cost": 2, "stations": [], "jobs": jobs})
    shown = run("solve", "day.json", "--begin-with", 'b, "a,1"', "--output", "r.json", "--report", "r.html").stdout
    assert "Cost 4.00, proved optimal among the sequences that begin so." in shown
    assert json.loads((here / "r.json").read_text())["begins_with"] == ["b", "a,1"]
    assert "that begin so" in (here / "r.html").read_text("utf-8")
    assert "begins_with" not in run_json("solve", "day.json")
