from pathlib import Path

import pytest
from oracle import optimum
from studies import planted
from support import ROOT, ctrl_c_when, run, run_json

import paceline
from paceline import InputError, assert_agrees, audit
from paceline.models.solver.outcome import Outcome
from paceline.solving.search import Search
from paceline.studies.audit.cases import FEATURES, KINDS, cases
from paceline.studies.audit.explaining import finding_of
from paceline.studies.audit.trials import Trial, verdict_of

STUDENT, QUICK = f"{planted.__file__}:student", {"jobs": 5, "count": len(KINDS)}


@pytest.mark.parametrize("mistake", planted.MISTAKES)
def test_a_planted_mistake_gets_its_verdict_and_its_suspect(mistake):
    verdict, suspect, words = planted.MISTAKES[mistake]
    found = audit(f"{STUDENT},mistake={mistake}", **QUICK)
    assert found.counterexample.verdict == verdict and getattr(found, verdict) == found.runs - found.agree
    assert words in " ".join(found.summary)
    assert found.suspects == (suspect,) or (suspect is None and (verdict == "too_high" or not found.suspects))
    assert found.counterexample.exact.cost == pytest.approx(optimum(found.counterexample.instance))


@pytest.mark.parametrize(
    ("model", "features"),
    [
        (f"{ROOT / 'models/mtz_paper.py'}:build", "max_run,previous,setup_costs,times,spacing"),
        (paceline.models.mtz.build, ["max_run", "previous"]),
        ("slots", FEATURES),
    ],
    ids=["mtz-paper", "mtz", "slots"],
)
def test_our_models_agree(model, features):
    found = assert_agrees(model, features=features, jobs=4, count=20)
    assert found.agree == 20 and found.summary[0].startswith("No counterexample in 20")
    assert all(size.rows and size.lp_bound <= 100.001 for size in found.sizes) and "correct" not in found._repr_html_()


def test_features_are_tried_only_when_asked_for():
    assert [size.model for size in assert_agrees(planted.student, **QUICK).sizes] == [
        "student",
        "mtz",
        "mtz-paper",
        "slots",
    ]
    with pytest.raises(AssertionError, match="Too low"):
        assert_agrees(planted.student, features="max_run", **QUICK)


def test_the_command_shrinks_saves_and_draws(here):
    flags = ["--jobs", 5, "--count", 10, "--output", "bad.json", "--report", "page.html"]
    printed = run_json("audit", f"{STUDENT},mistake=subtours", *flags, status=1)
    assert printed["runs"] == 10 == sum(printed[key] for key in ("agree", "too_low", "too_high", "failed"))
    saved, tours = paceline.read("bad.json"), printed["counterexample"]["tours"]
    assert len(saved.jobs) == 3 and len(tours) == 2 and tours[1][0] == tours[1][-1]  # the least that holds a loop
    assert paceline.models.solve_model(planted.student(saved, "subtours")).objective < optimum(saved)
    assert "The arcs that the model chose" in Path("page.html").read_text()
    assert "No counterexample in 2" in run("audit", "slots", "--count", 2, "--jobs", 3).stdout


def test_jobs_against_slots_are_not_taken_for_arcs():
    def careless(instance):
        model = paceline.models.slots.build(instance)
        model.finish_window.deactivate()
        return model

    found = audit(careless, **QUICK).counterexample
    assert (found.verdict, found.tours) == ("too_low", None)


def test_a_solve_cut_short_with_only_a_bound_can_be_too_high():
    case = next(cases(3, 1, 0, ()))
    exact = paceline.solve(case.instance())
    verdict = verdict_of(Outcome("stopped", None, exact.cost + 1), exact.cost)
    finding = finding_of(Trial(case, exact, verdict), "cut", Search())
    assert finding.reason.startswith("Too high: the model has a higher bound where the optimum is")


def test_a_hang_ends_the_audit():
    found = audit(f"{STUDENT},mistake=hangs", time_limit=1)
    assert (found.runs, found.failed) == (1, 1) and "timed out" in found.summary[0] and "other 39" in found.summary[1]


def test_ctrl_c_keeps_the_finished_runs():
    press = ctrl_c_when(lambda news: True)
    found = audit("slots", progress=lambda done, total: done == 2 and press(paceline.solving.search.Progress()))
    assert (found.runs, found.interrupted, found.passed) == (2, True, False)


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
