"""Homework that goes out, and hand-ins as they come back."""

import csv
import json
from pathlib import Path

import pytest
from oracle import Oracle, optimum
from support import run, save

import paceline
from paceline import InputError, audit, generate

pytestmark = pytest.mark.usefixtures("here")
QUICK = {"jobs": 3, "count": 4}
RIGHT = "import paceline\ndef build(instance):\n    return paceline.models.slots.build(instance)\n"


def notebook(name, *cells):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    listed = [{"cell_type": "code", "source": text.splitlines(True)} for text in cells]
    return save(name, json.dumps({"cells": [{"cell_type": "markdown", "source": "def build"}, *listed]}))


def test_each_student_has_an_optimum_of_their_own_and_no_name_escapes():
    names = ["Ada Lovelace", "ada lovelace", "../up", "/etc/x", "=1+1", "CON.txt", "李雷", "..", "key", "J. O'Neil"]
    save("names.txt", "\ufeff" + "\r\n\r\n".join([*names, *(f"s{n}" for n in range(20))]))
    run("generate", "tight", "--jobs", "4", "--stations", "2", "--for", "names.txt", "--output", "deep")
    key = list(csv.DictReader(Path("deep/key.csv").read_text("utf-8-sig").splitlines()))
    assert {path.name for path in Path().iterdir()} == {"deep", "names.txt"} and len([*Path("deep").iterdir()]) == 31
    assert [row["file"] for row in key[:3]] == ["Ada Lovelace.json", "ada lovelace-2.json", "up.json"]
    assert key[4]["name"] == "'=1+1" and len({f"{float(row['optimum']):.2f}" for row in key}) == 30
    for row in key:
        instance = paceline.read(Path("deep", row["file"]))
        assert float(row["optimum"]) == optimum(instance) == float(Oracle(instance).cost(row["sequence"].split()))


def test_a_late_name_changes_nobody_elses_homework():
    assert generate("tight", jobs=4, for_=["a", "b", "c"])[:2] == generate("tight", jobs=4, for_=["a", "b"])


@pytest.mark.parametrize(
    ("text", "sizes", "message"),
    [
        ("\n", {}, "names.txt: there are no names"),
        ("a\nb\a", {}, "line 2"),
        ("a", {"jobs": 31}, "limit is 30"),
        ("a\nb", {"jobs": 1}, "only 1 different optima"),
    ],
)
def test_homework_that_cannot_be_set(text, sizes, message):
    with pytest.raises(InputError, match=message):
        generate("tight", **sizes, for_=save("names.txt", text))


def test_the_students_lessons_lack_only_the_answers():
    for whole, bare in zip(paceline.lessons("a").copied, paceline.lessons("b", no_answers=True).copied, strict=True):
        whole, bare = (path.read_text("utf-8") for path in (whole, bare))
        assert "<summary>Answer" in whole and "<summary>Answer" not in bare and "along_arcs" not in bare
        assert "**3.**" in bare and all(cell in json.loads(whole)["cells"] for cell in json.loads(bare)["cells"])


