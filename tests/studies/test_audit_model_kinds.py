"""Whatever a function returns is audited, or named with the way on."""

from types import SimpleNamespace

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from oracle import optimum
from pyomo.opt import SolverResults

import paceline
from paceline import MethodError
from paceline.solving.registry import Method
from paceline.solving.search import Search
from paceline.studies.audit import building
from paceline.studies.audit.trials import solved


def kernel_tour(instance, loops=False, big=None):
    """The tour model in pyomo.kernel. Node 0 is the dummy."""
    n, posts = len(instance.jobs), range(len(instance.stations))
    cars, work, window = range(1, n + 1), instance.times.tolist(), instance.windows.tolist()
    pairs = [(i, j) for i in cars for j in cars if i != j]
    arcs = [(i, j) for i in range(n + 1) for j in range(n + 1) if i != j]
    m = pmo.block()
    m.x = pmo.variable_dict({arc: pmo.variable(domain=pmo.Binary) for arc in arcs})
    m.rank = pmo.variable_dict({i: pmo.variable(lb=1, ub=n) for i in cars})
    m.lag, m.undone = (pmo.variable_dict({(i, s): pmo.variable(lb=0) for i in cars for s in posts}) for _ in "ab")
    m.degree = pmo.constraint_list(
        pmo.linear_constraint(terms=[(m.x[arc], 1) for arc in arcs if arc[side] == i], rhs=1)
        for i in range(n + 1)
        for side in (0, 1)
    )
    m.no_loops = pmo.constraint_list(pmo.constraint(m.rank[j] >= m.rank[i] + 1 - n * (1 - m.x[i, j])) for i, j in pairs)
    if loops:
        m.no_loops.deactivate()
    finish = {(i, s): m.lag[i, s] + work[i - 1][s] - m.undone[i, s] for i in cars for s in posts}
    m.line = pmo.block()
    m.line.reach = pmo.constraint_list(pmo.constraint(finish[i, s] <= window[s]) for i, s in finish)
    m.line.carry = pmo.constraint_list(
        pmo.constraint(m.lag[j, s] >= finish[i, s] - instance.cycle_time - (big or window[s]) * (1 - m.x[i, j]))
        for i, j in pairs
        for s in posts
    )
    changes = sum(m.x[i, j] for i, j in pairs if instance.jobs[i - 1].color != instance.jobs[j - 1].color)
    utility = sum(float(instance.utility_costs[s]) / 3600 * m.undone[i, s] for i, s in finish)
    m.total = pmo.objective(instance.setup_cost * changes + utility)
    return m


def covering(model, jobs=(1, 2, 3), need=2):
    """Three variables of at least `need` each."""
    model.jobs = pyo.Set(initialize=jobs) if jobs else pyo.Set()
    model.need = pyo.Param(initialize=need) if need else pyo.Param()
    model.y = pyo.Var(model.jobs)
    model.cover = pyo.Constraint(model.jobs, rule=lambda m, j: m.y[j] >= pyo.value(m.need))
    model.goal = pyo.Objective(rule=lambda m: sum(m.y.values()))
    return model


def kernel_with(part):
    block = pmo.block()
    block.y = pmo.variable_list(pmo.variable(lb=0) for _ in range(2))
    block.goal = pmo.objective(block.y[0])
    block.part = part(block.y)
    return block


def built(returned):
    return building.build(Method(lambda instance: returned), paceline.read("five-cars"), 0)


def test_a_kernel_model_has_the_optimum_and_keeps_its_fixings():
    cars = paceline.read("five-cars")
    model = kernel_tour(cars)
    assert solved(built(model).matrix, Search())[0].objective == pytest.approx(optimum(cars))
    for job in range(5):
        model.x[job, job + 1].fix(1)
    assert solved(built(model).matrix, Search())[0].objective == pytest.approx(16.5)  # the file's own order


@pytest.mark.long
def test_a_kernel_model_is_explained_in_its_own_names():
    assert paceline.audit(lambda instance: kernel_tour(instance, big=10), jobs=4, count=10).suspects == ("line.carry",)
    assert "has subtours" in paceline.audit(lambda each: kernel_tour(each, loops=True), jobs=4, count=10).summary[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: covering(pyo.AbstractModel()),
        lambda: covering(pyo.Block()),
        lambda: covering(pyo.Block(concrete=True)),
        lambda: (model := covering(pyo.ConcreteModel()), model.y),
        lambda: ["a name", covering(pyo.AbstractModel())],
        lambda: {"model": covering(pyo.ConcreteModel()), "jobs": 3},
    ],
    ids=["abstract", "block", "concrete block", "tuple", "list", "dict"],
)
def test_other_kinds_of_model_are_read(make):
    read = built(make())
    assert solved(read.matrix, Search())[0].objective == 6 and set(read.family) == {"cover"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: None, "not None; end the function with `return model`"),
        (
            lambda: covering(pyo.AbstractModel(), jobs=None),
            "AbstractModel with no data for the set jobs; .*create_inst",
        ),
        (lambda: covering(pyo.AbstractModel(), need=None), "AbstractModel that cannot be built .*need.*create_inst"),
        (lambda: covering(pyo.Block(), need=None), "a Block that cannot be built .*a ConcreteModel that holds it"),
        (lambda: (pyo.ConcreteModel(), pmo.block()), "a tuple of 2 Pyomo models; return only the one"),
        (lambda: pyo.ConcreteModel, "the class ConcreteModel; call it"),
        (lambda: pyo.Block([1, 2]), "Pyomo's IndexedBlock; return the whole model"),
        (lambda: covering(pyo.ConcreteModel()).goal, "Pyomo's ScalarObjective; return the whole model"),
        (lambda: SimpleNamespace(mip=pyo.ConcreteModel()), "a SimpleNamespace; return its `mip`"),
        (SolverResults, "a SolverResults; return the model itself"),
        (lambda: 13, "an int; return the model itself"),
        (lambda: ["A", "B"], "a list; .*paceline validate"),
        (lambda: (type("Model", (), {"__module__": "gurobipy._model"})(), {}), "gurobipy's Model; audit reads only"),
        (pmo.block, "no active objective"),
        (lambda: kernel_with(pmo.sos1), "part is no linear row"),
        (lambda: kernel_with(lambda y: pmo.constraint(y[0] * y[1] <= 1)), "the row part is not linear"),
        (lambda: kernel_with(lambda y: pmo.objective(y[1])), "goal and part are both active objectives"),
    ],
)
def test_anything_else_is_named_with_the_way_on(make, message):
    with pytest.raises(MethodError, match=message):
        built(make())


def test_an_error_of_ours_is_not_blamed_on_the_function(monkeypatch):
    monkeypatch.setattr(building, "read_model", lambda model: model.no_such_thing)
    with pytest.raises(MethodError, match=r"^the function returned, but paceline could not read its model: Attrib"):
        built(covering(pyo.ConcreteModel()))
