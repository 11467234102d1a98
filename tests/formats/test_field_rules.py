"""ROADEF, CSPLib and mixed-model files by their own rules, and their solution files."""

import json
import sys
from pathlib import Path

import pytest
from support import ROOT, run, run_json, save

import paceline
from paceline import InputError, evaluate, read, solve
from paceline.formats.sequences import read_sequence
from paceline.problem.field_terms import challenge_counts

pytestmark = pytest.mark.usefixtures("here")

HIGH, LOW = "high_priority_level_and_easy_to_satisfy_ratio_constraints", "low_priority_level_ratio_constraints"
PAINT, VIOLATIONS = "paint_color_batches", ("--objective", "violations")
CARS = "6 2 3\n1 1\n2 3\n0 2 1 0\n1 2 0 1\n2 2 0 0\n"
MIX = "3\n2 1 0\n2\n110 100\n90\n105 60 1 \n70 100.5 1"


def day(today, yesterday="", limit=9, objectives=(HIGH, PAINT)):
    """A car is its color and its marks under a high 1/2 rule and a low 1/3, as in "110"."""
    Path("day").mkdir(exist_ok=True)
    ranked = "".join(f"{rank};{name};\n" for rank, name in enumerate(objectives, 1))
    save("day/optimization_objectives.txt", f"rank;objective name;\n{ranked}")
    save("day/paint_batch_limit.txt", f"limitation;\n{limit};\n")
    save("day/ratios.txt", "Ratio;Prio;Ident;\n1/2;1;HPRC1;\n1/3;0;LPRC1;\n")
    rows = [
        f"2003 10 {date};{rank};0{date}0{rank};{';'.join(car)}"
        for date, cars in enumerate((yesterday, today))
        for rank, car in enumerate(cars.split(), 1)
    ]
    save("day/vehicles.txt", "\n".join(["Date;SeqRank;Ident;Paint Color;HPRC1;LPRC1", *rows]))
    return read("day", objective="violations")


def colors(result):
    return "".join(result.schedule.instance.jobs[job].color for job in result.schedule.order)


def test_a_mark_by_hand():
    """Yesterday's last car and the first two break 1/2 twice. The last two share two windows of 3, one cut short."""
    schedule = evaluate(day("210 210 101 101", "110", objectives=(PAINT, HIGH, LOW)))
    assert challenge_counts(schedule) == {"high_priority": 2, "low_priority": 2, "color_changes": 2}
    assert schedule.cost == 2_002_002
    assert evaluate(day("210 210 101 101", "110", objectives=(HIGH, PAINT))).cost == 2_002_000


@pytest.mark.parametrize(("objectives", "violations", "changes"), [((HIGH, PAINT), 0, 2), ((PAINT, HIGH), 1, 1)])
def test_the_ranking_decides(objectives, violations, changes):
    result = solve(day("110 110 200 200", objectives=objectives))
    assert (result.status, result.violations, result.setups) == ("optimal", violations, changes)


def test_the_batch_limit_is_hard():
    assert colors(solve(day("100 100 100 100 200", "200", limit=2))) == "11211"
    result = run_json("evaluate", "day", *VIOLATIONS, status=1)
    assert result["status"] == "infeasible" and "slot 3 breaks the run limit: 4 of one color" in result["reason"]
    note = run("evaluate", "day").stderr
    assert "--objective violations" in note and "1 run is over the batch limit of 2" in note and "from slot 1" in note


def test_the_run_is_counted_afresh_each_day():
    schedule = evaluate(day("100 100 200", "100 100", limit=2))
    assert (schedule.setups, evaluate(read("day")).setups) == (1, 2)


@pytest.mark.parametrize(("options", "plain", "least"), [(3, 2, 1), (3, 4, 0)])
def test_no_utility_work_is_not_no_violation(options, plain, least):
    path = save("cars.txt", f"{options + plain} 1 2\n2\n5\n0 {options} 1\n1 {plain} 0\n")
    assert solve(read(path, objective="violations")).cost == least
    if least:
        done = run("solve", path, "--method", "enumerate")
        assert "Cost 0.00, proved optimal.\nSpacing rules are broken: 1 violation in 1 window" in done.stdout
        assert "--objective violations" in done.stderr


@pytest.mark.long
def test_roadef_solution_files():
    instance = day("110 110 200 200", "100")
    save("answer.txt", "1;0101\n3;0102;\n2; 0103\n4;104")
    with pytest.warns(UserWarning, match="matched 1 ids"):
        assert read_sequence("answer.txt", instance) == ["0101", "0103", "0102", "0104"]
    assert read_sequence(save("a.csv", '"1","0102"\n2,0101\n3\t0103\n4,0104\n,'), instance)[:2] == ["0102", "0101"]
    assert run_json("evaluate", "day", "answer.txt").items() >= {"setups": 3, "cost": 30, "violations": 0}.items()
    done = run("solve", "day", *VIOLATIONS, "--method", "enumerate", "--output", "best.txt")
    assert "ROADEF mark 2000: 0 high-priority violations, 0 low-priority violations, 2 color changes." in done.stdout
    assert Path("best.txt").read_text().startswith("1;0101\n2;010") and "note" not in done.stderr
    assert run_json("evaluate", "day", "best.txt", *VIOLATIONS)["counts"]["color_changes"] == 2


