import re
import shutil
import subprocess
from dataclasses import astuple, replace

import highspy
import pyomo.environ as pyo
import pytest
from oracle import optimum, random_instance
from support import SMALL, ctrl_c_when, ladder, small

import paceline
from paceline import InputError, ProofError, models, solve
from paceline.models.solver import highs, other_solvers, tour
from paceline.problem.instance import line_of
from paceline.solving.search import Search

MODELS = ("mtz", "mtz-paper", "slots")


def test_the_reports_two_size_examples():
    assert astuple(models.formulation_size(10, 3)) == (121, 84, 12, 143, 108, 47)
    assert astuple(models.formulation_size(500, 10)) == (251_001, 10_542, 502, 252_003, 15_060, 5_521)


def test_one_named_family_for_each_line(toy):
    families = {family.name: family for family in models.mathematics(models.mtz_paper.build(toy)).families}
    lines = (
        "cost utility arrival start_arrived start_free finish_done "
        "finish_window one_predecessor one_successor no_subtours"
    )
    assert set(families) == set(lines.split())
    assert all(family.latex for family in families.values())


@pytest.mark.parametrize("seed", range(25))
def test_no_row_of_mtz_cuts_off_a_sequence_or_misprices_it(seed):
    """Stronger than matching the optimum: with the arcs fixed to any order or its equal, the objective is its cost."""
    instance = random_instance(seed, most_jobs=9)
    schedule, model = paceline.evaluate(instance), models.mtz.build(instance)
    models.mtz.FORMULATION.set_start(model, schedule)
    model.Y.fix()
    assert models.solve_model(model).objective == pytest.approx(schedule.cost, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", ["matrix-1", "previous-2", "one-job-1"])
def test_exported_models_read_back(tmp_path, method, suffix, name):
    paceline.export(small(name), tmp_path / f"model{suffix}", method)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(tmp_path / f"model{suffix}"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(SMALL[name]["optimum"], abs=1e-4)


def test_only_models_are_exported(toy, tmp_path):
    with pytest.raises(InputError, match="no model to export"):
        paceline.export(toy, tmp_path / "model.lp", "dp")


@pytest.mark.parametrize("seed", range(8))
def test_lp_bounds_are_bounds_and_tightening_raises_them(seed):
    instance = random_instance(seed, least_jobs=4)
    bounds = {method: solve(instance, method, relax=True).bound for method in MODELS}
    assert max(bounds.values()) <= optimum(instance) * (1 + 1e-9)
    assert bounds["mtz-paper"] <= bounds["mtz"] * (1 + 1e-6) + 1e-9


def test_relax_gives_the_lp_bound_itself(toy):
    lp = models.solve_model(models.mtz_paper.build(toy), relax=True).objective
    assert solve(toy, "mtz-paper,relax=true").bound == pytest.approx(lp, abs=1e-6)
    assert lp < paceline.lower_bounds(toy).total


def test_highs_takes_the_warm_start():
    instance = ladder("n12-m5-3")
    best, model, first = solve(instance, "dp").schedule, models.mtz_paper.build(instance), []
    tour.set_start(model, best)
    search = Search()

    def stop(value):
        first.append(tour.read_order(model, line_of(instance), value))
        object.__setattr__(search, "time_limit", 0)

    assert highs.run_model(model, search, {}, warm=True, on_solution=stop).objective == pytest.approx(best.cost)
    assert first[0] == list(best.order)


@pytest.mark.long
def test_ctrl_c_keeps_the_best_and_a_valid_bound():
    result = solve(ladder("n15-m14-1"), "mtz,tour_row=false", progress=ctrl_c_when(lambda news: news.bound))
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert 0 < result.bound <= 69.833334 and result.cost >= 69.833333


def test_a_time_limit_keeps_the_best():
    result = solve(ladder("n15-m14-1"), "mtz-paper", time_limit=2)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.cost <= solve(ladder("n15-m14-1"), "ebyalg,batch=auto").cost


@pytest.mark.parametrize(
    ("lie", "message"),
    [
        (lambda said: replace(said, objective=0.9 * said.objective), "but its order costs"),
        (lambda said: replace(said, objective=1.1 * said.objective), "but its order costs"),
        (lambda said: replace(said, bound=1.1 * said.bound), "but a sequence costs"),
        (lambda said: replace(said, status="infeasible"), "but a sequence exists"),
    ],
)
def test_a_wrong_answer_from_the_solver_is_caught(monkeypatch, lie, message):
    honest = highs.run_model
    monkeypatch.setattr(highs, "run_model", lambda *arguments: lie(honest(*arguments)))
    with pytest.raises(ProofError, match=message):
        solve(paceline.read("five-cars"), "mtz")


def test_optimal_with_a_bound_short_of_the_cost_is_not_believed(monkeypatch):
    honest = highs.run_model
    monkeypatch.setattr(highs, "run_model", lambda *arguments: replace(honest(*arguments), bound=0.0))
    assert solve(paceline.read("five-cars"), "mtz").status == "feasible"


def needs(program):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")


@pytest.mark.parametrize(
    ("solver", "program"), [("appsi_highs", None), ("glpk", "glpsol"), ("cbc", "cbc"), ("appsi_cbc", "cbc")]
)
def test_other_solvers(solver, program):
    needs(program)
    result = solve(small("previous-2"), "mtz", solver=solver, time_limit=60)
    assert (result.status, result.cost) == ("optimal", pytest.approx(SMALL["previous-2"]["optimum"]))


@pytest.mark.parametrize(("solver", "program"), [("appsi_highs", None), ("glpk", "glpsol"), ("cbc", "cbc")])
@pytest.mark.long
def test_another_solvers_bound_outlasts_a_time_limit(solver, program):
    needs(program)
    instance = ladder("n15-m14-1")
    outcome = other_solvers.run_model(models.slots.build(instance), Search(2.5), solver, warm=False)
    assert outcome.status == "stopped" and 0 < outcome.bound <= 69.833334


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize(("suffix", "flag"), [(".lp", "--lp"), (".mps", "--freemps")])
def test_glpk_and_cbc_read_what_we_export(here, method, suffix, flag):
    needs("glpsol")
    needs("cbc")
    paceline.export(paceline.read("five-cars"), path := f"model{suffix}", method)
    subprocess.run(["glpsol", flag, path, "-o", "glpk.txt"], check=True, capture_output=True)
    subprocess.run(["cbc", path, "solve", "solution", "cbc.txt"], check=True, capture_output=True)
    for name, words in (("glpk.txt", r"Objective:.* = (\S+)"), ("cbc.txt", r"Optimal - objective value (\S+)")):
        assert float(re.search(words, (here / name).read_text())[1]) == pytest.approx(13)


def test_highs_gets_the_searchs_threads(monkeypatch, toy):
    run, threads = highspy.Highs.run, []
    monkeypatch.setattr(highspy.Highs, "run", lambda self: threads.append(self.getOptions().threads) or run(self))
    for number in (1, 2, 1):
        assert highs.run_model(models.slots.build(toy.first(3)), Search(threads=number), {}).status == "optimal"
    assert threads == [1, 2, 1]


def test_a_changed_model_may_maximize_or_be_quadratic():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 4))
    m.row = pyo.Constraint(expr=(1, m.x + m.y + 1, 3))
    m.goal = pyo.Objective(expr=2 * m.x + m.y + 5, sense=pyo.maximize)
    assert (models.solve_model(m).objective, m.x.value) == (9, 2)
    m.goal.set_value((m.x - 3) ** 2 + (m.y - 3) ** 2 + m.x * m.y)
    m.goal.sense = pyo.minimize
    assert models.solve_model(m).objective == pytest.approx(9, abs=1e-5)  # at (1, 1)
    m.product = pyo.Constraint(expr=m.x * m.y <= 1)
    with pytest.raises(InputError, match="the row product is not linear"):
        models.solve_model(m)


