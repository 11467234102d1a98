"""Models that a program writes as LP or MPS files."""

import re
import sys

import pyomo.environ as pyo
import pytest
from support import ROOT, save

import paceline
from paceline import InputError, MethodError
from paceline.models.solver.highs import run_matrix
from paceline.plugins.programs import join_words
from paceline.solving.registry import Method
from paceline.solving.search import Search
from paceline.studies.audit.building import build
from paceline.studies.audit.written import PULP_CONSTANT, read_text, split_names

BY_SLOTS = re.search(r"# by_slots.py\n(.*?)```", (ROOT / "docs/reference/marking.md").read_text("utf-8"), re.DOTALL)[1]
MPS = "NAME x\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nRHS\n rhs need 3\n rhs cost -5\nENDATA\n"


def program(text, *places):
    save("writer.py", text)
    return "cmd:" + join_words([sys.executable, "writer.py", *(places or ("{instance}", "{model}"))])


def optimum(written):
    return run_matrix(written.matrix, Search(threads=1), {})[0].objective


@pytest.mark.parametrize(
    ("name", "family", "index"),
    [
        ("arr_lo_1_2", "arr_lo", (1, 2)),
        ("eq7_J1_s2", "eq7", ("J1", "s2")),
        ("Y__1_2", "Y", (-1, 2)),
        ("Y(1,2)", "Y", (1, 2)),
        ("Y[J1,J2]", "Y", ("J1", "J2")),
        ("Y['a',-1]", "Y", ("a", -1)),
        ("Y_(1,_2)", "Y", (1, 2)),
        ("Y_(_1,__2)", "Y", (-1, -2)),
        ("Y_('J1',_'J2')", "Y", ("J1", "J2")),
        ("Y_1,2_", "Y", (1, 2)),
        ("c_e_one_each(1)_", "one_each", (1,)),
        ("r_l_span(1_J2)_", "span", (1, "J2")),
        ("_C12", "_C", (12,)),
        ("R0012", "R", (12,)),
        ("total_cost", "total_cost", ()),
    ],
)
def test_names(name, family, index):
    assert split_names([name], {"J1", "J2", "s2"}) == [(family, index)]


def test_names_are_read_in_company():
    names = ["Y_start_J1", "Y_J1_end", "lag_start_1", "eq7", "eq8_1"]
    assert [family for family, _ in split_names(names, {"J1"})] == ["Y", "Y", "lag_start", "eq7", "eq8"]


def test_constants_and_awkward_names():
    assert optimum(read_text(MPS)) == 2 * 3 + 5
    rows = " inflow[J1]: Y[J1,-1] - info >= 2\n info >= 1\nBounds\n -inf <= Y[J1,-1] <= +infinity\n"
    written = read_text(f"\\ a comment\r\nMaximize\r\n - 2 Y[J1,-1] + 10\nSubject To\n{rows}End\n")
    assert (written.columns, written.rows) == (["Y[J1,-1]", "info"], ["inflow[J1]", "R1"])
    assert optimum(written) == 10 - 2 * 3 and not written.is_pulps


@pytest.mark.parametrize(
    "rows",
    [
        "a: x + 3 >= 7",
        "a: - 1 + x - 3 >= 0",
        "a: x >= 9 - 5",
        "a: 4 <= x",
        "a: 2 x >= x + 4\n b: x <= 9",
        "a: x >= y\n + 3\n y = 1",
        "x >= 1 +\n 3 y\n y = 1\n - x >= - 9",
        "a: 5 <= x\n + 1\n <= 9",
        "a: -inf <= 2 - 5e-1x <= 0",
        "a:\n+2 x\n>= 8\n",
        "a: 1e-10 x >= 4e-10",
        "a: x >= 1\nLazy Constraints\n b: x - 4 >= 0\nUser Cuts\n c: x >= 2",
        "end_1: x - bin >= 1\n bin - 3 = 0\nBounds\n -1 <= x <= 8",
    ],
)
def test_each_way_to_say_that_x_is_at_least_4(rows):
    assert optimum(read_text(f"Minimize\n cost: x\nSubject To\n {rows}\nEnd\n")) == pytest.approx(4)


def test_dialects_of_the_objective_and_of_mps():
    assert optimum(read_text("Minimize\n o: + 2 x\n\\* constant term = -1.5e+01 *\\\nst\n x >= 3\nEnd")) == 2 * 3 - 15
    assert optimum(read_text(f"* Problem:    x\n* Class:      LP\n{MPS}")) == 2 * 3 - 5
    assert optimum(read_text(MPS.replace(" G need", "LAZYCONS\n G need"))) == 2 * 3 + 5
    most = MPS.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS").replace("ENDATA", "RANGES\n r need 4\nENDATA")
    assert optimum(read_text(most)) == 2 * 7 + 5


