"""`sweep --vary`, held to enumeration."""

import itertools
import json
import random
import signal
from dataclasses import replace

import numpy as np
import oracle
import pytest
from support import counted, run, run_json, small

import paceline
from paceline import InputError, Instance, Job, Station
from paceline.reports.plots.sweep import plot_what_if
from paceline.reports.views.sweep import what_if_view
from paceline.solving.judge import judge
from paceline.solving.result import Answer
from paceline.studies.sweep import what_if

LINE = Instance(
    cycle_time=60,
    setup_cost=2,
    stations=[
        Station("roof", 40, 90, 95, utility_cost=360),
        Station("hitch", spacing="1/3", utility_cost=360),
        Station("radio", spacing="1/2", violation_cost=1),
        Station("own", window=80, utility_cost=360),
    ],
    jobs=[
        Job("A", "red", ["roof", "hitch"], {"own": 70}),
        Job("B", "red", ["roof", "radio"], {"own": 75, "roof": 99}),
        Job("C", "blue", ["hitch", "radio"], {"own": 50}),
        Job("D", "white", [], {"own": 72}),
    ],
    setup_costs={("red", "blue"): 5},
)


def changed(instance, name, field, value):
    if name is None:
        return replace(instance, **{field: value})
    return replace(
        instance, stations=[replace(s, **{field: value}) if s.name == name else s for s in instance.stations]
    )


def costs(swept):
    return [point.cost for point in swept.points]


def words(swept):
    return " ".join(what_if_view(swept).answer)


@pytest.mark.parametrize("seed", range(24))
def test_every_key_agrees_with_enumeration(seed):
    make = oracle.counted_instance if seed % 3 == 0 else oracle.random_instance
    instance, rng = make(seed, most_jobs=4, least_jobs=3, pools=seed % 2), random.Random(seed)
    fields = ("window", "basic", "optional", "utility_cost", "violation_cost")
    keys = [(s.name, field) for s in instance.stations for field in fields if getattr(s, field) is not None]
    for name, field in [(None, "cycle_time"), (None, "setup_cost"), *rng.sample(keys, min(3, len(keys)))]:
        values = [rng.randint(60, 130), round(rng.uniform(1, 60), 1), rng.randint(40, 90)]
        swept = paceline.sweep(instance, vary={f"{name}.{field}" if name else field: values})
        assert [point.value for point in swept.points] == values
        for point in swept.points:
            there = changed(instance, name, field, point.value)
            best = oracle.optimum(there)
            assert point.status == ("infeasible" if best is None else "optimal")
            assert point.cost == point.bound == pytest.approx(best)
            assert best is None or float(oracle.Oracle(there).cost(point.sequence)) == pytest.approx(best)


@pytest.mark.parametrize(
    "vary",
    [
        " roof.window = 100, 90,1e2",
        {"roof.window": np.array([100, 90, 100])},
        ("roof.window", iter([100, 90, 100])),
        ["roof.window", "100,90,100"],
    ],
)
def test_each_way_to_write_it_keeps_the_order_and_the_repeats(vary):
    points = json.loads(json.dumps(paceline.sweep(LINE, vary=vary).to_dict()))["points"]
    expected = [(value, oracle.optimum(changed(LINE, "roof", "window", value))) for value in (100, 90, 100)]
    assert [(point["value"], point["cost"]) for point in points] == expected


