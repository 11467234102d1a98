import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from oracle import optimum
from studies import planted
from support import ROOT, ctrl_c_when, run, run_json

import paceline
from paceline import InputError, assert_agrees, audit
from paceline.models.solver.highs import Outcome
from paceline.problem.schedule import score
from paceline.studies.audit.building import built_from
from paceline.studies.audit.cases import FEATURES, KINDS, SCALES, cases
from paceline.studies.audit.explaining import headline
from paceline.studies.audit.readings import Reading, first_twins
from paceline.studies.audit.trials import Trial, verdict_of

STUDENT, QUICK = f"{planted.__file__}:student", {"jobs": 5, "count": len(KINDS)}


PLANTED = [(style, mistake) for style, each in planted.MISTAKES.items() for mistake in each]


@pytest.mark.parametrize(
    ("style", "mistake"), [pytest.param(*each, marks=[pytest.mark.slow] * (n % 2)) for n, each in enumerate(PLANTED)]
)
@pytest.mark.long
def test_a_planted_mistake_is_placed_and_no_innocent_part_is_blamed(style, mistake):
    verdict, wrong_in, suspects, words = planted.MISTAKES[style][mistake]
    found = audit(f"{planted.__file__}:{style},mistake={mistake}", **QUICK)
    finding = found.counterexample
    assert (finding.verdict, " ".join(found.wrong_in), ", ".join(found.suspects)) == (verdict, wrong_in, suspects)
    assert words in " ".join(found.summary)
    assert finding.exact.cost == pytest.approx(optimum(finding.instance))
    assert finding.order or not wrong_in or "sequence" in wrong_in or finding.objective == math.inf


@pytest.mark.parametrize("style", ["by_slot", "by_precedence"])
@pytest.mark.long
def test_the_other_styles_are_right_without_a_mistake(style):
    assert audit(getattr(planted, style), jobs=4, count=len(KINDS)).passed


@pytest.mark.long
def test_the_models_own_solution_is_set_beside_the_line(here):
    printed = run_json("audit", f"{STUDENT},mistake=no_carry", "--jobs", 3, "--count", 1, status=1)
    found = printed["counterexample"]
    Path("found.json").write_text(json.dumps(found["instance"]))
    instance = paceline.read("found.json")
    arcs = pairwise([0, *(instance.ids.index(job) + 1 for job in found["order"]), 0])
    assert {name for name in found["values"] if name[0] == "x"} == {f"x[{a},{b}]" for a, b in arcs}
    assert 0 not in found["values"].values() and (printed["wrong_in"], printed["undecided"]) == (["utility"], 0)
    assert found["order_cost"] == paceline.evaluate(instance, found["order"]).cost > found["objective"]
    assert f"runs {', '.join(found['order'])} and charges 0; on the line {found['order'][1]} leaves" in found["reason"]


@pytest.mark.long
def test_the_rows_that_force_an_overcharge_are_written_out():
    finding = audit(f"{STUDENT},mistake=lag_below_a_cycle", **QUICK).counterexample
    station, first = finding.instance.stations[0], finding.instance.times[0, 0]
    assert station.optional == first > 90  # its lag passes the bound of half a cycle
    ((name, row),) = finding.forcing_rows.items()
    assert name == "carry[1,2,0]" and row == f"lag[1,0] - undone[1,0] - lag[2,0] <= {60 - first:g}"
    assert not audit(f"{STUDENT},mistake=rate_a_minute", **QUICK).counterexample.forcing_rows


@pytest.mark.long
def test_a_model_whose_order_cannot_be_read_is_still_placed():
    def flat(instance):
        built = built_from(planted.by_slot(instance, "no_last_station"))
        matrix, m = built.matrix, pyo.ConcreteModel()
        m.v = pyo.Var(
            range(len(matrix.cost)), domain=lambda m, k: pyo.Binary if built.is_binary[k] else pyo.NonNegativeReals
        )
        m.rows = pyo.ConstraintList()
        for low, high, (a, b) in zip(matrix.row_lower, matrix.row_upper, pairwise(matrix.first), strict=True):
            m.rows.add((low, sum(matrix.value[e] * m.v[matrix.column[e]] for e in range(a, b)), high))
        m.total = pyo.Objective(expr=sum(cost * m.v[k] for k, cost in enumerate(matrix.cost)))
        return m

    found = audit(flat, **QUICK)
    assert (found.wrong_in, found.suspects, found.counterexample.order) == (("utility",), (), None)
    assert "shows at the last station" in found.summary[1] and "could not be read as an order" in found.summary[2]


