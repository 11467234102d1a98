"""Tied flows: potentials, marks, and the checker's reading of them. test_flow.py runs them on every feature."""

import copy
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from oracle import Oracle
from plain_solver import least_cost
from relaxations import certificate_of

from paceline import InputError, Instance, Job, Station, checker, evaluate, generate, solve, verify
from paceline.formats.native.certificates import document_of
from paceline.formats.native.document import to_document
from paceline.models.state_space.dp.passes import Passes
from paceline.models.state_space.flow.graph import bare_graph
from paceline.models.state_space.flow.loading import tying
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.flow.slopes import DEAREST_ARC
from paceline.models.state_space.sublimation.attempts import Sublimation
from paceline.problem.instance import line_of
from paceline.solving.search import Search
from paceline.strategies.proving import stages_for


@cache
def wide(seed, stations=8, arcs=1500):
    instance = generate("tight", jobs=8, stations=stations, seed=seed)
    if seed % 2:
        instance = replace(instance, jobs=instance.jobs[1:], previous=instance.jobs[:1])
    relaxation = Relaxation(line := line_of(instance), line.price)
    relaxation.solve_joint(arcs, Search(), 0.003, 0.5, is_tied=True)
    return instance, least_cost(instance), relaxation


@pytest.mark.parametrize("seed", range(12))
def test_an_arc_costs_the_least_over_every_lag_that_its_tail_allows(seed):
    """With any slopes, and more stations than one vector holds."""
    line, rng = line_of(generate("tight", jobs=6, stations=3 + 3 * seed // 2, seed=seed)), np.random.default_rng(seed)
    graph = bare_graph(line, Relaxation(line, line.price).machines, is_tied=True).listed(25)
    ties = graph.ties
    graph = replace(graph, slope=np.floor(rng.random(graph.slope.shape).round(1) * ties.steepest))
    for node, job in np.ndindex(graph.size, line.jobs):
        arc = node, graph.pattern[graph.type_of[job]]
        if graph.nodes.cost[arc] == DEAREST_ARC:
            continue
        head, expected = graph.nodes.following[arc], graph.nodes.cost[arc]
        for k, j in enumerate(line.costly):
            lags = np.arange(ties.low[node, k], ties.high[node, k] + 1)
            undone = (lags + line.gain[job, j] - line.room[j]).clip(min=0)
            after = (lags + line.gain[job, j]).clip(0, line.most_lag[j])
            before = graph.slope[node, k] * (lags - ties.high[node, k])
            gained = graph.slope[head, k] * (after - ties.high[head, k]) - before
            expected = expected + min(ties.price[k] * (undone - undone[0]) + gained)
        assert graph.cost[arc] == min(expected, DEAREST_ARC)


def test_slopes_make_a_walk_pay_for_what_it_forgets():
    instance = generate("tight", jobs=14, stations=14, seed=3)
    bounds = []
    for is_tied in (False, True):
        relaxation = Relaxation(line := line_of(instance), line.price)
        relaxation.solve_joint(1000, Search(), 0.003, is_tied=is_tied)
        bounds.append(relaxation.rounded_bound)
    optimum = solve(instance, "dp").cost
    assert 0 <= optimum - bounds[1] < (optimum - bounds[0]) / 2


@pytest.mark.parametrize(("seed", "stations"), [*((seed, 8) for seed in range(8)), (8, 20), (9, 20)])
def test_the_bound_is_the_checkers_and_the_guide_keeps_the_optimum(seed, stations):
    instance, optimum, relaxation = wide(seed, stations)
    document = certificate_of(instance, relaxation)
    assert document["format"] == 2
    assert 0.8 * optimum < verify(instance, document).bound == relaxation.rounded_bound <= optimum + 1e-9
    passes = Passes(relaxation.line, Search(), 1e9, None, None)
    passes.guide(relaxation.dual, relaxation.scale, Search())
    order = passes.run(math.inf, optimum + 1 / 6, Search()).order
    assert order and Oracle(instance).cost(instance.ids[job] for job in order) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(8))
def test_a_pass_that_only_bounds_is_below_the_optimum_or_finds_it(seed):
    instance, optimum, _ = wide(seed)
    passes = Passes(line_of(instance), Search(), 1e9, None, None)
    for width in (1, 3, 10, 30, 100, 10_000):
        found = passes.run(width, math.inf, Search(), only_bounds=True)
        cost = float(Oracle(instance).cost(instance.ids[job] for job in found.order)) if found.order else math.inf
        assert min(found.bound, cost) <= optimum + 1e-9
    assert cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(4))
def test_the_checker_prices_each_arc_as_the_search_does(seed):
    instance, _, relaxation = wide(seed)
    graph = relaxation.dual.groups[0].graph
    [group] = checker.Flow(checker.Problem(to_document(instance)), certificate_of(instance, relaxation)).groups
    for job, gains in enumerate(group.gains.tolist()):
        cost, following = group._arcs(tuple(gains))
        arcs = np.flatnonzero(cost < checker.NEVER), graph.pattern[graph.type_of[job]]
        assert (cost[arcs[0]] == graph.cost[arcs]).all() and (following[arcs[0]] == graph.nodes.following[arcs]).all()


