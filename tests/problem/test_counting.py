"""Violations and the run limit against their definition, and the simple bounds on them against enumeration."""

import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from oracle import Oracle, counted_instance, optimum, violations
from plain_solver import least_cost
from support import COUNTED, counted

from paceline import InputError, Instance, Job, Station, evaluate, lower_bounds, read
from paceline.models.state_space.registers import first_cells, prepaid, stepped
from paceline.problem.bounds import fewest_violations
from paceline.problem.instance import line_of


def row(marks, rule, before="", **more):
    day, previous = ([Job(str(n), "red", ["s"] * int(m)) for n, m in enumerate(each)] for each in (marks, before))
    stations = [Station("s", spacing=rule, violation_cost=1)]
    return Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=day, previous=previous, **more)


@pytest.mark.parametrize(
    ("before", "short", "total", "windows"),
    [("", False, 5, 4), ("", True, 7, 6), ("11", False, 9, 6), ("11", True, 10, 7)],
)
def test_by_hand(before, short, total, windows):
    """The whole windows hold 3, 2, 2 and 2 options. Each end cuts one short with 2, and 11 before adds two of 3."""
    schedule = evaluate(row("111011", "1/3", before, short_windows=short))
    assert (schedule.cost, schedule.violations, schedule.violated_windows) == (total, total, windows)


@pytest.mark.parametrize("name", [name for name in COUNTED if COUNTED[name]["optimum"] is not None])
def test_the_reference_orders(name):
    instance, known = counted(name), COUNTED[name]
    assert evaluate(instance, known["order"]).cost == pytest.approx(known["optimum"])
    assert least_cost(instance) == pytest.approx(known["optimum"]) == float(Oracle(instance).cost(known["order"]))


@pytest.mark.parametrize("seed", range(150))
def test_evaluate_is_the_definition(seed):
    instance = counted_instance(seed, most_jobs=12, pools=seed % 2)
    day = random.Random(seed).sample(instance.jobs, line_of(instance).slots)
    expected, schedule = (
        Oracle(instance).cost(job.id for job in day),
        evaluate(instance, [j.id for j in day], strict=False),
    )
    assert bool(schedule.broken_rules) == (expected is None)
    assert expected is None or schedule.cost == pytest.approx(float(expected), rel=1e-12)
    windows = [each for s in instance.stations if s.spacing for each in violations(instance, s, day).values()]
    assert (schedule.violations, schedule.violated_windows) == (sum(windows), sum(map(bool, windows)))
    assert schedule.excess.sum() == sum(windows)


@pytest.mark.parametrize("seed", range(150))
def test_the_simple_bounds_hold(seed):
    instance = replace(counted_instance(seed, pools=seed % 2), body_rules=[])
    best = optimum(instance)
    assert (best is None) == bool(line_of(instance).impossible)
    assert best is None or lower_bounds(instance).total <= best * (1 + 1e-12)
    assert least_cost(instance) == pytest.approx(best)


@pytest.mark.parametrize(("most", "span"), [(0, 2), (1, 2), (1, 4), (2, 3), (2, 5), (3, 9)])
@pytest.mark.parametrize(("before", "short"), list(product(["", "1", "0111"], [False, True])))
def test_every_row_of_seven(most, span, before, short):
    """The cells pay for each violation once, and the bound is below the fewest."""
    for options in range(1, 8):
        instance = row("1" * options + "0" * (7 - options), f"{most}/{span}", before, short_windows=short)
        line, costs = line_of(instance), []
        for places in combinations(range(7), options):
            marks, (rule,) = [slot in places for slot in range(7)], line.spacings
            day = [instance.jobs[0 if mark else -1] for mark in marks]
            costs.append(sum(violations(instance, instance.stations[0], day).values()))
            cells, paid = first_cells(rule)[None], prepaid(line)
            for mark in marks:
                cost, cells = stepped(rule, cells, mark)
                paid += int(cost[0])
            assert paid == costs[-1]
        assert fewest_violations(rule) <= min(costs)


def test_the_bounds_by_hand():
    """Five options in seven slots leave two pairs. Five red jobs in runs of two need two others between them."""
    assert lower_bounds(row("1111100", "1/2")).total == 2
    jobs = [Job(str(n), color) for n, color in enumerate("RRRRRBB")]
    assert lower_bounds(Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, run_limit=2)).setups == 4


def test_a_run_too_long_names_its_slot():
    with pytest.raises(InputError, match="job '3' in slot 4 breaks the run limit: 5 of one color in a row, where 3"):
        evaluate(row("00000", "1/2", "0000", run_limit=3))


def test_no_rule_no_count(toy):
    assert evaluate(toy).violations is None and not np.any(evaluate(toy).excess)


@pytest.mark.long
def test_the_bound_reaches_a_long_days_few_violations(data):
    """The day has a sequence with 4 violations of high priority, and the checker confirms that none has fewer."""
    day = read(data / "roadef/A/024_38_3_EP_ENP_RAF", objective="violations")
    stations = [replace(each, violation_cost=int(each.violation_cost == 1_000_000)) for each in day.stations]
    jobs, previous = ([replace(job, color="plain") for job in each] for each in (day.jobs, day.previous))
    first_rank = replace(day, stations=stations, jobs=jobs, previous=previous, setup_cost=0, run_limit=None)
    assert lower_bounds(first_rank, time_limit=60).total == 4