@pytest.mark.parametrize(
    "text", ["0\n1\n2\n0\n1\n2\n", "0 1 2 0 1 2", "# ours\n0 1 0\n1 0 1\n2 0 0\n0 1 0\n1 0 1\n2 0 0"]
)
def test_csplib_solution_files(text):
    instance = read(save("cars.txt", CARS), objective="violations")
    assert read_sequence(save("answer.txt", text), instance) == ["0-1", "1-1", "2-1", "0-2", "1-2", "2-2"]


def test_a_csplib_solution_is_written_by_class():
    run("evaluate", save("cars.txt", CARS), "--output", "order.txt")
    assert Path("order.txt").read_text().split() == list("001122")
    assert "only a ROADEF folder" in run("solve", "toy", "--output", "order.txt", status=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 2 0 1 7", "line 1, number 6: no job is of class '7'"),
        ("0\n0\n0\n1\n1\n2", "line 3: class 0 has only 2 jobs"),
        ("0 1 2 0 1", "missing from the sequence: '2-2'"),
        ("0 1 0\n1 1 1\n2 0 0\n0 1 0\n1 0 1\n2 0 0", "line 2: these are not the marks"),
        ("1;0-1\n1;0-2", "line 2: rank 1 is on line 1 too"),
        ("1;0-1\n0-2", "line 2: expected rank;Ident"),
    ],
)
def test_bad_solution_files(text, message):
    with pytest.raises(InputError, match=f"^answer.txt: {message}"):
        read_sequence(save("answer.txt", text), read(save("cars.txt", CARS)))


def test_a_program_answers_in_either_format():
    def printing(text):
        return f"cmd:'{sys.executable}' '{save('answer.py', f'print({text!r})')}' {{instance}}"

    assert solve(read(save("cars.txt", CARS), objective="violations"), printing("0 1 2 0 1 2")).cost == 0
    assert solve(day("110 110 200"), printing("1;0101\n2;0103\n3;0102")).cost == 2000


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        ((HIGH, "speed"), "row 3, column 'objective name': 'speed'"),
        ((PAINT, PAINT), "row 3.*second"),
        ((), "no objective"),
    ],
)
def test_bad_objectives(objectives, message):
    with pytest.raises(InputError, match=f"optimization_objectives.txt: .*{message}"):
        day("110", objectives=objectives)


def test_the_objective_is_never_ignored():
    with pytest.raises(InputError, match="is for ROADEF folders and CSPLib files"):
        read("spacing", objective="violations")
    with pytest.raises(InputError, match="did you mean 'violations'"):
        read("toy", objective="violation")


def test_a_mix_file():
    """The second 105 meets a lag of 15 s, and 100.5 is longer than its station."""
    instance = read(save("line.mix", MIX))
    assert (instance.ids, instance.colors) == (("1-1", "1-2", "2-1"), ("plain",))
    assert evaluate(instance).cost == 10 + 0.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 0", "2 1", r"line 2: expected 3 numbers \(the demand"),
        ("2 1 0", "2 1.5 0", "line 2: must be a whole number"),
        ("2 1 0", "99999 2 0", "line 2: 100,001 jobs are too many"),
        ("110 100", "110 0", "line 4: must be a number from 0.001"),
        ("60", "-60", "line 6: expected a number"),
        ("\n70 100.5 1", "", "line 6: the file ends before each model's time at station2"),
        ("100.5 1", "100.5 1\n1 1 1", "line 8: it promises 2 stations"),
    ],
)
def test_bad_mix_files(old, new, message):
    with pytest.raises(InputError, match=f"^line.mix: {message}"):
        read(save("line.mix", MIX.replace(old, new)))


@pytest.mark.long
def test_the_marks_of_real_days(data):
    """The benchmark checks all 61."""
    marks = json.loads((ROOT / "benchmarks/reference/marks.values.json").read_text())
    for name, known in list(marks.items())[::4]:
        schedule = evaluate(read(next(data.glob(f"roadef/*/{name}")), objective="violations"), strict=False)
        found = [*challenge_counts(schedule).values(), schedule.cost, not schedule.broken_rules]
        assert found == list(known.values()), name


def test_validate_knows_a_public_instance_by_its_content(data):
    save("renamed.txt", (data / "csplib/classic100/36-92.txt").read_text())
    (found,) = paceline.validate("greedy", read("renamed.txt", objective="violations"), proof_time_limit=0).runs
    assert (found.optimum, found.proved_by) == (2, "the csplib record")