@pytest.mark.parametrize("name", ["st. 4", "a=b", "x.window", "setup_cost", " padded ", "a,b", "<b>$x$"])
def test_a_station_may_have_any_name(name):
    stations = [Station("x", 60, 60, 60, utility_cost=1), Station(name, 50, 90, 100, utility_cost=3600)]
    instance = Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=[Job("A", options=[name])])
    assert costs(paceline.sweep(instance, vary=f"{name}.window=80,85,90")) == [10, 5, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": "cycle_tim=50"}, "did you mean 'cycle_time'"),
        ({"vary": "max_run=2"}, "known: cycle_time, setup_cost, or STATION.window"),
        ({"vary": "rof.window=50"}, "unknown station 'rof'; did you mean 'roof'"),
        ({"vary": "roof.windw=50"}, "did you mean 'window'"),
        ({"vary": "roof=50"}, "as in roof.window"),
        ({"vary": "window=50"}, "as in roof.window"),
        ({"vary": "hitch.window=50"}, "give it basic 40, optional 100 and window 100 in place of the rule"),
        ({"vary": "radio.utility_cost=50"}, "vary radio.violation_cost"),
        ({"vary": "roof.violation_cost=50"}, "vary roof.utility_cost"),
        ({"vary": "own.basic=50"}, "every job has its own"),
        ({"vary": "cycle_time"}, "write KEY=V1,V2"),
        ({"vary": ""}, "write KEY=V1,V2"),
        ({"vary": "cycle_time="}, "at least one value"),
        ({"vary": "cycle_time=50,,60"}, "an empty value"),
        ({"vary": "cycle_time=50,fast"}, "not 'fast'"),
        ({"vary": "cycle_time=50,nan"}, "vary cycle_time: must be a number from .* not nan"),
        ({"vary": "cycle_time=50,0"}, "vary cycle_time: must be a number from 0.001"),
        ({"vary": "setup_cost=1,-1"}, "vary setup_cost: must be a number from 0"),
        ({"vary": "roof.window=90,0"}, "vary roof.window: must be above 0"),
        ({"vary": {"roof.basic": [None]}}, "must be a number"),
        ({"vary": {"setup_cost": [True]}}, "must be a number"),
        ({"vary": {"setup_cost": itertools.count()}}, "the limit is 100"),
        ({"vary": {"setup_cost": [1], "cycle_time": [50]}}, "one key"),
        ({"vary": "cycle_time=50", "batches": [2]}, "batches: .* one or the other"),
        ({"vary": "cycle_time=50", "rule": "fixdec"}, "rule: .* one or the other"),
        ({"vary": "cycle_time=50", "setup_cost": [1, 2]}, "only one"),
        ({"vary": "cycle_time=50", "utility_cost": [1, 2]}, "only one"),
        ({"vary": "setup_cost=5", "setup_cost": 1}, "also the key to vary"),
        ({"vary": "cycle_time=50", "time_limit": -1}, "time limit"),
        ({"time_limit": 5}, "each value of vary"),
    ],
)
def test_bad_input_is_refused_before_any_solve(arguments, message):
    begun = []
    with pytest.raises(InputError, match=message):
        paceline.sweep(LINE, **arguments, progress=lambda *count: begun.append(count))
    assert not begun


def test_it_says_what_does_not_follow_the_value():
    assert "setup_costs keep their prices" in words(paceline.sweep(LINE, vary="setup_cost=1"))
    assert "scaled with the cycle" in words(paceline.sweep(LINE, vary="cycle_time=50"))
    assert "stays as it is: 1 of the 2 jobs with the option" in words(paceline.sweep(LINE, vary="roof.optional=50"))
    assert paceline.sweep(LINE, vary="roof.basic=50").remarks == ()
    assert "changes nothing" in words(paceline.sweep(LINE.first(2), vary="roof.basic=50"))


def test_prices_hold_at_every_value():
    swept = paceline.sweep(LINE, vary="roof.utility_cost=0,900", setup_cost=4, utility_cost=720)
    priced = replace(LINE, setup_cost=4, setup_costs={("red", "blue"): 10})
    priced = changed(changed(priced, "hitch", "utility_cost", 720), "own", "utility_cost", 720)
    assert costs(swept) == [oracle.optimum(changed(priced, "roof", "utility_cost", rate)) for rate in (0, 900)]
    assert "scaled in proportion" in words(swept) and "720 an hour elsewhere" in words(swept)
    with pytest.raises(InputError, match="every station counts"):
        paceline.sweep(counted("whole"), vary="setup_cost=1", utility_cost=5)