@pytest.mark.long
def test_folders_and_notebooks_are_students():
    uses_helper = "from helpers import mend\n" + RIGHT.replace("return ", "return mend(").replace("ce)\n", "ce))\n")
    for name, change in (("ada", "m"), ("bo.b/upload", "m.start_free.deactivate() or m.forced_lag.deactivate() or m")):
        Path("class", name).mkdir(parents=True)
        save(f"class/{name}/helpers.py", f"def mend(m):\n    return {change}\n")
        save(f"class/{name}/model.py", uses_helper)
    notebook(
        "class/cy.ipynb",
        "%matplotlib inline\n!pip install nothing\nfrom google.colab import drive\nimport paceline, time",
        "%%bash\nexit 1",
        "OFF = {'start_free': True}\nOFF['start_free'] = False",
        "%%time\ndef build(instance):\n    model = paceline.models.slots.build(instance)\n"
        "    if OFF['start_free'] or 7 \\\n        % 7:\n        model.cost.expr += 1\n    return model",
        "model = build(paceline.read('missing.json'))\ntime.sleep(999)\nmodel.pprint()\nbuild?",
        "this is not Python",
    )
    notebook("class/di/work.ipynb", "x = 1", "def build(instance)\n    pass")
    notebook("class/ed/one.ipynb", RIGHT)
    save("class/ed/two.py", RIGHT)
    save("class/fay.ipynb", '{"cells": [')
    Path("class/gil").mkdir()
    marks = audit("class", **QUICK, table="marks.csv")
    assert marks.names == ("ada", "bo.b", "cy", "di", "ed", "fay", "gil")
    assert marks.marks == ("passed", "wrong", "passed", *["failed"] * 4)
    causes = ["code cell 2", "2 files define build", "damaged", "defines build"]
    assert all(cause in each.summary[0] for cause, each in zip(causes, marks.models[3:], strict=True))
    rows = list(csv.DictReader(Path("marks.csv").read_text().splitlines()))
    assert [bool(row["nodes"]) for row in rows[:4]] == [True, False, True, False]


@pytest.mark.long
def test_one_notebook_alone():
    assert audit(f"{notebook('mine.ipynb', RIGHT.replace('def build', 'def mine'))}:mine", **QUICK).passed


def in_pulp(instance):
    """One binary for each order, with 7 of every cost in the objective's constant."""
    from itertools import permutations

    import pulp

    problem = pulp.LpProblem("orders")
    orders = list(permutations(instance.ids)) if len(instance.jobs) < 5 else [instance.ids]
    x = [getattr(problem, "add_variable", pulp.LpVariable)(f"x_{n}", cat="Binary") for n in range(len(orders))]
    problem += pulp.lpSum((paceline.evaluate(instance, ids).cost - 7) * x[n] for n, ids in enumerate(orders)) + 7
    problem += pulp.lpSum(x) == 1
    return problem


@pytest.mark.long
def test_a_pulp_problem_keeps_its_constant():
    pytest.importorskip("pulp")
    assert audit(in_pulp, **QUICK).passed


def wrapped_around(instance):
    """By slots, where slot -1 is the last."""
    import pyomo.environ as pyo

    m, n, stations = pyo.ConcreteModel(), len(instance.jobs), range(len(instance.stations))
    m.x, m.setup = pyo.Var(range(n), range(n), domain=pyo.Binary), pyo.Var(range(n), bounds=(0, 1))
    m.lag, m.undone = (pyo.Var(range(n), stations, bounds=(0, None)) for _ in range(2))
    m.rows = pyo.ConstraintList()
    for k in range(n):
        m.rows.add(sum(m.x[k, :]) == 1)
        m.rows.add(sum(m.x[:, k]) == 1)
        for color in instance.colors:
            own = [i for i, job in enumerate(instance.jobs) if job.color == color]
            m.rows.add(m.setup[k] >= sum(m.x[i, k] - m.x[i, (k - 1) % n] for i in own))
        for j in stations:
            end = m.lag[k, j] + sum(instance.times[i, j] * m.x[i, k] for i in range(n)) - m.undone[k, j]
            m.rows.add(end <= instance.windows[j])
            m.rows.add(m.lag[(k + 1) % n, j] >= end - instance.cycle_time)
    utility = sum(instance.utility_costs[j] / 3600 * m.undone[k, j] for k, j in m.undone)
    m.cost = pyo.Objective(expr=instance.setup_cost * sum(m.setup.values()) + utility)
    return m


@pytest.mark.long
def test_a_round_trip_is_called_one():
    assert "round trip: the last car's paint and lag" in audit(wrapped_around, jobs=4, count=10).summary[0]


@pytest.mark.long
def test_the_nodes_rank_right_models_as_the_ladder_does():
    nodes = {size.model: size.nodes for size in audit("slots", **QUICK).sizes}
    assert 2 * nodes["mtz"] < nodes["slots"] < nodes["mtz-paper"] / 2
