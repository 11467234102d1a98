"""The studies, exports and pages on instances that count violations."""

from dataclasses import replace

import highspy
import pytest
from oracle import Oracle
from support import COUNTED, ROOT, counted, run

import paceline
from paceline import InputError, Instance, Job, Station
from paceline.reports.views.dispatch import view_of

SOLVABLE = [name for name in COUNTED if COUNTED[name]["optimum"] is not None]


@pytest.mark.parametrize("name", ["mixed", "limit", "ranked"])
@pytest.mark.long
def test_compare_and_its_page(name, here):
    comparison = paceline.compare(counted(name))
    assert (comparison.exact.status, comparison.exact.cost) == ("optimal", pytest.approx(COUNTED[name]["optimum"]))
    assert "violations" in view_of(comparison).tables[0].header
    paceline.report(comparison, "page.html")


def test_validate():
    validation = paceline.validate("ebyalg", ROOT / "tests/reference/counted", workers=1)
    assert {run.instance: run.optimum for run in validation.runs} == pytest.approx(
        {n: v["optimum"] for n, v in COUNTED.items()}
    )


@pytest.mark.parametrize("name", ["mixed", "limit"])
@pytest.mark.long
def test_the_frontier_counts_violations(name, here):
    instance = counted(name)
    swept, every = paceline.sweep(instance), list(Oracle(instance).sequences())
    for point in swept.frontier:
        least = min(cost for _, setups, _, cost in every if setups <= point.setups)
        assert point.utility_cost + point.violation_cost == pytest.approx(float(least))
    assert swept.frontier and all(point.violations is not None for point in swept.scenarios[0].points)
    paceline.report(swept, "page.html")


def test_a_rate_for_no_station_is_refused():
    with pytest.raises(InputError, match="every station counts violations"):
        paceline.sweep(counted("whole"), utility_cost=25)


@pytest.mark.parametrize("name", SOLVABLE)
def test_an_exported_model_has_the_optimum(name, here):
    paceline.export(counted(name), "model.lp")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel("model.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(COUNTED[name]["optimum"])


@pytest.mark.long
def test_a_page_shows_where_each_rule_is_broken(here):
    stations = [Station("<roof>", spacing="1/3", violation_cost=2), Station("bar", spacing="1/2", utility_cost=60)]
    marks = ["<roof>", "", "<roof>", "", "", "bar", "bar", "bar"]
    jobs = [Job(str(n), options=mark.split()) for n, mark in enumerate(marks)]
    instance = Instance(cycle_time=60, setup_cost=0, stations=stations, jobs=jobs)
    view = view_of(paceline.evaluate(instance))
    assert "3 violations in 3 windows; the 1 at counted stations cost 2.00" in view.answer[1]
    assert view.tables[1].rows == [["1 to 3", "<roof>", "1/3", "1"], ["6 to 8", "bar", "1/2", "2"]]
    paceline.write(instance, "line.json")
    run("evaluate", "line.json", "--report", "page.html")
    assert "&lt;roof&gt;" in (here / "page.html").read_text() and view_of(instance).tables[0].rows
    with pytest.raises(InputError, match="counts violations and has no times"):
        paceline.plot_movement(paceline.evaluate(replace(instance, stations=stations[:1], jobs=jobs[:3])))