@pytest.mark.parametrize(
    ("chosen", "order"), [({(0, 1), (1, 2)}, None), ({(0, 2), (1, 2)}, (1, 0, 2)), (set(), (2, 1, 0))]
)
def test_precedences_are_an_order_only_without_a_ring(chosen, order):
    instance = paceline.generate("tight", jobs=3, stations=1)
    built = built_from(planted.by_precedence(instance))
    values = np.array(
        [float(name == "ahead" and at in chosen) for name, at in zip(built.variable, built.index, strict=True)]
    )
    assert Reading("ahead", "precedence", (0, 1), 0).solution(built, instance, values).order == order


@pytest.mark.long
def test_a_time_out_is_undecided_and_no_counterexample():
    printed = run_json("audit", STUDENT, "--jobs", 10, "--count", 6, "--time-limit", 1e-4, status=1)
    assert printed["counterexample"] is None and printed["failed"] == printed["too_low"] == printed["too_high"] == 0
    assert (
        printed["undecided"] == 6 - printed["agree"] >= 3 and "says nothing against the model" in printed["remarks"][0]
    )


@pytest.mark.parametrize(
    ("model", "features"),
    [
        (f"{ROOT / 'models/mtz_paper.py'}:build", "max_run,previous,setup_costs,times,spacing"),
        (paceline.models.mtz.build, ["max_run", "previous"]),
        ("slots", FEATURES),
    ],
    ids=["mtz-paper", "mtz", "slots"],
)
@pytest.mark.long
def test_our_models_agree(model, features):
    found = assert_agrees(model, features=features, jobs=4, count=20)
    assert found.agree == 20 and found.summary[0].startswith("No counterexample in 20")
    assert all(size.rows and size.lp_bound <= 100.001 for size in found.sizes) and "correct" not in found._repr_html_()


@pytest.mark.long
def test_features_are_tried_only_when_asked_for():
    bounds = {size.model: size.lp_bound for size in assert_agrees(planted.student, **QUICK).sizes}
    assert list(bounds) == ["student", "mtz", "mtz-paper", "slots"]
    assert (
        bounds["mtz-paper"] < 20 and bounds["mtz-paper"] < bounds["slots"] < 60 < bounds["mtz"]
    )  # as the lessons teach
    with pytest.raises(AssertionError, match="Too low"):
        assert_agrees(planted.student, features="max_run", **QUICK)


@pytest.mark.long
def test_the_command_shrinks_saves_and_draws(here):
    flags = ["--jobs", 5, "--count", 10, "--output", "bad.json", "--report", "page.html"]
    printed = run_json("audit", f"{STUDENT},mistake=subtours", *flags, status=1)
    assert printed["runs"] == 10 == sum(printed[key] for key in ("agree", "too_low", "too_high", "failed"))
    saved, tours = paceline.read("bad.json"), printed["counterexample"]["tours"]
    assert len(saved.jobs) == 3 and len(tours) == 2 and tours[1][0] == tours[1][-1]  # the least that holds a loop
    assert paceline.models.solve_model(planted.student(saved, "subtours")).objective < optimum(saved)
    assert "The arcs that the model chose" in Path("page.html").read_text()
    assert "No counterexample in 2" in run("audit", "slots", "--count", 2, "--jobs", 3).stdout


@pytest.mark.long
def test_jobs_against_slots_are_not_taken_for_arcs():
    def careless(instance):
        model = paceline.models.slots.build(instance)
        model.finish_window.deactivate()
        return model

    audited = audit(careless, **QUICK)  # its binaries are for kinds of job, and the counterexample has twins
    found = audited.counterexample
    assert (found.verdict, found.tours, audited.wrong_in) == ("too_low", None, ("utility",))
    assert sorted(found.order) == sorted(found.instance.ids) and len(set(first_twins(found.instance))) < len(
        found.order
    )


@pytest.mark.long
def test_jobs_that_the_model_has_sorted_are_not_misread():
    def sorted_first(instance):
        jobs = sorted(instance.jobs, key=lambda job: (job.color, sorted(job.options)))
        return planted.student(replace(instance, jobs=jobs), "no_carry")

    found = audit(sorted_first, **QUICK)
    assert (found.wrong_in, found.counterexample.order) == (("utility",), None)


