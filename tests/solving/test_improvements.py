import itertools
import math
import time

import numpy as np
import pytest
from support import COUNTED, SMALL, counted, small

import paceline
from paceline.cli import progress
from paceline.problem.batches import costs_of
from paceline.problem.instance import line_of
from paceline.problem.schedule import score
from paceline.solving.improvements import MOST_IMPROVEMENTS, Trail, ending_at, thinned


@pytest.mark.parametrize(("read", "name"), [*((small, name) for name in SMALL), *((counted, name) for name in COUNTED)])
def test_a_batch_costs_exactly_what_evaluate_says(read, name):
    instance, rng = read(name), np.random.default_rng(0)
    line = line_of(instance)
    orders = np.array([rng.permutation(line.jobs)[: line.slots] for _ in range(40)])
    schedules = [score(instance, order) for order in orders]
    assert costs_of(line, orders).tolist() == [math.inf if each.broken_rules else each.cost for each in schedules]


def test_thinning_keeps_the_ends_and_moves_nothing():
    pairs = tuple((n / 1000, 1e6 - n) for n in range(50_000))
    kept = thinned(pairs)
    assert MOST_IMPROVEMENTS / 4 < len(kept) <= MOST_IMPROVEMENTS and set(kept) <= set(pairs)
    assert (kept[0], kept[-1]) == (pairs[0], pairs[-1]) and list(kept) == sorted(kept)


def test_a_history_ends_at_the_result():
    assert ending_at(((1, 9), (2, 5), (3, 4)), 7, 5) == ((1, 9), (2, 5))
    assert ending_at(((1, 9),), 7, 5) == ((1, 9), (7, 5))


def test_a_record_cut_short_by_a_kill_is_left_out(toy):
    line = line_of(toy)
    record, trail = Trail(line).note(1.0, range(line.slots)), Trail(line)
    trail.replay(record + record[:-3])
    assert trail.findings().improvements == ((1.0, paceline.evaluate(toy).cost),)


@pytest.mark.parametrize(
    ("method", "jobs"), [("enumerate", 7), ("dp", 8), ("mtz", 5), ("anneal,iterations=50000,bound=false", 40)]
)
def test_a_search_records_its_way_from_the_start(method, jobs):
    instance = paceline.generate("tight", jobs=jobs, seed=4)
    result = paceline.solve(instance, method)
    seconds, costs = zip(*result.improvements, strict=True)
    has_ebyalg = method not in ("enumerate", "dp")
    start = paceline.solve(instance, "anneal,iterations=0,bound=false") if has_ebyalg else paceline.evaluate(instance)
    assert (costs[0], costs[-1]) == (start.cost, result.cost)
    assert all(a > b for a, b in itertools.pairwise(costs))
    assert [0, *seconds, result.seconds] == sorted([0, *seconds, result.seconds])
    assert len(costs) > 2 or method in ("dp", "mtz")


def test_a_method_that_reports_nothing_has_one_pair(toy):
    result = paceline.solve(toy, "greedy")
    assert result.to_dict()["improvements"] == [[result.seconds, result.cost]]


def test_with_no_terminal_only_a_long_command_prints_progress(capfd, monkeypatch):
    with progress.meter() as shown:
        shown.tally(1, 2)
    assert capfd.readouterr() == ("", "")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.05)
    with progress.meter() as shown:
        shown.tally(3, 8)
        time.sleep(0.4)
    out, err = capfd.readouterr()
    assert not out and "Progress after 0 s: 3 of 8 done\n" in err