def test_subtours_appear_without_the_arrival_rows():
    """With nothing to forbid it, a color that runs in a loop of its own needs no setup."""
    model = models.mtz_paper.build(paceline.read("five-cars"))
    for family in (model.arrival, model.no_subtours, model.start_free):
        family.deactivate()
    assert models.solve_model(model).objective == pytest.approx(0)
    assert len(models.tours(model)) > 1


def test_the_lp_of_mtz_counts_the_purge_that_previous_brings_on():
    """One red before and four now, two at a time: two purges."""
    jobs = [paceline.Job(str(n), "red") for n in range(5)]
    instance = paceline.Instance(cycle_time=60, setup_cost=1, stations=[], jobs=jobs[1:], previous=jobs[:1], max_run=2)
    assert solve(instance, "mtz", relax=True).bound == pytest.approx(2)


@pytest.mark.parametrize("raises", [False, True])
def test_highs_out_of_memory_leaves_the_best_so_far(monkeypatch, toy, raises):
    def run(self):
        if raises:
            raise MemoryError("std::bad_alloc")

    monkeypatch.setattr(highspy.Highs, "run", run)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: highspy.HighsModelStatus.kMemoryLimit)
    result = solve(toy, "mtz")
    assert (result.status, result.stopped_by) == ("feasible", "memory_limit")
    assert result.bound < result.cost <= solve(toy, "ebyalg").cost