def test_a_solve_cut_short_with_only_a_bound_can_be_too_high():
    case = next(cases(3, 1, 0, ()))
    exact = paceline.solve(case.instance())
    verdict = verdict_of(Outcome("stopped", None, exact.cost + 1), exact.cost, case.instance())
    assert headline(Trial(case, exact, verdict)).startswith(
        "Too high: the model has a higher bound where the optimum is"
    )


def test_a_hang_ends_the_audit(monkeypatch):
    monkeypatch.setattr("paceline.studies.audit.trials.LEAST_BUILD_SECONDS", 0)
    found = audit(f"{STUDENT},mistake=hangs", time_limit=1)
    assert (found.runs, found.failed) == (1, 1) and "timed out" in found.summary[0] and "other 39" in found.summary[1]


def test_ctrl_c_keeps_the_finished_runs():
    press = ctrl_c_when(lambda news: True)
    found = audit("slots", progress=lambda done, total: done == 2 and press(paceline.solving.search.Progress()))
    assert (found.runs, found.interrupted, found.passed) == (2, True, False)


def with_ms(instance, on_times=None, on_prices=None, on_ranks=None):
    """The student's model with a clock, and its setups paid through rows. An M that is not given is derived."""
    m, n, cycle = planted.student(instance), len(instance.jobs), instance.cycle_time
    m.no_loops.deactivate()
    m.clock, m.paid = (pyo.Var(list(m.rank), domain=pyo.NonNegativeReals) for _ in range(2))
    m.late, m.early, m.pay, m.ranked = (pyo.ConstraintList() for _ in range(4))
    for i, j in filter(all, m.x):
        off, price = 1 - m.x[i, j], instance.setup_cost * (instance.jobs[i - 1].color != instance.jobs[j - 1].color)
        m.late.add(m.clock[j] >= m.clock[i] + cycle - (on_times or n * cycle) * off)
        m.early.add(m.clock[j] <= m.clock[i] + cycle + (on_times or n * cycle) * off)
        m.pay.add(m.paid[j] >= price - (on_prices or price) * off)
        m.ranked.add(m.rank[j] >= m.rank[i] + 1 - (on_ranks or n) * off)
    m.total.set_value(sum(m.paid[:]) + sum(instance.utility_costs[s] / 3600 * m.undone[i, s] for i, s in m.undone))
    return m


@pytest.mark.parametrize(
    ("options", "suspects", "named"),
    [
        ("on_times=1000,on_ranks=50", {"late", "early"}, "early, late is fixed at 1000"),
        ("on_prices=100000", {"pay"}, "pay is fixed at 100000"),
        ("on_ranks=100", set(), "ranked is fixed at 100"),
    ],
)
@pytest.mark.long
def test_a_fixed_big_m_is_named(options, suspects, named):
    found = audit(f"{__file__}:with_ms,{options}", jobs=4, count=len(KINDS))
    assert (set(found.suspects), found.passed) == (suspects, not suspects) and named in " ".join(found.remarks)


@pytest.mark.long
def test_derived_big_ms_pass_at_every_scale_without_a_remark():
    assert assert_agrees(with_ms, jobs=4, count=len(KINDS)).remarks == ()


@pytest.mark.parametrize("scale", SCALES[1:])
def test_a_scale_changes_each_cost_by_one_factor(scale):
    for case in cases(4, len(KINDS), 3, FEATURES):
        plain, scaled = (replace(case, scale=each).instance() for each in (SCALES[0], scale))
        factor = scaled.cycle_time / plain.cycle_time * scale[1]
        costs = [score(each, range(each.slots or len(each.jobs))).cost for each in (plain, scaled)]
        assert factor > 1 and costs[1] == pytest.approx(costs[0] * factor)


def test_the_largest_cases_keep_to_the_limits_on_input():
    assert 5e5 < max(case.instance().windows.max() for case in cases(10, 80, 0, ())) <= 1e6


def test_cases_are_plain_and_repeat():
    first, again = ([case.instance() for case in cases(6, 20, 7, ())] for _ in range(2))
    assert first == again and max(len(each.jobs) for each in first) == 6
    assert not any(each.max_run or each.previous or each.setup_costs or each.body_rules for each in first)


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        ("dp", {}, "builds no Pyomo model"),
        ("mtz", {"features": "max_rum"}, "did you mean 'max_run'"),
        ("mtz", {"jobs": 11}, "jobs"),
        ("absent.py:build", {}, "cannot read it"),
    ],
)
def test_bad_input(model, keywords, message):
    with pytest.raises(InputError, match=message):
        audit(model, **keywords)
