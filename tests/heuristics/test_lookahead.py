"""The look-aheads, against a greedy that tries every order of one station's jobs, in exact fractions."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count

import pytest
from oracle import Oracle, counted_instance, optimum, random_instance

import paceline
from paceline import InputError, Instance, Job, Station, solve
from paceline.heuristics import lookahead
from paceline.solving.search import Search

trace = paceline.heuristics.trace
EXACT = {"lookahead_rounded": [], "lookahead_capacity": []}


class Greedy:
    """BYALG and BEST from their description. With `looks`, the rest costs the sum of the stations' own optima."""

    def __init__(self, instance, looks=True):
        self.instance, self.oracle, self.looks = instance, Oracle(instance), looks
        self.slots = instance.slots or len(instance.jobs)
        self.alone = cache(self.alone)

    def alone(self, window, lag, times, slots):
        """The least utility seconds of any `slots` of the sorted `times`, in any order."""
        if not slots:
            return 0
        costs = []
        for time in set(times):
            at, following = times.index(time), max(0, min(lag + time, window) - self.oracle.cycle)
            rest = self.alone(window, following, times[:at] + times[at + 1 :], slots - 1)
            costs.append(max(0, lag + time - window) + rest)
        return min(costs)

    def rest(self, state, left):
        o, slots = self.oracle, self.slots - len(self.instance.jobs) + len(left)
        return self.looks * sum(
            rate * self.alone(o.windows[j], state[2][j], tuple(sorted(o.work[job][j] for job in left)), slots)
            for j, rate in enumerate(o.rates)
        )

    def rank(self, state, left, job):
        o = self.oracle
        following, _, _, utility = o.step(state, job)
        idle = sum(rate * max(0, o.cycle - z - p) for rate, z, p in zip(o.rates, state[2], o.work[job], strict=True))
        return utility + self.rest(following, [other for other in left if other is not job]), idle

    def batch(self, state, left, color, size):
        spent, placed = 0, []
        while len(placed) < size:
            offered = [job for job in left if color in (None, job.color) and self.oracle.allows(state, job)]
            if not offered:
                break
            job = min(offered, key=lambda job: self.rank(state, left, job))
            state, _, _, utility = self.oracle.step(state, job)
            spent, placed, left = spent + utility, [*placed, job], [other for other in left if other is not job]
        return placed and ((spent + self.rest(state, left)) / len(placed), placed, state, left)

    def run(self, size=None):
        """BEST in batches of `size`, or else BYALG."""
        state, left, order = self.oracle.start, list(self.instance.jobs), []
        colors = Counter(job.color for job in left) if size else [None]
        while len(order) < self.slots:
            batches = [self.batch(state, left, color, min(size or 1, self.slots - len(order))) for color in colors]
            if not any(batches):
                return None
            _, placed, state, left = min(filter(None, batches), key=lambda batch: batch[0])
            order += placed
        return tuple(job.id for job in order)


def two_timed(instance):
    """The previous jobs keep their own times, and so leave odd lags."""
    return replace(instance, jobs=[replace(job, times={}) for job in instance.jobs])


def long_day(seed, jobs, slots=None):
    rng = random.Random(seed)
    stations = [Station("a", 40, 90, 100, utility_cost=360), Station("b", 30, 80, 90, utility_cost=720)]
    day = [Job(f"J{i}", rng.choice("RRRBW"), [s for s in "ab" if rng.random() < 0.45]) for i in range(jobs)]
    return Instance(cycle_time=60, setup_cost=1, stations=stations, jobs=day, slots=slots)


def first_scores(instance, name):
    """With one color, each kind of job's score for the first slot."""
    return trace(instance, batch=1, lookahead=name).steps[0].candidates[0]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("name", ["station", "none"])
def test_every_choice_is_the_plain_greedys(name, seed):
    instance, size = two_timed(random_instance(seed, most_jobs=10, least_jobs=5, pools=seed % 2)), 1 + seed % 3
    greedy = Greedy(instance, looks=name == "station")
    assert solve(instance, "byalg", lookahead=name).sequence == greedy.run()
    assert solve(instance, f"ebyalg,batch={size},lookahead={name}").sequence == greedy.run(size)


@pytest.mark.parametrize(("seed", "slots"), [(0, None), (1, 21)])
def test_layers_that_are_worked_out_again_give_the_same_choices(monkeypatch, seed, slots):
    instance = long_day(seed, 24, slots)
    greedy = Greedy(instance)
    expected = {size: greedy.run(size) for size in (2, 7)}
    for stride in (1, 5, lookahead.STRIDE):
        monkeypatch.setattr(lookahead, "STRIDE", stride)
        for size, sequence in expected.items():
            assert solve(instance, "ebyalg", batch=size, lookahead="station").sequence == sequence


