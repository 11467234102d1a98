"""The laboratory, against hand arithmetic, enumeration, and an LP that lists every subtour cut."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from oracle import optimum

import paceline
from paceline import InputError, models

CARS = paceline.read("five-cars")


def salesman(nodes, seed, closed=True):
    """An assignment of random lengths, with no rows against subtours. An open one begins and ends anywhere."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    places = {node: complex(rng.random() + 2 * rng.randrange(2), rng.random()) for node in nodes}
    arcs = list(permutations(nodes, 2))
    m.x = pyo.Var(arcs, domain=pyo.Binary)
    m.degree = pyo.ConstraintList()
    for node in nodes:
        for side in (0, 1):
            m.degree.add((int(closed), sum(m.x[arc] for arc in arcs if arc[side] == node), 1))
    m.degree.add(sum(m.x.values()) == len(nodes) - (not closed))
    m.cost = pyo.Objective(expr=sum(abs(places[a] - places[b]) * m.x[a, b] for a, b in arcs))
    return m


def test_a_big_m_row_by_hand():
    """M is 5 jobs and the longest lag, 40 s of a cycle of 60. In ABDEC, A's work ends at 2.5 and B's begins there."""
    model = models.mtz_paper.build(CARS)
    [row] = [row for row in models.rows(model, "start_free") if row.index == (1, 2, 1)]
    assert (row.text, row.slack) == ("F[A,sunroof] - 5.667*(1 - Y[A,B]) <= S[B,sunroof]", None)
    for arc in pairwise([0, 1, 2, 4, 5, 3, 6]):
        model.Y[arc].fix(1)
    models.solve_model(model)
    forth, back = models.rows(model, model.start_free, about=["A", "B"])
    assert (forth.binds, forth.loosened, back.binds, back.is_off) == (True, 0, False, True)
    assert model.Y[1, 2].fixed and not model.Y[2, 1].fixed
    assert back.loosened == pytest.approx(17 / 3) and back.name == "start_free[B,A,sunroof]"
    assert "switched off" in str(found := models.rows(model, "start_free")) and "binds" in found._repr_html_()


@pytest.mark.parametrize("build", [models.mtz.build, models.mtz_paper.build, models.slots.build])
def test_every_family_of_ours_is_listed_and_holds(build):
    jobs = [replace(job, id=name) for job, name in zip(CARS.jobs, ["1.23456789", "<b>", "C", "D", "E"], strict=True)]
    models.solve_model(model := build(replace(CARS, jobs=jobs, max_run=2)))
    found = [models.rows(model, family) for family in model.component_objects(pyo.Constraint)]
    assert all(row.slack >= 0 for rows in found for row in rows) and "[1.23456789" in "".join(map(str, found))
    assert not any("[<b>" in rows._repr_html_() for rows in found)


def test_bad_arguments_say_what_would_do():
    with pytest.raises(InputError, match="did you mean 'start_free'"):
        models.rows(models.mtz.build(CARS), "startfree")
    with pytest.raises(InputError, match="name it with arcs="):
        models.cut_rounds(models.slots.build(paceline.read("toy")))
    with pytest.raises(InputError, match="solve_model first"):
        paceline.plot_tour(CARS, models.mtz.build(CARS))
    with pytest.raises(InputError, match="does not fit the 5 jobs"):
        models.cut_rounds(salesman(range(9), 0), instance=CARS)


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_rounds_end_at_the_lp_with_every_cut(seed, closed):
    found = models.cut_rounds(model := salesman(range(7), seed, closed))
    assert not hasattr(model, "subtour_cuts") and found.rounds[0].cuts and not found.rounds[-1].cuts
    for each in found.rounds:
        for inside in each.cuts:
            assert sum(each.values[arc] for arc in permutations(inside, 2)) > len(inside) - 1
    for inside in (inside for size in range(2, 7) for inside in combinations(range(7), size)):
        model.degree.add(sum(model.x[arc] for arc in permutations(inside, 2)) <= len(inside) - 1)
    assert found.rounds[-1].bound == pytest.approx(models.solve_model(model, relax=True).objective)


