import json
import pickle
import random
from dataclasses import FrozenInstanceError, replace

import pytest
from hypothesis import given, settings, strategies
from oracle import Oracle, random_instance
from support import ROOT, SMALL, small

from paceline import BodyRule, InputError, Instance, Job, Station, evaluate, read


def test_five_cars_by_hand():
    """Window 100: A works 0-90 and leaves lag 30; B and C are cut off at 100; D and E work off the lag."""
    schedule = evaluate(read("five-cars"))
    assert schedule.start[:, 0].tolist() == [0, 90, 160, 220, 260]
    assert schedule.finish[:, 0].tolist() == [90, 160, 220, 260, 300]
    assert schedule.utility[:, 0].tolist() == [0, 20, 30, 0, 0]
    assert (schedule.setups, schedule.setup_cost, schedule.utility_seconds) == (1, 4, 50)
    assert schedule.cost == 4 + 50 * 900 / 3600


def test_purges_count_the_previous_jobs():
    jobs, previous = [Job(str(n), "red") for n in range(5)], [Job("p", "red")] * 3
    instance = Instance(cycle_time=60, setup_cost=7, stations=[], jobs=jobs, previous=previous, max_run=2)
    assert evaluate(instance).setup_before.tolist() == [False, True, False, True, False]
    assert evaluate(instance).cost == 14


@pytest.mark.parametrize("seed", range(150))
def test_cost_is_the_definitions(seed):
    instance = random_instance(seed, most_jobs=12, pools=seed % 2)
    ids = random.Random(seed).sample(instance.ids, instance.slots or len(instance.jobs))
    schedule, expected = evaluate(instance, ids, strict=False), Oracle(instance).cost(ids)
    assert bool(schedule.broken_rules) == (expected is None)
    assert expected is None or schedule.cost == pytest.approx(float(expected), rel=1e-14, abs=0)


@settings(derandomize=True, deadline=None, database=None)
@given(strategies.lists(strategies.floats(0, 200), min_size=1, max_size=8))
def test_times_with_no_common_tick_lose_nothing_that_matters(times):
    jobs = [Job(str(n), "red", times={"s": time}) for n, time in enumerate(times)]
    instance = Instance(
        cycle_time=60, setup_cost=0, stations=[Station("s", spacing="2/7", utility_cost=3600)], jobs=jobs
    )
    assert evaluate(instance).cost == pytest.approx(float(Oracle(instance).cost(instance.ids)), abs=1e-8)


@pytest.mark.parametrize("rule", ["1/3", "2/7", "5/6", "1/310"])
def test_a_kept_spacing_rule_costs_exactly_nothing(rule):
    most, span = map(int, rule.split("/"))
    jobs = [Job(str(n), "red", ["s"] * (n % span < most)) for n in range(1000)]
    assert (
        evaluate(
            Instance(cycle_time=57.3, setup_cost=1, stations=[Station("s", spacing=rule, utility_cost=25)], jobs=jobs)
        ).cost
        == 0
    )


@pytest.mark.parametrize("name", [name for name in SMALL if SMALL[name]["optimum"] is not None])
def test_reference_sequences(name):
    assert evaluate(small(name), SMALL[name]["sequence"]).cost == pytest.approx(SMALL[name]["optimum"], abs=1e-9)


@pytest.mark.long
def test_renault_days_in_the_files_order(data):
    for day, known in json.loads((ROOT / "benchmarks/reference/days.values.json").read_text()).items():
        assert evaluate(read(data / "roadef/A" / day)).cost == pytest.approx(known["file_order"], abs=0.0051)


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        (list("ABCD"), "missing from the sequence: 'E'"),
        (list("ABCDA"), "position 5: job 'A' is repeated"),
        (list("ABCDX"), "position 5: unknown job 'X'"),
        ([0, 1, 2, 3, 4], "job ids are text"),
        ("ABCDE", "a list of job ids"),
    ],
)
def test_bad_sequences(ids, message):
    with pytest.raises(InputError, match=message):
        evaluate(read("five-cars"), ids)


def test_a_broken_body_rule_is_named():
    jobs = [Job("a", "red", body="van"), Job("b", "red", body="van")]
    instance = Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, body_rules=[BodyRule("van", 1, 2)])
    with pytest.raises(InputError, match="'b' in slot 2 breaks the body rule: at most 1 van in every 2"):
        evaluate(instance)


@pytest.mark.parametrize(("between", "broken"), [(0, True), (1, True), (2, False)])
def test_a_body_rule_looks_back_into_previous(between, broken):
    previous = [Job("p", "red", body="van"), *[Job("q", "red")] * between]
    jobs, rules = [Job("a", "red", body="van")], [BodyRule("van", 1, 3)]
    instance = Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, previous=previous, body_rules=rules)
    assert bool(evaluate(instance, strict=False).broken_rules) == broken


def test_an_instance_is_immutable_even_after_pickling(toy):
    assert toy.times[0].tolist() == [s.optional if s.name in toy.jobs[0].options else s.basic for s in toy.stations]
    copy = pickle.loads(pickle.dumps(toy))
    assert copy == toy and hash(copy) == hash(toy) and replace(toy, max_run=3) != toy
    for view in ("times", "has_option", "windows", "utility_costs", "color_index", "setup_matrix", "start_lags"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(copy, view)[0] = 0
    with pytest.raises(FrozenInstanceError):
        toy.setup_cost = 0
    with pytest.raises(TypeError):
        toy.jobs[0].times["s1"] = 1


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        (lambda ids: {job: -n for n, job in enumerate(ids)}, r"sorted\(d, key=d.get\)"),
        (lambda ids: dict(enumerate(ids)), r"\[d\[s\] for s in sorted\(d\)\]"),
        (set, "a set, which has no order"),
    ],
)
def test_a_dict_or_a_set_is_no_sequence(toy, shape, advice):
    with pytest.raises(InputError, match=advice):
        evaluate(toy, shape(toy.ids))
    assert evaluate(toy, dict.fromkeys(toy.ids).keys()).sequence == toy.ids
