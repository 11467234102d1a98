"""Marking many models at once."""

import csv
import json
import re
import signal
from pathlib import Path
from urllib.parse import unquote

import pytest
from openpyxl import load_workbook
from support import run, save

import paceline
from paceline import InputError
from paceline.formats.storage.files import file_stems
from paceline.studies.audit import marking
from paceline.studies.audit.entries import entries_of, folder_of, short_names
from paceline.studies.audit.marks import Unloaded

# The cost of one job is whatever it leaves undone.
RIGHT = """
import pyomo.environ as pyo

def build(line):
    m = pyo.ConcreteModel()
    m.U = pyo.Var(range(len(line.stations)), within=pyo.NonNegativeReals)
    m.window = pyo.Constraint(list(m.U), rule=lambda m, j: line.times[0, j] - m.U[j] <= line.windows[j])
    m.cost = pyo.Objective(expr=sum(line.utility_costs[j] / 3600 * m.U[j] for j in m.U))
    return m
"""
PATCHING = "import os, pyomo.environ as pyo\npyo.Objective = None\nos.chdir('..')\nprint('noise')\n"
QUICK = {"jobs": 1, "count": 1}


def folder(name, files):
    Path(name).mkdir()
    for file, text in files.items():
        save(f"{name}/{file}", text)


@pytest.mark.long
def test_each_file_is_one_row_and_touches_no_other(here):
    files = {
        "=1+1, 'é'.py": RIGHT.replace("expr=", "expr=4 + "),
        "a.py": PATCHING,
        "asks.py": "input()",
        "dies.py": "import os; os._exit(0)",
        "exits.py": "raise SystemExit(3)",
        "pyomo.py": "def build(:",
        "right.py": RIGHT,
    }
    folder("class", {**files, "notes.txt": "", "._right.py": ""})
    folder("class-pages", {"mine.html": "<title>Audit of my class</title>"})
    paceline.report(Unloaded.because("it is late", "gone", 1, ()), "class-pages/gone.html")
    flags = "--jobs 1 --count 1 --workers 1 --table marks.csv --report class.html --output hard.json --json"
    done = run("audit", "class", *flags.split(), status=1)
    models = json.loads(done.stdout)["models"]
    assert [each["model"] for each in models] == [f"{Path('class', name)}:build" for name in files]
    assert [each["mark"] for each in models] == ["wrong", *["failed"] * 5, "passed"]
    assert all(each.keys() == models[-1].keys() for each in models)
    causes = ["unknown function 'build'", "EOFError", "exit status 0", "SystemExit: 3", "SyntaxError"]
    assert all(cause in each["remarks"][0] for cause, each in zip(causes, models[1:], strict=False))
    assert "noise" not in done.stderr and "notes.txt" in done.stderr

    rows = list(csv.DictReader(Path("marks.csv").read_text("utf-8-sig").splitlines()))
    assert [row["mark"] for row in rows] == [each["mark"] for each in models] and rows[0]["name"].startswith("'=")
    pages = [Path(unquote(each)) for each in re.findall('<a href="(.*?)"', Path("class.html").read_text("utf-8"))]
    assert len(pages) == len(files) and "EOFError" in pages[2].read_text("utf-8")
    assert "Mark: wrong" in pages[0].read_text("utf-8") and "Mark: failed" in pages[2].read_text("utf-8")
    assert set(Path("class-pages").iterdir()) == {*pages, Path("class-pages/mine.html")}
    assert "notes.txt" in Path("class.html").read_text("utf-8")
    (saved,) = Path("hard-counterexamples").iterdir()
    assert len(paceline.read(saved).jobs) == 1


@pytest.mark.long
def test_a_file_that_never_loads_and_a_list_of_other_kinds(here, monkeypatch):
    monkeypatch.setattr(marking, "IMPORT_SECONDS", 0)
    save("=<b>.py", "import time\nwhile True: time.sleep(1)")
    found = paceline.audit([Path("=<b>.py"), lambda line: None], time_limit=2, table="m.xlsx", workers=2, **QUICK)
    assert found.marks == ("failed", "failed") and not found.passed
    assert "still loading after 2 s" in found.models[0].summary[0] and "return model" in found.models[1].summary[0]
    cell = load_workbook("m.xlsx")["marks"]["A2"]
    assert (cell.value, cell.data_type) == ("=<b>", "s") and "=&lt;b&gt;" in found._repr_html_()


def test_ctrl_c_keeps_the_finished_marks(here):
    folder("class", {"a.py": "", "b.py": "import time; time.sleep(100)"})
    found = paceline.audit("class", workers=1, table="m.csv", progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (found.names, found.unmarked, found.interrupted) == (("a",), ("b",), True)
    assert "b,not marked" in Path("m.csv").read_text()


def test_a_bare_file_is_one_model_and_may_have_a_table(here):
    save("mine.py", RIGHT)
    assert paceline.audit("mine.py", table="m.csv", **QUICK).model == "mine.py:build"
    assert '"mine.py:build","passed",1,1' in Path("m.csv").read_text()


def test_what_the_arguments_name(here):
    for name in ("ann", "bob", "slots"):
        folder(name, {"model.py": ""})
    folder("package", {"__init__.py": "", "cy.py": ""})
    assert folder_of("slots") is None and folder_of("package:build") is None
    entries, _ = entries_of(["ann:make,big=9", "bob/model.py", "package/:f", "package/cy.py:g", "mtz"])
    assert entries[0].label == f"{Path('ann/model.py')}:make,big=9"
    assert short_names(entries) == ["ann/model", "bob/model", f"{Path('package/cy.py')}:f", "package/cy.py:g", "mtz"]
    assert file_stems(["a b", "A/b", "..", "con"]) == ["a_b", "A_b-2", "model", "con_"]


@pytest.mark.parametrize(
    ("models", "keywords", "message"),
    [
        ([], {}, "no models"),
        ("empty", {}, "no .py file"),
        ("absent/", {}, "no such folder"),
        (["mtz", "absent.py"], {}, "no such file"),
        (["mtz", "dp"], {}, "dp builds no model"),
        (["mtz"], {"jobs": 99}, "jobs"),
        (["mtz"], {"workers": 0}, "workers"),
        (["mtz"], {"table": "marks.txt"}, ".csv or .xlsx"),
        (["mtz"], {"table": "a.xlsx", "output": "a.xlsx"}, "two outputs"),
        (["mtz"], {"output": "taken.json"}, "it is a file"),
    ],
)
def test_bad_input(models, keywords, message, here):
    folder("empty", {})
    save("taken-counterexamples", "")
    with pytest.raises(InputError, match=message):
        paceline.audit(models, **keywords)
