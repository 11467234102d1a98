"""`validate` where no optimum is proved. The reference is a stand-in, so that no figure depends on the clock."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas
import pytest
from matplotlib.figure import Figure
from studies.known import alternating, file_order, three_setups, two_setups
from support import ROOT, run, save

import paceline
from paceline import ProofError, validate
from paceline.studies.validation import campaign
from paceline.studies.validation.journal import Journal
from paceline.studies.validation.runs import Proof

pytestmark = pytest.mark.usefixtures("here")

SAVED = ROOT / "tests/formats/saved"
FILES = ["runs.jsonl", "runs.csv"]


@pytest.fixture
def reference(monkeypatch):
    """The reference finds a cost of 40 and proves a bound of 10, until told otherwise."""
    claim = {"cost": 40.0, "bound": 10.0, "calls": 0}

    def prove(sandbox, task):
        claim["calls"] += 1
        return Proof("feasible", None, claim["bound"], "auto", claim["cost"], "auto", claim["cost"])

    monkeypatch.setattr(campaign, "_prove_safely", prove)
    return claim


def scored(methods, instances=None, **more):
    return validate(methods, instances or alternating(), workers=1, **more)


@pytest.mark.long
def test_the_mean_range_covers_proved_and_unproved_runs(reference):
    def as_given(instance):
        return instance.ids

    validation = scored(as_given, [alternating(), "five-cars"])
    (score,) = validation.to_dict()["methods"]
    proved = 100 * (16.5 / 13 - 1)  # five-cars, by enumeration in the library
    assert (score["mean_gap"], score["worst_gap"]) == pytest.approx((proved, proved))
    assert score["mean_gap_range"] == pytest.approx(((25 + proved) / 2, (400 + proved) / 2))
    assert score["worst_gap_range"] == pytest.approx((proved, 400))
    assert "25.0% to 400.0%" in validation._repr_html_()


@pytest.mark.parametrize(("max_gap", "words"), [(400, None), (399, "cannot be shown within"), (24, "is over 24%")])
@pytest.mark.long
def test_the_gate_is_the_top_of_the_range(reference, max_gap, words):
    problems = scored(file_order, max_gap=max_gap).problems
    assert [words in text and "25.00% to 400.00%" in text for text in problems] == [True] * bool(words)


def test_a_bound_of_zero_gives_no_top_and_fails_any_gate(reference):
    reference["bound"] = 0.0
    # With a pool of two, the file's order costs one setup and two red jobs cost nothing.
    reference["cost"], pool = 10.0, replace(alternating(), slots=2)
    validation = scored(lambda instance: ["0", "1"], pool, max_gap=1e9)
    assert json.loads(json.dumps(validation.to_dict()))["methods"][0]["mean_gap_range"] == [0, None]
    assert "no bound above 0" in validation.problems[0] and "0.0% or more" in validation._repr_html_()
    assert paceline.plot_gap_by_size(validation, ax=Figure().subplots()).lines[-1].get_marker() == "^"


@pytest.mark.parametrize("name", FILES)
@pytest.mark.long
def test_beating_the_reference_tightens_every_range_and_is_kept(reference, name):
    first = scored([file_order, two_setups], results=name)
    assert [(s.mean_gap_range, s.beat_reference) for s in first.methods] == [((150, 400), 0), ((0, 100), 1)]
    assert first.passed and "two_setups beat the reference on 1 instance" in first._repr_html_()
    resumed = scored(file_order, results=name)
    assert (resumed.reused, reference["calls"], resumed.methods[0].mean_gap_range) == (1, 1, (150, 400))
    # A new reference runs, but it cannot widen the range.
    reference.update(cost=50.0, bound=5.0)
    (enclosure,) = scored(three_setups, results=name, proof_time_limit=1).enclosures
    assert (reference["calls"], enclosure.bound, enclosure.best_known, enclosure.found_by) == (2, 10, 20, "two_setups")


def test_meeting_the_bound_proves_the_optimum(reference):
    validation = scored([file_order, "color-sort"])
    assert [(s.unproved, s.optimal, s.mean_gap, s.mean_gap_range) for s in validation.methods] == [
        (0, 0, 400, (400, 400)),
        (0, 1, 0, (0, 0)),
    ]


@pytest.mark.long
def test_a_cost_below_a_bound_is_an_error_even_from_the_results_file(reference):
    scored(two_setups, results="runs.csv")
    reference["bound"] = 25.0
    with pytest.raises(ProofError, match=r"two_setups found a sequence of cost 20.0, below the lower bound 25"):
        scored(file_order, results="runs.csv", proof_time_limit=1)


def test_the_avoidable_gap_leaves_out_the_setup_floor(reference):
    reference["bound"] = 25.0
    (enclosure,) = scored(file_order).enclosures
    assert (enclosure.proved_gap, enclosure.avoidable_gap) == (100 * 15 / 40, 100 * 15 / 30)
    result = replace(paceline.solve(alternating(), file_order), bound=25.0).to_dict()
    assert (result["proved_gap"], result["avoidable_gap"]) == (100 * 25 / 50, 100 * 25 / 40)
    assert paceline.solve(alternating(), "color-sort").avoidable_gap == 0


def test_the_plots_draw_both_ends(reference):
    validation = scored(file_order)
    low, top = paceline.plot_profile(validation, ax=Figure().subplots()).lines
    assert low.get_xydata()[:3].tolist() == [[0, 0], [25, 100], [400, 100]]
    assert top.get_xydata()[:3].tolist() == [[0, 0], [25, 0], [400, 100]]
    band = paceline.plot_gap_by_size(validation, ax=Figure().subplots()).collections[-1]
    assert band.get_segments()[0].tolist() == [[6, 25], [6, 400]]


@pytest.mark.parametrize("name", FILES)
def test_a_released_results_file_resumes_without_loss(name):
    path = Path(shutil.copy(SAVED / name, name))
    before = Journal(path).recover()
    assert path.read_bytes() == (SAVED / name).read_bytes()
    assert [scored("greedy", "five-cars", results=name, exact="enumerate").reused for _ in range(2)] == [0, 1]
    old, new = Journal(path).recover()
    assert [old] == before and (new.best_known, new.proved_by) == (13, old.proved_by)
    frame = pandas.read_csv(name) if name.endswith("csv") else pandas.read_json(name, lines=True)
    assert frame["cost"].tolist() == [16.5, new.cost] and frame["best_known"].isna().tolist() == [True, False]


def test_a_migration_that_fails_leaves_the_old_file(monkeypatch):
    journal = Journal(shutil.copy(SAVED / "runs.csv", "runs.csv"))
    (old,) = journal.recover()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="No space"):
        journal.append(old)
    assert [path.read_bytes() for path in Path().iterdir()] == [(SAVED / "runs.csv").read_bytes()]


@pytest.mark.long
def test_a_released_unproved_row_lends_its_cost_and_its_bound(reference):
    key = scored(file_order).runs[0].instance_key
    old = json.loads((SAVED / "runs.jsonl").read_text()) | dict.fromkeys(("optimum", "gap", "excess"))
    old |= {"instance_key": key, "proof_status": "feasible", "cost": 20.0, "bound": 12.5}
    validation = scored(file_order, results=save("runs.jsonl", json.dumps(old) + "\n"))
    assert validation.methods[0].mean_gap_range == (150, 300)


def test_with_no_limit_the_default_reference_is_dp_first():
    (proved,) = scored("greedy", paceline.generate("tight", jobs=6), proof_time_limit=None).runs
    assert (proved.proof_status, proved.proved_by) == ("optimal", "dp")


@pytest.mark.parametrize(
    "words", ["solve --method dp", "compare --method greedy --exact dp", "validate --method greedy --exact dp"]
)
@pytest.mark.long
def test_past_dps_indexing_no_view_blames_the_memory(words):
    paceline.write(paceline.generate("tight", jobs=80, stations=14), "wide.json")
    shown = run(*words.split(), "wide.json").stdout
    assert "dp's limit on the number of different jobs" in shown and "memory" not in shown
    assert "avoidable" in shown
