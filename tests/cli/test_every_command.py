"""Each command once, with a look at what it made. `make test-lowest` relies on these to find too old a library."""

import json
import shutil
import sys
from pathlib import Path

import pytest
import typer.main
from support import ROOT

import paceline
from paceline.cli import app, main

pytestmark = pytest.mark.usefixtures("here")

# A command line, words that it prints, and words in each file that it writes.
USES = [
    ("solve five-cars --output a.csv --report a.html", "optimal", {"a.csv": "slot,id", "a.html": "<img"}),
    ("evaluate five-cars", "Cost 16.50", {}),
    ("compare five-cars --exact enumerate", "The optimum is 13", {}),
    ("explain five-cars --report a.html", "above the optimum, 13", {"a.html": "<img"}),
    ("validate five-cars --method greedy --workers 1 --results a.csv", "greedy", {"a.csv": "five-cars"}),
    ("hunt --method greedy --jobs 4 --tries 40 --output a.json", "above the optimum", {"a.json": "cycle_time"}),
    ("audit slots --jobs 2 --count 1", "No counterexample", {}),
    ("play five-cars --output a.html", "a.html", {"a.html": "<script"}),
    ("sweep five-cars --batches 1,2", "batch", {}),
    ("generate tight --output a.json", "a.json", {"a.json": "cycle_time"}),
    ("suite v1 --output v1", "v1", {"v1/index.csv": "best_known", "v1/v1-001-n10-m5.json": "cycle_time"}),
    ("convert five-cars a.csv", "a.csv", {"a.csv": "id,color", "a.line.json": "stations"}),
    ("export five-cars a.lp --method slots", "a.lp", {"a.lp": "one_job"}),
    ("lessons mine", "jupyterlab", {"mine/1-the-line.ipynb": "The line"}),
    ("methods", "ebyalg", {}),
    ("schema", "cycle_time", {}),
]
TESTED_APART = {"verify", "paper"}  # the slow `paper` in tests/studies/test_paper.py, which the target also runs


@pytest.fixture
def call(monkeypatch, capsys):
    """Run a command line in this process, and return its exit status and all that it printed."""

    def call(line):
        monkeypatch.setattr(sys, "argv", ["paceline", *line.split()])
        with pytest.raises(SystemExit) as exit:
            sys.exit(main())
        return exit.value.code or 0, "".join(capsys.readouterr())

    return call


def test_no_command_is_left_out():
    assert {line.split()[0] for line, *_ in USES} | TESTED_APART == set(typer.main.get_command(app).commands)


@pytest.mark.parametrize(("line", "printed", "files"), USES, ids=[line.split()[0] for line, *_ in USES])
def test_a_command_does_its_work(call, line, printed, files):
    status, shown = call(line)
    assert status == 0 and printed in shown, shown
    assert all(words in Path(name).read_text(encoding="utf-8") for name, words in files.items())


def test_verify(call):
    shutil.copy(ROOT / "tests/formats/saved/certificate.json", "proof.json")
    status, shown = call("verify five-cars proof.json --json")
    assert status == 0 and json.loads(shown)["valid"]


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_help(call, name):
    status, shown = call(f"{name} --help")
    assert status == 0 and "Usage" in shown and "--help" in shown


@pytest.mark.parametrize(
    ("line", "missing"),
    [("play toy", "--output"), ("generate tight", "--output"), ("solve", "instance")],
)
def test_what_is_required_is_asked_for(call, line, missing):
    status, shown = call(line)
    assert status == 2 and "Missing" in shown and missing in shown.lower(), shown


def test_a_workbook_with_a_text_filter(call):
    shutil.copy(ROOT / "tests/cli/filtered.xlsx", ".")
    status, shown = call("convert filtered.xlsx a.json")
    assert status == 0, shown
    assert paceline.read("a.json") == paceline.read("toy")
