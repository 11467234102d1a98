"""The frozen suite, the generator's loads and prices, and what a results file and a table tell a referee."""

import csv
import json
import re
from hashlib import sha256
from pathlib import Path
from statistics import fmean

import pytest
from oracle import Oracle
from support import ROOT, run, save

import paceline
from paceline import InputError, generate, validate
from paceline.formats import library
from paceline.formats.native.document import content_hash

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(scope="module")
def members():
    return paceline.suite()


def test_v1_never_changes():
    text = (library.folder() / "v1.jsonl").read_text("utf-8")
    assert sha256(text.encode()).hexdigest() == "58a05202814dd8a89028d34b54081f69afb36d78ddef948845170efba7f86d7e"


def test_each_recorded_cost_is_its_sequences(members):
    for member in members:
        assert float(Oracle(member.instance).cost(member.sequence)) == member.best_known >= member.bound
        assert library.records()["v1"][member.name]["content"] == content_hash(member.instance)
        assert member.optimum is not None or not member.checked


def test_the_smallest_optima_are_checked_again(members):
    for member in [each for each in members if each.jobs == 10 and each.stations == 5][::3]:
        verdict = paceline.verify(member.instance, paceline.certify(paceline.solve(member.instance)))
        assert verdict.optimal and verdict.bound == member.optimum


def test_the_folder_is_the_suite(members):
    run("suite", "v1", "--output", "out")
    rows = list(csv.DictReader(Path("out/index.csv").read_text().splitlines()))
    assert len(rows) == len(list(Path("out").glob("*.json"))) == 222
    for row, member in list(zip(rows, members, strict=True))[::13]:
        assert paceline.read(f"out/{row['name']}.json") == member.instance
        assert (row["optimum"] and float(row["optimum"])) == (member.optimum or "")


def test_it_selects_groups_and_solves_nothing(members):
    found = validate("color-sort", suite="v1", jobs=[30, 100], stations=14, by="load", workers=1, proof_time_limit=0)
    chosen = [m for m in members if m.stations == 14 and m.jobs in (30, 100)]
    assert [(run.instance, run.bound) for run in found.runs] == [(m.name, m.bound) for m in chosen]
    for group, load in zip(found.to_dict()["by_group"], (0.9, 1, 1.1), strict=True):
        own = [m for m in chosen if m.load == load]
        gaps = [100 * paceline.solve(m.instance, "color-sort").cost / m.optimum - 100 for m in own if m.optimum]
        assert (group["value"], group["runs"], group["mean_gap"]) == (load, len(own), pytest.approx(fmean(gaps)))


@pytest.mark.parametrize("name", ["gaps.tex", "gaps.md", "gaps.csv"])
def test_a_table_names_the_suite_only_if_it_is_from_one(name):
    validate("color-sort", suite="v1", jobs=10, stations=5, features="max_run", workers=1, table=name)
    assert f"the suite v1 of paceline {paceline.__version__}." in " ".join(Path(name).read_text().split())
    validate("color-sort", "five-cars", workers=1, table=name)
    assert "suite" not in Path(name).read_text()


@pytest.mark.parametrize(("features", "count"), [("none", 2 * 3 * 3), ("max_run", 1)])
def test_it_selects_by_feature(features, count):
    assert len(validate("color-sort", suite="v1", jobs=10, stations=5, features=features, workers=1).runs) == count


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"suite": "v2"}, "unknown suite"),
        ({"suite": "v1", "jobs": 40, "stations": 14}, "stations: .* choose from 5"),
        ({"suite": "v1", "by": "laod"}, "did you mean 'load'"),
        ({"suite": "v1", "family": "tight"}, "used alone"),
        ({"by": "load"}, "name one"),
        ({"features": "none"}, "name one"),
        ({"suite": "v1", "features": "maxrun"}, "did you mean 'max_run'"),
    ],
)
def test_bad_selections(keywords, message):
    with pytest.raises(InputError, match=message):
        validate("greedy", **keywords)


@pytest.mark.parametrize("family", ["tight", "random"])
@pytest.mark.parametrize("load", [0.9, 1.15])
def test_the_load_is_the_mean_time(family, load):
    assert generate(family, jobs=4000, load=load).times.mean(axis=0) / 60 == pytest.approx(load, abs=0.04)


def test_prices_change_nothing_else_and_a_load_out_of_reach_is_told():
    usual, priced = generate("tight"), generate("tight", setup_cost=0, utility_cost=60)
    assert (priced.jobs, priced.setup_cost, {*priced.utility_costs}) == (usual.jobs, 0, {60})
    with pytest.warns(UserWarning, match="5 of the 5 stations miss the load"):
        generate("tight", load=2)


def test_a_results_file_says_how_it_was_made():
    """One method sleeps, and the other computes."""
    save(
        "mine.py",
        "import time\ndef idle(day):\n    time.sleep(0.3)\n    return day.ids\n"
        "def busy(day):\n    end = time.process_time() + 0.3\n    while time.process_time() < end: pass\n"
        "    return day.ids\n",
    )
    validate(["mine.py:idle", "mine.py:busy"], "toy", time_limit=7, results="runs.jsonl", workers=1)
    idle, busy = map(json.loads, Path("runs.jsonl").read_text().splitlines())
    assert (idle["format"], idle["version"], idle["time_limit"], idle["threads"]) == (4, paceline.__version__, 7, 1)
    assert idle["cpu_seconds"] + 0.2 < busy["cpu_seconds"] and "cores" in idle["machine"]


def test_each_table_has_wins_ties_and_losses():
    """`dp` is optimal, and the random order is not on any of these. Eight differences of one sign have p = 2 / 2^8."""
    for name in ("t.md", "t.tex", "t.csv"):
        validate(["dp", "random"], family="tight", jobs=7, count=8, table=name, results="runs.csv", workers=1)
    assert re.search(r"dp\W+random\W+8\W+0\W+0\W+0.008", Path("t.md").read_text())
    assert re.search(r"dp\W+random\W+8\W+0\W+0\W+0.008", Path("t.tex").read_text())
    row = list(csv.DictReader(Path("t.csv").read_text().splitlines()))[1]
    assert [row[key] for key in ("against", "wins", "ties", "losses")] == ["dp", "0", "0", "8"]
    assert float(row["p_value"]) == pytest.approx(2 / 2**8)


def test_the_citation_has_the_version():
    assert f"\nversion: {paceline.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"version {paceline.__version__}" in (ROOT / "docs/reference/suite.md").read_text()