def test_without_a_proof_the_optimum_is_a_range():
    instance = oracle.painters_instance(1).first(5)
    swept = paceline.sweep(instance, vary="cycle_time=55,50", time_limit=0)
    for point, row in zip(swept.points, what_if_view(swept).tables[0].rows, strict=True):
        assert point.status == "feasible" and " to " in row[1]
        assert point.bound <= oracle.optimum(replace(instance, cycle_time=point.value)) <= point.cost
    assert "Not proved at 2 of 2" in words(swept)
    labels = [text.get_text() for text in plot_what_if(swept).get_legend().get_texts()]
    assert "range of the optimum" in labels and "proved optimum" not in labels


def test_a_sequence_found_at_one_value_serves_the_others(monkeypatch):
    """The search here finds nothing of its own, but for the optimum at the middle value."""
    best = paceline.solve(LINE, "enumerate").schedule.order

    def search_once(instance, method, search):
        return judge(instance, method, Answer(best if instance == LINE else search.start), 0.0, 0.0)

    monkeypatch.setattr(what_if, "run_method", search_once)
    for point in paceline.sweep(LINE, vary="cycle_time=55,60,65").points:
        expected = oracle.Oracle(replace(LINE, cycle_time=point.value)).cost([LINE.ids[job] for job in best])
        assert (point.status, point.cost) == ("feasible", pytest.approx(float(expected)))


def test_ctrl_c_keeps_the_finished_points():
    def press(done, total):
        if (done, total) == (2, 4):
            signal.raise_signal(signal.SIGINT)

    swept = paceline.sweep(LINE, vary="setup_cost=3,1,2,4", progress=press)
    assert costs(swept) == [oracle.optimum(replace(LINE, setup_cost=cost)) for cost in (3, 1)]
    assert swept.interrupted and swept.missing == (2, 4) and "before setup_cost = 2, 4" in words(swept)


def test_the_plot_is_in_order_of_value():
    line = plot_what_if(paceline.sweep(LINE, vary="cycle_time=65,55,60")).lines[0]
    assert line.get_xydata().tolist() == [[v, oracle.optimum(replace(LINE, cycle_time=v))] for v in (55, 60, 65)]
    with pytest.raises(InputError, match="nothing to plot"):
        plot_what_if(paceline.sweep(small("infeasible-1"), vary="setup_cost=1"))


@pytest.mark.parametrize("plot", [paceline.plot_tradeoff, paceline.plot_frontier])
def test_a_plot_of_batch_sizes_names_the_right_one(plot):
    with pytest.raises(InputError, match="plot_what_if"):
        plot(paceline.sweep(LINE, vary="setup_cost=1"))


def test_a_notebook_shows_the_picture_and_keeps_names_as_text():
    instance = replace(LINE, stations=[*LINE.stations, Station("<b>$\\x$", 50, 70, 80, utility_cost=1)])
    shown = paceline.sweep(instance, vary="<b>$\\x$.basic=50,90")._repr_html_()
    assert "<img" in shown and "&lt;b&gt;$" in shown and "<b>$" not in shown


@pytest.mark.long
def test_the_command(here):
    paceline.write(LINE, "line.json")
    paceline.write(small("infeasible-1"), "stuck.json")
    points = run_json("sweep", "line.json", "--vary", "cycle_time=65,55", "--report", "a.html")["points"]
    assert [p["cost"] for p in points] == [oracle.optimum(replace(LINE, cycle_time=value)) for value in (65, 55)]
    assert "<img" in (here / "a.html").read_text(encoding="utf-8")
    assert "Infeasible (proved)" in run("sweep", "stuck.json", "--vary", "setup_cost=1,2", status=1).stdout
    assert "once" in run("sweep", "toy", "--vary", "setup_cost=1", "--vary", "cycle_time=50", status=2).stderr