def test_sublimation_leaves_a_tied_flow_alone():
    """It merges walks that have used different jobs, and adds no potentials."""
    _, optimum, relaxation = wide(0)
    assert Sublimation(relaxation, 1e8).attempt(lambda order: optimum + 5, 1e5, Search()) == 0


@pytest.mark.parametrize("seed", range(6))
def test_dp_proves_a_wide_line_as_it_does_without_ties(seed):
    instance = generate("tight", jobs=18, stations=7 + seed, seed=seed)
    instance = replace(instance, **[{}, {"max_run": 3}, {"slots": 13}][seed % 3])
    tied = solve(instance, "dp")
    plain = Passes(line_of(instance), Search(), 1e9, None, None).run(math.inf, tied.cost, Search())
    assert (tied.status, plain.order, plain.stopped_by) == ("optimal", None, "finished")


def test_only_a_wide_line_with_time_for_it_waits_for_the_ties_to_compile():
    days = [line_of(generate("tight", jobs=n, stations=m)) for n, m in ((100, 5), (100, 14), (1000, 14))]
    assert [bool(tying(line, Search(10))) for line in days] == [False, True, False]


# Two options in a row cost 0.5, and a lag is one step. With a lag, a plain job in between does not help.
STATION = Station("s", basic=60, optional=90, window=90, utility_cost=60)
LINE = Instance(
    cycle_time=60,
    setup_cost=0,
    stations=[STATION],
    jobs=[Job("a", "red", ["s"]), Job("b", "red", ["s"]), Job("c", "red")],
)


@pytest.fixture(scope="module")
def by_hand():
    """In whole units of 0.5. Node 0 knows nothing, node 1 is the start and node 2 follows an option.

    The plain job leads from 2 to 0, which forgets the lag. Only the slope of node 0 makes the walk pay for it: that
    step gains nothing, and from there an option costs 1 either way, as overrun or as potential.
    """
    ties = {"highs": [[1], [0], [1]], "slopes": [[1], [0], [0]], "marked": [2], "marks": [0, 0, 0]}
    group = {"stations": [0], "grids": [1], "longest": [1], "start": 1, "nodes": [[0], [0], [1]], "fallback": [0] * 3}
    group |= {"changes": [[0], [0]], "jobs": [0, 0, 1], "ties": ties}
    return document_of(LINE) | {"bound": 0.5, "scale": 1, "entry": [0], "groups": [group]}


def changed(document, **changes):
    document = copy.deepcopy(document)
    group = document["groups"][0]
    for key, value in changes.items():
        (group if key in group else group["ties"])[key] = value
    return document


def test_a_tied_certificate_worked_by_hand(by_hand):
    assert verify(LINE, by_hand).bound == least_cost(LINE) == 0.5
    assert verify(LINE, changed(by_hand, slopes=[[0], [0], [0]], jobs=[0, 0, 0])).bound == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"marked": [0]}, "another is like it"),
        ({"marks": [0, 1, 0]}, "first node has a mark"),
        ({"marks": [1, 0, 0], "marked": []}, "knows more"),
        ({"highs": [[0], [0], [1]]}, "knows more"),
        ({"nodes": [[1], [0], [1]]}, "knows more"),
        ({"start": 0}, "does not know its lags"),
        ({"highs": [[1], [0], [0]]}, "allows no lag"),
        ({"highs": [[2], [0], [1]]}, "longer than a station allows"),
        ({"longest": [2]}, "longer than a station allows"),
        ({"slopes": [[2**40], [0], [0]]}, "too steep"),
    ],
)
def test_a_forged_tie_gives_no_bound(by_hand, changes, reason):
    assert reason in verify(LINE, changed(by_hand, **changes)).reason


@pytest.mark.parametrize(
    "changes", [{"slopes": [[-1], [0], [0]]}, {"highs": [[1]]}, {"highs": 3}, {"marked": [3]}, {"marks": [0, 0, 2**62]}]
)
def test_malformed_ties_are_named(by_hand, changes):
    with pytest.raises(InputError, match=f"group 1, {next(iter(changes))}"):
        verify(LINE, changed(by_hand, **changes))


@pytest.mark.parametrize("seed", range(4))
def test_no_edit_of_a_certificate_passes_the_optimum(seed):
    instance, optimum, relaxation = wide(seed, 7, 600)
    document, rng, accepted = certificate_of(instance, relaxation), random.Random(seed), 0
    for _ in range(40):
        edited = copy.deepcopy(document)
        group = edited["groups"][0]
        table = rng.choice([group["nodes"], *(group["ties"][key] for key in ("highs", "slopes", "slopes"))])
        for row in rng.sample(table, rng.choice([1, 5])):
            column = rng.randrange(len(row))
            row[column] = rng.choice([0, row[column] + 1, 3 * row[column]])
        bound = verify(instance, edited).bound
        accepted += bound is not None
        assert bound is None or bound <= optimum + 1e-9
    assert accepted > 5


def test_a_wide_line_that_is_mostly_setups_keeps_the_plain_stages():
    days = [generate(family, jobs=20, stations=14) for family in ("tight", "random")]
    assert [any(stage.is_tied for stage in stages_for(line_of(day), evaluate(day))) for day in days] == [True, False]
