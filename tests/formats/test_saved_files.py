"""Files as each release wrote them, which every later one must open whole. saved/README.md says how each was made."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from oracle import optimum
from support import EVERY_KEY, counted, save

from paceline import BodyRule, evaluate, read, validate, verify
from paceline.formats.native.document import content_hash
from paceline.formats.sequences import read_sequence
from paceline.plugins import sources
from paceline.studies.validation.journal import Journal

SAVED = Path(__file__).parent / "saved"
SECOND = SAVED / "b72ab95"
THIRD = SAVED / "9ea6371"


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_instances_and_sequences(here, suffix):
    instance = read(SAVED / f"instance.{suffix}", line=SAVED / "instance.line.json" if suffix == "csv" else None)
    assert instance == read(save("expected.json", EVERY_KEY))
    assert read_sequence(SAVED / f"sequence.{suffix}", instance) == ["A1", "A2-1"]


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv", "runs2.jsonl", "runs2.csv"])
def test_results_files(here, name):
    (run,) = Journal(shutil.copy(SAVED / name, here)).recover()
    assert (run.instance, run.method, run.cost, run.optimum) == ("five-cars", "color-sort", 16.5, 13)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_format_2_instances(suffix):
    assert read(SAVED / f"format2.{suffix}") == counted("mixed")


def test_a_certificate():
    verdict = verify(read("five-cars"), SAVED / "certificate.json")
    assert verdict.valid and 4 < verdict.bound <= 13


def given(name):
    """An instance from which b72ab95 wrote its files."""
    if name in ("roadef", "csplib"):
        return read(SECOND / "inputs" / {"roadef": "day", "csplib": "cars.txt"}[name], objective="violations")
    return read(SECOND / f"inputs/{name}.json")


@pytest.mark.parametrize("name", ["format1", "format2"])
@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "tsv"])
def test_instances_of_b72ab95(name, suffix):
    line = SECOND / f"{name}.line.json" if suffix in ("csv", "tsv") else None
    assert read(SECOND / f"{name}.{suffix}", line=line) == given(name)


@pytest.mark.parametrize(
    ("file", "name", "ids", "cost"),
    [
        # Setups of 10 and 2.5, and 20 + 11.5 s at 250 an hour.
        *((f"sequence.{end}", "format1", "007 A3 =A2-1", 14.6875) for end in ("json", "xlsx", "csv", "tsv")),
        ("roadef.txt", "roadef", "004 003 005 002", 4000),  # four changes of color
        ("csplib.txt", "csplib", "0-1 1-1 0-2 2-1 1-2", 2),  # three neighbours under 1/2
    ],
)
def test_sequences_of_b72ab95(file, name, ids, cost):
    sequence = read_sequence(SECOND / file, given(name))
    assert sequence == ids.split() and evaluate(given(name), sequence).cost == pytest.approx(cost)


@pytest.mark.parametrize("name", ["format1", "format2", "unsorted", "roadef"])
def test_certificates_of_b72ab95(name):
    path = SECOND / f"{name}.proof.json"
    for instance in [given(name), *map(read, SECOND.glob(f"{name}.xlsx"))]:
        verdict = verify(instance, path)
        assert verdict.valid, verdict.reason
        assert verdict.bound == pytest.approx(json.loads(path.read_text())["bound"])
    assert verdict.bound <= optimum(given(name)) + 1e-9


def test_a_saved_certificate_is_not_taken_for_other_setup_costs(here):
    document = json.loads((SECOND / "inputs/unsorted.json").read_text())
    document["setup_costs"][0]["cost"] += 1
    assert "another instance" in verify(read(save("other.json", document)), SECOND / "unsorted.proof.json").reason


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
@pytest.mark.long
def test_results_files_of_b72ab95_open_and_resume(here, name):
    shutil.copy(SECOND / name, here)
    shutil.copy(SECOND / "inputs/mine.py", here)
    before = Journal(name).recover()
    assert [(run.instance, run.method, run.cost, run.optimum) for run in before] == [
        ("unsorted", "greedy", 26, 17),
        ("unsorted", "mine.py:backwards", 35, 17),
        ("counted", "greedy", 36.4, 36.4),
        ("counted", "mine.py:backwards", None, 36.4),
    ]
    for run, line in zip(before, (SECOND / "runs.jsonl").read_text().splitlines(), strict=True):
        row = {key: value for key, value in json.loads(line).items() if key not in ("format", "seconds")}
        assert {key: getattr(run, key) for key in row} == row

    # Our code has changed, so the methods run again. The proofs hold for good: `dp` is not asked for them.
    instances, methods = [given("unsorted"), given("format2")], ["greedy", "mine.py:backwards"]
    first, again = (validate(methods, instances, exact="dp", workers=1, results=name) for _ in range(2))
    assert [(run.optimum, run.proved_by) for run in first.runs] == [(run.optimum, "enumerate") for run in before]
    assert again.reused == 4 and Journal(name).recover()[:4] == before


NAMES = ("format1", "format2", "every-rule")
HASHES = json.loads((THIRD / "hashes.json").read_text())


def source(name):
    """An instance from which 9ea6371 wrote its files."""
    return read(THIRD / f"inputs/{name}.json") if name in NAMES else given(name)


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("format1", (2, None, 4, {BodyRule("wagon", 1, 3), BodyRule("van", 1, 2)}, 3)),
        ("format2", (None, 2, None, set(), 0)),
        ("every-rule", (None, 2, 5, {BodyRule("wagon", 1, 4), BodyRule("van", 1, 3)}, 3)),
    ],
)
@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "tsv"])
def test_instances_of_9ea6371(name, rules, suffix):
    instance = read(THIRD / f"{name}.{suffix}", line=THIRD / f"{name}.line.json" if suffix in ("csv", "tsv") else None)
    assert instance == source(name)
    # A reader that dropped a key would drop it from both sides of that.
    kept = instance.max_run, instance.run_limit, instance.slots, set(instance.body_rules), len(instance.setup_costs)
    assert kept == rules
    assert content_hash(instance) == HASHES["inputs"][name]


def test_content_hashes_of_9ea6371():
    assert {name: content_hash(source(name)) for name in HASHES["inputs"]} == HASHES["inputs"]
    assert {name: content_hash(read(name)) for name in HASHES["examples"]} == HASHES["examples"]


@pytest.mark.parametrize(
    ("file", "name", "ids", "cost"),
    [
        # Setups of 6, 2.5 and 14; 5 + 11.5 + 30 s at 360 an hour, and 80 s at 180.
        *(
            (file, "format1", "A,4 A3 =A2-1 007", 31.15)
            for file in ("sequence.json", "sequence.xlsx", "sequence.csv", "sequence.tsv", "evaluated.json")
        ),
        ("optima.json", "every-rule", "b-1 a-1 d b-2 a-2", 14 + 80 / 6),  # setups of 5 and 9; 30 + 15 + 35 s at 600
        ("roadef.txt", "roadef", "004 003 005 002", 4000),
        ("csplib.txt", "csplib", "0-1 1-1 0-2 2-1 1-2", 2),
    ],
)
def test_sequences_of_9ea6371(file, name, ids, cost):
    sequence = read_sequence(THIRD / file, source(name))
    assert sequence == ids.split() and evaluate(source(name), sequence).cost == pytest.approx(cost)


@pytest.mark.parametrize("name", NAMES)
def test_certificates_of_9ea6371(name):
    path = THIRD / f"{name}.proof.json"
    verdict = verify(read(THIRD / f"{name}.xlsx"), path)
    assert verdict.valid, verdict.reason
    assert verdict.bound == pytest.approx(json.loads(path.read_text())["bound"])
    assert 0 < verdict.bound <= optimum(source(name)) + 1e-9


def rows_of(path):
    """A results file's rows without paceline's reader, each value as the text that a CSV has for it."""
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines)) if path.suffix == ".csv" else [as_cells(json.loads(line)) for line in lines]


def as_cells(row):
    return {
        key: value if isinstance(value, str) else "" if value is None else json.dumps(value)
        for key, value in row.items()
    }


def resumed(name):
    return validate(["greedy", "random"], list(map(source, NAMES)), repeats=2, exact="dp", workers=1, results=name)


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_results_files_of_9ea6371_open_whole(here, name):
    runs = Journal(shutil.copy(THIRD / name, here)).recover()
    for run, row in zip(runs, rows_of(THIRD / name), strict=True):
        assert row.pop("format") == "3"
        assert as_cells({key: getattr(run, key) for key in row}) == row
    assert [run.optimum for run in runs[::4]] == pytest.approx([optimum(source(each)) for each in NAMES])


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_results_files_of_9ea6371_resume_with_no_run_while_the_code_is_the_same(here, monkeypatch, name):
    """A run's key covers paceline's own code. With that hash held still, every other part of the key must match."""
    monkeypatch.setattr(sources, "own_fingerprint", lambda: HASHES["code"])
    before = Journal(shutil.copy(THIRD / name, here)).recover()
    validation = resumed(name)
    assert validation.reused == 12
    assert [(run.cost, run.seconds) for run in validation.runs] == [(run.cost, run.seconds) for run in before]
    assert Journal(name).recover() == before


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_results_files_of_9ea6371_keep_their_proofs_once_the_code_has_changed(here, monkeypatch, name):
    monkeypatch.setattr(sources, "own_fingerprint", lambda: "other code")
    before = Journal(shutil.copy(THIRD / name, here)).recover()
    validation = resumed(name)
    assert validation.reused == 0
    assert [(run.optimum, run.proved_by) for run in validation.runs] == [(run.optimum, "enumerate") for run in before]
    after = Journal(name).recover()
    assert len(after) == 24 and after[:12] == before


@pytest.mark.parametrize("name", NAMES)
def test_certificates_of_an_optimum(name):
    verdict = verify(source(name), SAVED / "format4" / f"{name}.proof.json")
    assert verdict.optimal and verdict.bound == pytest.approx(optimum(source(name)))


def test_a_certificate_with_steps():
    day, path = read(SAVED / "format4/steps.json"), SAVED / "format4/steps.proof.json"
    assert json.loads(path.read_text())["steps"] and verify(day, path).optimal


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_results_files_of_format_4_open_whole(here, name):
    runs = Journal(shutil.copy(SAVED / "format4" / name, here)).recover()
    for run, row in zip(runs, rows_of(SAVED / "format4" / name), strict=True):
        assert row.pop("format") == "4" and row["machine"]
        assert as_cells({key: getattr(run, key) for key in row}) == row