def test_a_few_cars_by_hand():
    """A second costs 1. After the light car, the two heavy ones overrun by 30. After a heavy car, 30 + 130 - 150 = 10.

    With three heavy cars and a light one of 10 s, capacity sees 30 + 190 - 210 = 10 after a heavy car. But two heavy
    cars must meet, which costs 30.
    """
    jobs = [Job("L", "red"), Job("H1", "red", ["s"]), Job("H2", "red", ["s"])]
    instance = Instance(cycle_time=60, setup_cost=1, stations=[Station("s", 40, 90, 90, utility_cost=3600)], jobs=jobs)
    assert first_scores(instance, "none") == {"L": 0, "H1": 0}
    assert first_scores(instance, "capacity") == first_scores(instance, "station") == {"L": 30, "H1": 10}
    more = replace(instance, stations=[Station("s", 10, 90, 90, utility_cost=3600)])
    more = replace(more, jobs=[*jobs, Job("H3", "red", ["s"])])
    assert first_scores(more, "capacity") == {"L": 60, "H1": 10}
    assert first_scores(more, "station") == {"L": 60, "H1": 30}


@pytest.mark.parametrize("seed", range(20))
def test_one_station_and_no_setups_is_solved(seed):
    base = paceline.generate("tight", jobs=6, stations=1, colors=1, seed=seed)
    result = solve(base, "byalg,lookahead=station")
    assert result.cost == pytest.approx(optimum(base)) and result.details == EXACT


@pytest.mark.parametrize("seed", range(20))
def test_own_times_give_a_bound_between_capacity_and_the_optimum(seed):
    rng, base = random.Random(seed), paceline.generate("tight", jobs=6, stations=2, colors=1, seed=seed)
    times = [*rng.sample(range(20, 100), 4), 120, 135]  # the last can overrun any window
    instance = replace(base, jobs=[replace(job, times={"s2": t}) for job, t in zip(base.jobs, times, strict=True)])
    greedy, low, scores = Greedy(instance), first_scores(instance, "capacity"), first_scores(instance, "station")
    for job in instance.jobs:
        exact = greedy.rank(greedy.oracle.start, instance.jobs, job)[0]
        assert low[job.id] - 1e-9 <= scores[job.id] <= exact + 1e-9
    news = []
    result = solve(instance, "byalg,lookahead=station", progress=news.append)
    assert result.details == EXACT | {"lookahead_rounded": ["s2"]}
    assert "At 1 of 2 stations the look-ahead is only a bound" in news[0].note


def test_ticks_too_many_for_32_bits():
    instance = replace(long_day(3, 9), stations=[Station(s, 40.00000001, 90, 95, utility_cost=360) for s in "ab"])
    greedy = Greedy(instance)
    for job, score in trace(instance, batch=1, lookahead="station").steps[0].candidates[0].items():
        first = next(each for each in instance.jobs if each.id == job)
        assert score == pytest.approx(float(greedy.rank(greedy.oracle.start, instance.jobs, first)[0]))


@pytest.mark.parametrize("limit", ["MOST_CELLS", "MOST_LAGS"])
def test_too_large_a_table_leaves_capacity_and_says_so(monkeypatch, limit):
    instance = long_day(0, 30)
    monkeypatch.setattr(lookahead, limit, 2)
    result = solve(instance, "ebyalg,batch=3,lookahead=station")
    assert result.sequence == solve(instance, "ebyalg,batch=3").sequence
    assert result.details["lookahead_capacity"] == ["a", "b"]


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("name", ["station", "none"])
def test_counted_stations_and_run_limits_are_kept(name, seed):
    instance = counted_instance(seed, pools=seed % 2)
    for method in ("byalg", "ebyalg,batch=auto", "ebyalg,rule=fixdec,batch=2"):
        result = solve(instance, method, lookahead=name)
        if result.sequence is None:
            assert instance.body_rules or optimum(instance) is None
        else:
            assert result.cost == pytest.approx(float(Oracle(instance).cost(result.sequence)))


def test_a_counted_rule_is_looked_ahead_as_its_twin_is():
    base = paceline.read("spacing")
    counted = replace(base, stations=[Station(s.name, spacing=s.spacing, violation_cost=10) for s in base.stations])
    assert solve(counted, "byalg,lookahead=station").sequence == Greedy(base).run()


@pytest.mark.parametrize("method", ["byalg", "ebyalg,batch=auto"])
@pytest.mark.parametrize("polls", [0, 20, 60, 100])
def test_a_stop_while_the_tables_fill_leaves_a_whole_sequence(monkeypatch, method, polls):
    asked = count()
    monkeypatch.setattr(Search, "stop_reason", lambda _: "interrupt" if next(asked) >= polls else None)
    result = solve(long_day(0, 40), method, lookahead="station")
    assert result.stopped_by == "interrupt" and len(set(result.sequence)) == 40


@pytest.mark.parametrize("name", lookahead.LOOKAHEADS)
def test_the_trace_follows_the_lookahead(toy, name):
    assert trace(toy, batch="auto", lookahead=name).sequence == solve(toy, "ebyalg,batch=auto", lookahead=name).sequence


@pytest.mark.parametrize("method", ["byalg", "ebyalg"])
def test_capacity_is_the_default_and_a_bad_value_is_refused(toy, method):
    named, plain = solve(toy, method, lookahead="capacity"), solve(toy, method)
    assert (named.sequence, named.details) == (plain.sequence, plain.details)
    for value in ("exact", 3, True):
        with pytest.raises(InputError, match=r"unknown lookahead.*station"):
            solve(toy, method, lookahead=value)