@pytest.mark.parametrize("ending", ["", ".gz"])
def test_a_gzipped_file(ending, here):
    command = program(f"import gzip, sys\nwith gzip.open(sys.argv[2] + {ending!r}, 'wt') as file: file.write({MPS!r})")
    assert optimum(build(Method(command), paceline.read("five-cars"), 0)) == 2 * 3 + 5


@pytest.mark.parametrize("writer", ["writeMPS", "writeLP"])
def test_pulp_keeps_the_sense_and_drops_the_constant(writer, here):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("most", pulp.LpMaximize)
    x = getattr(model, "add_variable", pulp.LpVariable)("x", 0, cat="Integer")
    model += 2 * x + 100
    model += x <= 3.5
    getattr(model, writer)("file")
    written = read_text((here / "file").read_text())
    assert written.matrix.maximizes and not written.matrix.offset and written.is_pulps


@pytest.mark.parametrize("name", ["file.lp", "file.mps"])
def test_pyomos_own_files(name, here):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], within=pyo.Binary)
    model.goal = pyo.Objective(expr=model.x[1] + 2 * model.x[2] + 7, sense=pyo.maximize)
    model.one_of = pyo.Constraint([1], rule=lambda m, _: m.x[1] + m.x[2] <= 1)
    model.write(name, io_options={"symbolic_solver_labels": True})
    written = read_text((here / name).read_text())
    assert optimum(written) == 9 and not written.is_pulps
    assert ("one_of", (1,)) in split_names(written.rows, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "empty"),
        ("hello", "neither LP nor MPS"),
        ("min\n x\nst\n a: x >= 1\n", "cut short"),
        ("min\n x\nst\n a: x >= >= \nend", "neither one comparison nor a range"),
        ("min\n x\nst\n x >= 1 y >= 2\nend", "neither one comparison nor a range"),
        ("min\n x y\nst\n a: x >= 1\nend", "HiGHS cannot read"),
        ("min\n x + [ x * y ] / 2\nst\n a: x >= 1\nend", "the objective is not linear"),
        ("min\n x\nst\n a: x >= 0\n both: [ x * y ] >= 1\nend", "the row both is not linear"),
        ("min\n x\nst\n a: y = 1 -> x >= 1\nend", "indicators"),
        ("min\n x\nst\n a: x >= 1\nbounds\n x <= 4\nsemi\n x\nend", "semi-continuous"),
        ("min\n x\nst\n a: x y >= 1\nend", "lacks a sign"),
        ("min\n x/60\nst\n a: x >= 1\nend", "no division"),
        ("min\n x\nst\n a: 2 (x + y) >= 1\nend", "parentheses"),
        ("min\n x\nst\n a: x + 1e-9 y >= 1\nend", "the row a has a coefficient of 1e-09"),
        (MPS.replace("ROWS", "OBJNAME other\nROWS").replace(" G", " N other\n G"), "put other first"),
        (MPS.removesuffix("ENDATA\n"), "cut short"),
        (MPS.replace("2 need", "2 other"), "other.* not defined"),
        (MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "the objective is not linear"),
        (MPS.replace("ENDATA", "QCMATRIX need\n x x 1\nENDATA"), "the row need is not linear"),
    ],
)
def test_files_that_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "wrote no model"),
        ("import sys; open(sys.argv[2], 'wb').write(bytes([31, 139, 8]))", "cannot be unpacked"),
        ("1 / 0", "ZeroDivisionError"),
        ("import sys; open(sys.argv[2], 'w').write(sys.argv[2][-4:])", r"refused: .* begins '\.mps'"),
    ],
)
def test_programs_that_fail(text, message, here):
    with pytest.raises(MethodError, match=message):
        build(Method(program(text)), paceline.read("five-cars"), 0)


@pytest.mark.parametrize(("given", "missing"), [("{instance}", "{model}"), ("{model}", "{instance}")])
def test_a_missing_placeholder(given, missing, here):
    with pytest.raises(InputError, match=f"has no {missing}"):
        paceline.audit(program("", given))


@pytest.mark.long
def test_a_right_model_as_an_lp_file(here):
    pytest.importorskip("pulp")
    command = program(BY_SLOTS.replace("writeMPS", "writeLP"), "{instance}", "{model.lp}")
    assert paceline.audit(command, jobs=3, count=2).passed
    built = build(Method(command), paceline.read("five-cars"), 0)
    assert set(built.family) == {"job", "slot", "paint", "window", "carry"}
    column = built.name.tolist().index("x_4_2")
    assert (built.variable[column], built.index[column], built.is_binary.sum()) == ("x", (4, 2), 25)


@pytest.mark.long
def test_a_wrong_model_as_an_mps_file_is_told_of_its_lost_constant(here):
    pytest.importorskip("pulp")
    runs = "line['setup_cost'] * (variable('first_run', 1) - 1)"
    found = paceline.audit(program(BY_SLOTS.replace("lpSum(costs)", f"lpSum(costs) + {runs}")), jobs=1, count=1)
    assert found.too_high == 1 and PULP_CONSTANT in found.summary
