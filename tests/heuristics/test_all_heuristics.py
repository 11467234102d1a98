from dataclasses import replace

import pytest
from oracle import Oracle, counted_instance, optimum, random_instance
from support import small

import paceline
from paceline import Instance, Job, Station, solve
from paceline.heuristics.baselines import spacing_rule

RULES = [f"ebyalg,rule={rule},batch=auto" for rule in ("best", "fixdec", "fixinc", "fixran", "cheapest")]
HEURISTICS = ["byalg", *RULES, "anneal,iterations=300", *(m.name for m in paceline.methods() if m.kind == "baseline")]


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("family", [random_instance, counted_instance])
def test_none_is_below_the_optimum_or_wrongly_optimal(family, seed):
    instance = family(seed, pools=seed % 2)
    best, oracle = optimum(instance), Oracle(instance)
    for method in HEURISTICS:
        result = solve(instance, method, seed=seed)
        if result.sequence is None:
            assert result.status == "unknown" or best is None
            assert instance.body_rules or best is None
            continue
        assert result.cost == pytest.approx(float(oracle.cost(result.sequence)))
        assert result.bound <= best * (1 + 1e-9) and best <= result.cost * (1 + 1e-9)
        assert result.status == "feasible" or result.cost == pytest.approx(best)


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("time_limit", [None, 0])
def test_a_run_limit_with_no_job_to_spare_is_kept(method, time_limit):
    jobs = [Job(str(n), color) for n, color in enumerate("BWRRRRRR")]
    instance = Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, run_limit=2)
    result = solve(instance, method, time_limit=time_limit)
    assert "".join(jobs[job].color for job in result.schedule.order) in ("RRBRRWRR", "RRWRRBRR")


@pytest.mark.parametrize("method", ["byalg", "ebyalg,batch=3", "greedy", "fixed-rate", "min-reach"])
def test_a_counted_rule_is_chosen_by_as_its_twin_is(method):
    base = paceline.read("spacing")
    rules = [Station(s.name, spacing=s.spacing, violation_cost=10) for s in base.stations]
    assert solve(replace(base, stations=rules), method).sequence == solve(base, method).sequence


@pytest.mark.parametrize("method", HEURISTICS)
def test_getting_stuck_proves_nothing(method):
    """Each body fits alone, but both need the first and the last of four slots."""
    jobs = [Job(str(n), "red", body=body) for n, body in enumerate(["van", "van", "wagon", "wagon"])]
    rules = [paceline.BodyRule("van", 1, 3), paceline.BodyRule("wagon", 1, 3)]
    result = solve(Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs, body_rules=rules), method)
    assert result.status == "unknown" and "larger pool" in result.reason
    assert "cannot be kept" in solve(small("infeasible-1"), method).reason


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("color-sort", "ABCDE"),
        ("greedy", "ADEBC"),  # B would overrun by 20 s, which costs 5; the change to blue costs 4
        ("goal-chasing", "ADBEC"),
        ("fixed-rate", "ADBEC"),
        ("spacing", "ADEBC"),  # the rule is 1 in 3
        ("min-reach", "ADEBC"),
    ],
)
def test_baselines_on_five_cars_by_hand(method, expected):
    assert "".join(solve(paceline.read("five-cars"), method).sequence) == expected


def test_color_sort_takes_the_cheapest_change():
    jobs = [Job(f"{color}{n}", color) for n in (1, 2) for color in "ABC"]
    instance = Instance(cycle_time=60, setup_cost=5, stations=[], jobs=jobs, setup_costs={("A", "C"): 1})
    assert solve(instance, "color-sort").sequence == ("A1", "A2", "C1", "C2", "B1", "B2")


def test_spacing_rules_from_times():
    """Two optional jobs gain 60 s, which fills the window, and four basic jobs work that off."""
    assert spacing_rule(Station("s", 45, 90, 120, utility_cost=1), 60, 100) == (2, 6)
    assert spacing_rule(Station("s", 45, 55, 120, utility_cost=1), 60, 100) == (1, 1)