@pytest.mark.parametrize("nodes", [range(5), range(6), range(1, 6), [*"ABCDE", "depot"]], ids=str)
def test_a_students_indices_become_ids(nodes):
    models.solve_model(model := salesman(nodes, 1))
    text = " ".join(row.text for row in models.rows(model, "degree", instance=CARS))
    assert "x[A,E]" in text and ("x[start,A]" in text) == (len(nodes) == 6)
    assert "subtour" in paceline.plot_tour(CARS, model, ax=Figure().subplots()).get_title("left")


def test_each_arc_is_as_thick_as_its_value():
    models.solve_model(model := models.mtz_paper.build(CARS), relax=True)
    ax = paceline.plot_tour(CARS, model, ax=Figure().subplots())
    widths = sorted(each.arrow_patch.get_linewidth() for each in ax.texts if isinstance(each, Annotation))
    values = sorted(arc.value for arc in model.Y.values() if arc.value > 1e-4)
    assert [width / widths[-1] for width in widths] == pytest.approx([value / values[-1] for value in values])
    assert "fractional" in ax.get_title("left") and "subtour" not in ax.get_title("left")


@pytest.mark.parametrize("build", [models.mtz.build, models.mtz_paper.build, models.slots.build])
@pytest.mark.parametrize("seed", range(3))
def test_branch_and_bound_finds_the_optimum_and_closes_each_node_rightly(build, seed):
    cars = paceline.generate("tight", jobs=4, stations=2, seed=seed)
    tree = models.branch_and_bound(model := build(cars))
    assert tree.status == "optimal" and tree.objective == pytest.approx(optimum(cars)) == pyo.value(model.cost)
    for node in tree.nodes:
        children = [each for each in tree.nodes if each.parent == node.number]
        assert len(children) == 2 * (node.closed == "branched")
        assert all(child.bound is None or child.bound >= node.bound - 1e-6 for child in children)
        assert node.closed != "pruned" or node.bound >= tree.objective - 1e-4


def test_the_first_branch_is_on_the_most_fractional_arc_of_the_lps_picture():
    models.solve_model(model := models.mtz_paper.build(cars := paceline.read("toy").first(6)), relax=True)
    names = ["start", *cars.ids, "end"]
    apart = {f"Y[{names[a]},{names[b]}] = 1": abs(arc.value - 0.5) for (a, b), arc in model.Y.items()}
    assert apart[models.branch_and_bound(model, max_nodes=2).nodes[1].branch] == pytest.approx(min(apart.values()))


def test_a_textbook_tree():
    """The LP is 41.25 at (2.25, 3.75), and the optimum 40 at (0, 5)."""
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.limits = pyo.Constraint([0, 1], rule={0: m.a + m.b <= 6, 1: 5 * m.a + 9 * m.b <= 45})
    m.gain = pyo.Objective(expr=5 * m.a + 8 * m.b, sense=pyo.maximize)
    tree, cut_short = models.branch_and_bound(m), models.branch_and_bound(m, max_nodes=1)
    assert (tree.nodes[0].bound, tree.objective, tree.nodes[1].branch) == (41.25, pytest.approx(40), "a >= 3")
    assert (cut_short.status, cut_short.objective, cut_short.bound, len(cut_short.open)) == ("stopped", None, 41.25, 2)
    m.odd = pyo.Constraint(expr=2 * m.a == 3)
    assert models.branch_and_bound(m).status == "infeasible"


def test_no_two_boxes_of_a_large_tree_overlap():
    tree = models.branch_and_bound(models.mtz_paper.build(paceline.read("toy")), max_nodes=300)
    ax = paceline.plot_tree(tree, ax=Figure(figsize=(8, 5.5), layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(tree.nodes) == 300 and len(boxes) > 10 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert "Stopped" in str(tree) and "<img" in tree._repr_html_()


def test_the_ladder_goes_from_the_report_to_mtz_and_its_verdict_follows_the_figures():
    cars = paceline.read("toy").first(5)
    found = models.ladder(cars)
    ends = [
        models.solve_model(build(cars), relax=True).objective for build in (models.mtz_paper.build, models.mtz.build)
    ]
    assert [found.rungs[0].bound, found.rungs[-1].bound] == pytest.approx(ends)
    assert [rung.optimum for rung in found.rungs] == pytest.approx([optimum(cars)] * 6, abs=1e-4)
    assert "big-M matters more" in str(found)
    assert "subtours matter more" in str(models.ladder(replace(cars, setup_cost=100)))
