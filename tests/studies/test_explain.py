"""`explain` and `validate --explain`, held to enumeration."""

import random
from dataclasses import replace

import pytest
from oracle import Oracle, counted_instance, painters_instance, random_instance
from support import ctrl_c_when, run, run_json, save

import paceline
from paceline import InputError, Instance, Job, Station
from paceline.studies.explanation import outlook


def least_costs(instance):
    """For every beginning, the least cost of a sequence with it."""
    least = {}
    for order, _, setups, stations in Oracle(instance).sequences():
        ids = tuple(job.id for job in order)
        for k in range(len(ids) + 1):
            least[ids[:k]] = min(least.get(ids[:k], setups + stations), setups + stations)
    return least


def case(seed):
    instance = (counted_instance if seed % 2 else random_instance)(seed, least_jobs=4, pools=seed % 3 == 0)
    if seed % 10 == 7:
        instance = painters_instance(seed).first(6)
    if seed % 10 == 5:
        instance = replace(instance, max_run=None, run_limit=2)
    if seed % 4 == 0:
        instance = replace(instance, jobs=[*instance.jobs[:4], *(replace(j, id=j.id + "'") for j in instance.jobs[:2])])
    least = least_costs(instance)
    whole = sorted(ids for ids in least if len(ids) == (instance.slots or len(instance.jobs)))
    return instance, least, random.Random(seed).choice(whole) if whole else None


@pytest.mark.parametrize("seed", range(70))
@pytest.mark.long
def test_losses_are_those_of_enumeration(seed):
    instance, least, ids = case(seed)
    if ids is None:
        with pytest.raises(InputError, match="breaks"):
            paceline.explain(instance)
        return
    explanation = paceline.explain(instance, ids)
    assert (explanation.cost, explanation.optimum, explanation.is_proved) == (float(least[ids]), float(least[()]), True)
    for k, step in enumerate(explanation.steps):
        assert (step.slot, step.job, step.loss) == (k + 1, ids[k], float(least[ids[: k + 1]] - least[ids[:k]]))
        if step.loss:
            assert least[(*ids[:k], step.instead)] == least[ids[:k]] and not step.why.endswith("; ")
        else:
            assert step.instead is None


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.long
def test_ranges_hold_the_true_losses(seed, monkeypatch):
    """As if proofs reached only the last three slots."""
    instance, least, ids = case(seed)
    prove = outlook.run_after

    def short_of_time(instance, beginning, method, search):
        limit = search.time_limit if len(ids) - len(beginning) <= 3 else 0
        return prove(instance, beginning, method, replace(search, time_limit=limit))

    monkeypatch.setattr(outlook, "run_after", short_of_time)
    explanation = paceline.explain(instance, ids) if ids else None
    for k, step in enumerate(explanation.steps if ids else ()):
        loss = least[ids[: k + 1]] - least[ids[:k]]
        assert step.loss_range[0] <= float(loss) <= step.loss_range[1] and step.loss in (None, float(loss))
        assert (step.loss is None) == any(each.first <= k + 1 <= each.last for each in explanation.stretches)
        assert step.loss is not None or k < len(ids) - 3
    for each in explanation.stretches if ids else ():
        assert each.loss_range[0] <= float(least[ids[: each.last]] - least[ids[: each.first - 1]]) <= each.loss_range[1]


OVERRUN = "30 s more undone (1 more overrun) at sunroof"


def sunroof_day(*jobs):
    """Two sunroofs in a row leave 30 s undone, which costs 30."""
    stations = [Station("sunroof", 30, 90, 90, utility_cost=3600)]
    jobs = [Job(name, color, ["sunroof"] * name.startswith("H")) for name, color in jobs]
    return Instance(cycle_time=60, setup_cost=5, stations=stations, jobs=jobs)


@pytest.mark.parametrize(
    ("jobs", "slot", "loss", "kind", "why"),
    [
        ("L:r H1:r H2:r", 1, 30, "wrong job", f"L used the last r car that is light at sunroof; {OVERRUN}"),
        ("H1:r H2:r L:r", 2, 30, "wrong job", f"H2 came too soon for sunroof; {OVERRUN}"),
        ("A:r B:b C:r", 2, 5, "too soon", "B left r too soon; 1 more setup"),
        ("H1:r H2:r L:b", 2, 25, "too late", f"H2 stayed with r too long; {OVERRUN}, against 1 fewer setup"),
        ("L:b H1:r H2:r", 1, 25, "wrong color", f"L began b when r was due; {OVERRUN}, against 1 fewer setup"),
    ],
)
def test_the_sentence(jobs, slot, loss, kind, why):
    steps = paceline.explain(sunroof_day(*(job.split(":") for job in jobs.split()))).steps
    assert [(step.slot, step.loss, step.kind, step.why) for step in steps if step.loss] == [(slot, loss, kind, why)]


def test_an_optimal_sequence_needs_one_solve(toy, monkeypatch):
    best, solves, prove = paceline.solve(toy), [], outlook.run_after
    monkeypatch.setattr(outlook, "run_after", lambda *arguments: solves.append(1) or prove(*arguments))
    assert not any(step.loss for step in paceline.explain(toy, best).steps) and len(solves) == 1


def test_ctrl_c_leaves_ranges(toy):
    explanation = paceline.explain(toy, progress=ctrl_c_when(lambda news: True))
    assert explanation.interrupted and explanation.optimum is None and "Ctrl-C left" in explanation._repr_html_()


@pytest.mark.long
def test_the_command(here):
    paceline.write(sunroof_day(("H1", "r"), ("<b>", "r"), ("H2", "r")), "day.json")
    save("ids.txt", "<b>\nH1\nH2\n")
    document = run_json("explain", "day.json", "ids.txt", "--report", "a.html")
    assert (document["cost"], document["optimum"]) == (30, 0)
    assert [(s["slot"], s["loss"], s["instead"]) for s in document["steps"]] == [
        (1, 30, "H1"),
        (2, 0, None),
        (3, 0, None),
    ]
    assert "&lt;b&gt; used the last" in (here / "a.html").read_text("utf-8")
    assert "not both" in run("explain", "day.json", "ids.txt", "--method", "greedy", status=2).stderr


@pytest.mark.long
def test_a_campaign_adds_up_the_losses(here):
    save("mine.py", "def as_filed(instance):\n    return instance.ids\n\ndef fails(instance):\n    return []")
    days = [[("L", "r"), ("H1", "r"), ("H2", "r")], [("A", "r"), ("B", "b"), ("C", "r")], [("A", "r")]]
    methods = ["mine.py:as_filed", "mine.py:fails"]
    validation = paceline.validate(methods, [sunroof_day(*day) for day in days], explain=True, workers=1)
    filed, failed = validation.to_dict()["losses"]
    assert (filed["runs"], filed["total"], filed["losing_slots"]) == (3, 35, 2 / 3)
    assert filed["by_part"] == {"first third": 30, "middle third": 5, "last third": 0}
    assert filed["by_kind"] == {"too soon": 5, "too late": 0, "wrong color": 0, "wrong job": 30}
    assert (failed["runs"], failed["left_out"]) == (0, 3) and "85.7%" in validation._repr_html_()
