import copy
import json
import pickle
from dataclasses import replace

import pytest
from plain_solver import least_cost

import paceline
from paceline import InputError, Instance, Job, Station, certify, checker, solve, verify
from paceline.formats.native.certificates import document_of

# Two options in a row cost 0.5, and lags count in 30 s. Five of seven jobs have the option, so two must overrun.
LINE = Instance(
    cycle_time=60,
    setup_cost=10,
    stations=[Station("s", spacing="1/2", utility_cost=60)],
    jobs=[Job(f"j{n}", "red", ["s"] * (n < 5)) for n in range(7)],
)


@pytest.fixture(scope="module")
def by_hand():
    """In whole units of 0.5, a plain job pays 2. Any seven jobs then cost at least 6, and the real ones paid 4."""

    group = {"stations": [0], "grids": [1], "longest": [1], "start": 0, "nodes": [[0], [1]], "fallback": [0, 0]}
    group |= {"changes": [[0], [0]], "jobs": [0] * 5 + [2] * 2}
    return document_of(LINE) | {"bound": 1, "scale": 1, "entry": [0], "groups": [group]}


def changed(document, **changes):
    document = copy.deepcopy(document)
    for key, value in changes.items():
        (document if key in document else document["groups"][0])[key] = value
    return document


def test_a_certificate_worked_by_hand(by_hand):
    assert verify(LINE, by_hand).to_dict().items() >= {"valid": True, "bound": least_cost(LINE)}.items()
    assert verify(replace(LINE, name="renamed"), by_hand).valid


def test_it_may_claim_less_but_not_more(by_hand):
    less, more = (verify(LINE, changed(by_hand, bound=claim)) for claim in (0.5, 1.0000001))
    assert (less.valid, less.bound, more.valid, more.bound) == (True, 1, False, 1)


def test_another_instance(by_hand):
    verdict = verify(replace(LINE, setup_cost=11), by_hand)
    assert (verdict.valid, verdict.bound) == (False, None) and "another instance" in verdict.reason


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"entry": [-1]}, "negative"),
        ({"entry": [1]}, "priced too high"),
        ({"changes": [[0], [1]]}, "priced too high"),
        ({"changes": [[21], [0]]}, "priced too high"),
        ({"start": 1}, "first node"),
        ({"nodes": [[1], [0]], "start": 1, "longest": [0]}, None),
        ({"nodes": [[5], [0]], "start": 1}, "longer lags"),
        ({"nodes": [[0], [2]], "longest": [2]}, None),
    ],
)
def test_a_forgery_gives_no_bound(by_hand, changes, reason):
    verdict = verify(LINE, changed(by_hand, **changes))
    assert not verdict.valid and (reason or "gives only") in verdict.reason


def test_a_station_cannot_count_twice(by_hand):
    assert "two groups" in verify(LINE, changed(by_hand, groups=by_hand["groups"] * 2, bound=2)).reason


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 3}, "newer"),
        ({"bound": "1"}, "bound: expected a number"),
        ({"bound": float("nan")}, "bound: expected a number"),
        ({"scale": 10**6}, "scale: expected a whole number"),
        ({"jobs": [0.5] * 7}, "group 1, jobs: expected 7 whole numbers"),
        ({"jobs": [2**62] * 7}, "group 1, jobs"),
        ({"jobs": [2**70] * 7}, "group 1, jobs"),
        ({"nodes": [[0], [1, 1]]}, "group 1, nodes"),
        ({"nodes": []}, "group 1, nodes"),
        ({"grids": [0]}, "group 1, grids"),
        ({"stations": [-1]}, "group 1, stations"),
        ({"groups": [{}]}, "group 1: stations is missing"),
        ({"groups": [3]}, "group 1: expected an object"),
    ],
)
def test_a_malformed_file_is_named_with_its_place(by_hand, tmp_path, changes, message):
    (tmp_path / "c.json").write_text(json.dumps(changed(by_hand, **changes)))
    with pytest.raises(InputError, match=f"c.json: .*{message}"):
        verify(LINE, tmp_path / "c.json")


@pytest.mark.parametrize("limit", ["MOST_CELLS", "MOST_STEPS"])
def test_one_too_large_is_refused(by_hand, monkeypatch, limit):
    monkeypatch.setattr(checker, limit, 5)
    with pytest.raises(InputError, match="too large to check"):
        verify(LINE, by_hand)


@pytest.mark.parametrize("method", ["anneal,iterations=4000000", "ebyalg", "dp"])
def test_any_methods_result_can_be_certified(tmp_path, method):
    instance = replace(paceline.generate("tight", jobs=11, stations=3, seed=5), max_run=3)
    result = pickle.loads(pickle.dumps(solve(instance, method)))
    document = certify(result, tmp_path / "c.json", time_limit=2)
    verdict = verify(instance, tmp_path / "c.json")
    assert verdict.valid and paceline.lower_bounds(instance).total <= verdict.bound == document["bound"]
    assert verdict.bound <= least_cost(instance) * (1 + 1e-12)


@pytest.mark.long
def test_a_long_day_is_checked_by_strides():
    instance = paceline.generate("tight", jobs=2000, stations=3, seed=2)
    result = solve(instance, "anneal,iterations=4000000")
    assert verify(instance, certify(result)).bound == result.bound >= paceline.lower_bounds(instance).total


def test_a_cost_of_nothing_needs_no_prices():
    instance = replace(LINE, jobs=LINE.jobs[-2:])
    assert verify(instance, certify(solve(instance))).to_dict().items() >= {"valid": True, "bound": 0}.items()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"nodes": [[0, 1], [0, 0]], "start": 1}, "a job leads"), ({"nodes": [[0, 0], [0, 1]], "start": 1}, "first node")],
)
def test_lags_are_compared_station_by_station(changes, reason):
    """`previous` and every job leave a lag at s alone. A node with one at t has no more in all, but is false."""
    stations = [Station(name, spacing="1/2", utility_cost=60) for name in "st"]
    jobs = [Job(name, "red", ["s"]) for name in "ab"]
    instance = Instance(cycle_time=60, setup_cost=10, stations=stations, jobs=jobs, previous=jobs[:1])
    group = {"stations": [0, 1], "grids": [1, 1], "longest": [1, 1], "fallback": [0, 0], "changes": [[0], [0]]}
    document = document_of(instance)
    verdict = verify(instance, document | {"bound": 0, "entry": [0], "groups": [group | {"jobs": [0, 0]} | changes]})
    assert not verdict.valid and reason in verdict.reason
