"""Plant rules and time units in every kind of file, and the user's own columns in the output."""

import csv
import datetime
import json
import random
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from support import save

import paceline
from paceline import InputError, Instance, Job, PairRule, Station, read, solve, write
from paceline.formats.native.document import content_hash
from paceline.formats.sequences import read_sequence, write_sequence
from paceline.plugins.programs import output_of
from paceline.reports.views.dispatch import view_of

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]
SAVED = Path(__file__).parent / "saved/format3"
WELD = {"name": "weld", "basic": 6.5, "optional": 25, "window": 28, "utility_cost": 60}
LINE = {"time_unit": "min", "cycle_time": 15, "setup_cost": 45, "stations": [WELD]}
DAY = Instance(
    name="day",
    time_unit="min",
    cycle_time=900,
    setup_cost=45,
    stations=[Station("weld", 390, 1500, 1680, utility_cost=60)],
    jobs=[
        Job("007", "red", ["weld"], latest=2),
        Job("B", "blue", times={"weld": 66}, earliest=2),
        Job("C", "red", ["weld"]),
    ],
    pair_rules=[PairRule("007", "C", at_most=1, either_order=True), PairRule("C", "B")],
)


def orders(text, columns=None, **line):
    return read(save("orders.csv", text), line=save("line.json", LINE | line), columns=columns)


def book(name, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(name)
    return name


def again(instance, suffix):
    Path("day.line.json").unlink(missing_ok=True)
    write(instance, f"day.{suffix}")
    return read(f"day.{suffix}", line="day.line.json" if suffix in ("csv", "tsv") else None)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "tsv"])
def test_round_trips_and_saved_files(suffix):
    assert again(DAY, suffix) == DAY
    assert read(SAVED / f"day.{suffix}", line=SAVED / "day.line.json" if "sv" in suffix else None) == DAY
    assert read_sequence(SAVED / f"sequence.{suffix}", DAY) == ["007", "C", "B"]


@pytest.mark.parametrize("unit", ["min", "h"])
@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_awkward_times_come_back_the_same(unit, suffix):
    draw = random.Random(1)
    times = [100 / 3, *(round(draw.uniform(0, 5000), draw.randrange(5)) for _ in range(200))]
    day = replace(
        DAY, time_unit=unit, pair_rules=(), jobs=[Job(f"j{k}", times={"weld": t}) for k, t in enumerate(times)]
    )
    assert again(day, suffix) == day


def test_times_that_the_unit_cannot_hold_are_written_in_seconds():
    draw = random.Random(1)
    day = replace(DAY, pair_rules=(), jobs=[Job(f"j{k}", times={"weld": draw.uniform(1, 99)}) for k in range(200)])
    with pytest.warns(UserWarning, match="written in seconds"):
        assert again(day, "json") == replace(day, time_unit="s")


def test_each_file_has_the_lowest_format():
    def formats(instance):
        again(instance, "csv")
        return json.loads(Path("day.line.json").read_text())["format"], Path("day.csv").read_text().split()[-1][-1]

    plain = replace(DAY, time_unit="s", pair_rules=(), jobs=[Job("A"), Job("B")])
    assert [formats(each) for each in (DAY, plain, replace(plain, time_unit="h"))] == [(3, "3"), (1, "1"), (3, "1")]
    assert content_hash(DAY) == content_hash(replace(DAY, time_unit="s"))


def test_another_lines_pair_rules_are_not_overwritten():
    write(DAY, "day.csv")
    write(DAY, "day.csv")
    with pytest.raises(InputError, match="another line"):
        write(replace(DAY, pair_rules=[PairRule("B", "C")]), "day.csv")


def test_a_station_called_latest_keeps_its_heading():
    station = replace(DAY.stations[0], name="latest")
    for job in (Job("A", options=["latest"]), Job("A", options=["latest"], latest=4)):
        day = replace(DAY, stations=[station], jobs=[job], pair_rules=())
        assert again(day, "csv") == again(day, "xlsx") == day


def test_slot_rules_with_counts_and_other_headings():
    text = "id,color,weld,count,Ship by,earliest\nA,red,1,2,3,\nB,red,0,1,,2\n"
    with pytest.warns(UserWarning, match="'Ship by' looks like a slot rule.*--column \"latest=Ship by\""):
        orders(text)
    day = orders(text, {"latest": "Ship by"}, pair_rules=[{"first": "A-2", "second": "B"}])
    assert [(j.id, j.earliest, j.latest) for j in day.jobs] == [("A-1", None, 3), ("A-2", None, 3), ("B", 2, None)]
    assert day.pair_rules == (PairRule("A-2", "B"),)


@pytest.mark.parametrize(
    ("row", "line", "message"),
    [
        ("0,,", {}, "orders.csv: row 2, column 'earliest': must be a whole number from 1"),
        (",soon,", {}, "row 2, column 'latest': must be a slot's number, not 'soon'; or give --column latest= "),
        ("3,2,", {}, "row 2, column 'earliest': is 3, which is after latest"),
        (",,20000", {}, "row 2, column 'time:weld': must be from 0 to 16666.7 min, not 20000"),
        (",,", {"cycle_time": -1}, "line.json: cycle_time: must be from .* min, not -1"),
        (",,", {"cycle_time": 10**400}, "line.json: cycle_time: must be from"),
        (",,", {"time_unit": ["min"]}, "line.json: time_unit: must be 's', 'min' or 'h'"),
        (",,", {"pair_rules": [{"first": "A", "second": "Z"}]}, r"line.json: pair_rules\[0\].second: unknown job 'Z'"),
        (",,", {"pair_rules": [{"first": "", "second": "A"}]}, r"line.json: pair_rules\[0\].first: must not be empty"),
        (",,", {"stations": [{"name": "weld", "window": 9, "utility_cost": 1}]}, "'time:weld'.*or 0 if it needs no"),
    ],
)
def test_errors_name_the_place(row, line, message):
    with pytest.raises(InputError, match=message):
        orders(f"id,color,weld,earliest,latest,time:weld\nA,red,1,{row}\n", **line)


def test_a_pairs_number_beside_its_padded_twin_gets_a_note():
    with pytest.warns(UserWarning, match="7 is taken as it stands"):
        day = orders("id,color,weld\n7,red,1\n007,red,0\nB,red,0\n", pair_rules=[{"first": "7", "second": "B"}])
    assert day.pair_rules == (PairRule("7", "B"),)


def test_a_heading_may_have_a_unit_of_its_own():
    for heading, seconds in (("time:weld", 66), ("weld (min)", 66), ("Weld [s]", 1.1), ("weld (h)", 3960)):
        assert orders(f"id,color,{heading}\nA,red,1.1\n").times.tolist() == [[pytest.approx(seconds, rel=1e-15)]]
    with pytest.raises(InputError, match="is it in the unit of 'Times in seconds'"):
        orders("Times in seconds\nid,color,time:weld\nA,red,1.1\n")


def test_a_workbook_as_typed():
    sheets = {
        "settings": [
            ["setting", "value"],
            ["name", "day"],
            ["cycle_time", 15],
            ["setup_cost", 45],
            ["Time unit", "Minutes"],
        ],
        "stations": [list(WELD), list(WELD.values())],
        "jobs": [
            ["id", "color", "weld", "time:weld", "Earliest", "Latest"],
            *(["007", "red", 1, None, None, 2], ["B", "blue", 0, 1.1, 2], ["C", "red", 1]),
        ],
        "Pair rules": [
            ["first", "second", "at least", "at most", "either order"],
            [7, " C ", None, 1, "yes"],
            ["C", "B"],
        ],
    }
    assert read(book("day.xlsx", **sheets)) == DAY
    sheets["Pair rules"].append(["C", "X"])
    with pytest.raises(InputError, match="sheet 'Pair rules', row 4, column 'second': unknown job 'X'"):
        read(book("day.xlsx", **sheets))


def test_one_error_gives_every_flag():
    text = "Monday\nOrder no;Customer;Paint;Qty;Weld $ job;Roof minutes\nA;Ann;red;2;x;12\nB;Bob;red;1;;7,5\n"
    stations = [WELD, {"name": "roof", "window": 20, "utility_cost": 1}]
    with pytest.raises(InputError, match="row 2: no column is headed 'id', 'color' or 'weld'") as caught:
        orders(text, stations=stations)
    columns = dict(word.split("=") for word in shlex.split(str(caught.value).partition("add: ")[2])[1::2])
    assert "'weld=Weld $ job'" in str(caught.value)
    day = orders(text, columns, stations=stations)
    assert (day.ids, day.times.tolist()) == (("A-1", "A-2", "B"), [[1500, 720], [1500, 720], [390, 450]])


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
def test_their_columns_come_back_as_text(suffix):
    text = "id,color,weld,count,latest,Code,Setup,Sum\n"
    text += 'A,red,1,2,,007,"a,\n""b""",-5.50\nB,blue,0,1,1,=1+1,x,3\nC,red,0,1,,,,\n'
    day = orders(text).first(3)
    assert day == orders("id,color,weld,count,latest\nA,red,1,2,\nB,blue,0,1,1\n")
    write_sequence(paceline.solve(day, "enumerate"), f"out.{suffix}", ["gone", "A-1", "B"])
    with open(f"out.{suffix}", newline="") as file:
        header, *rows = csv.reader(file, delimiter="," if suffix == "csv" else "\t")
    assert header[8:] == ["latest", "old_slot", "Code", "Setup (orders)", "Sum"]
    assert {row[1]: row[8:] for row in rows} == {
        "B": ["1", "2", "'=1+1", "x", "3"],
        "A-1": ["", "1", "007", 'a,\n"b"', "-5.50"],
        "A-2": ["", "", "007", 'a,\n"b"', "-5.50"],
    }
    assert read_sequence(f"out.{suffix}", day) == [row[1] for row in rows]


def test_their_cells_keep_their_types_in_a_workbook():
    due = datetime.datetime(2027, 1, 4)
    rows = [["id", "color", "weld", "Code", "Day", "Price", "Share"], ["A", "red", 0, "007", due, 12.5, 0.15]]
    workbook = openpyxl.load_workbook(
        book("o.xlsx", jobs=[*rows, ["B", "red", 0, "=1+1", None, 3], ["C", "blue", 1, "c"]])
    )
    workbook.active["D3"].data_type, workbook.active["G2"].number_format = "s", "0%"
    workbook.save("o.xlsx")
    day = read("o.xlsx", line=save("line.json", LINE | {"slots": 2}))
    write_sequence(solve(day, "enumerate", start=["B", "A"], max_shift=0), "out.xlsx", ["B", "A"])
    out = openpyxl.load_workbook("out.xlsx")
    assert [row[8:] for row in out["sequence"].values] == [
        ("old_slot", "Code", "Day", "Price", "Share"),
        (1, "=1+1", None, 3, None),
        (2, "007", due, 12.5, 0.15),
    ]
    assert (out["sequence"]["J2"].data_type, out["sequence"]["M3"].number_format) == ("s", "0%")
    assert list(out["waiting"].values)[1][:3] == ("C", None, "c")
    assert "at most 0" in dict(out["summary"].values)["moves"]
    assert read_sequence("out.xlsx", day) == ["B", "A"]


def test_control_characters_do_not_stop_a_workbook():
    day = orders("id,color,weld,Remark\nA,red,1,a\x01b\n")
    write_sequence(solve(day, "enumerate"), "out.xlsx")
    assert read_sequence("out.xlsx", day) == ["A"]


def test_a_program_gets_seconds():
    echo = [sys.executable, "-c", "import sys; print(open(sys.argv[1]).read())", "{instance}"]
    given = json.loads(output_of(DAY, echo, {}, None))
    assert given["cycle_time"] == 900 and "time_unit" not in given


def test_a_person_sees_the_unit():
    # Two welds in a row take 25 + 25 min, and the second's window ends at 15 + 28.
    result = solve(DAY, "enumerate")
    assert result.utility_seconds == 420
    assert any("7 min of utility work cost 7.00" in line for line in view_of(result).answer)
    assert "Cycle 15 min" in view_of(DAY).answer[0]
    ax = paceline.plot_movement(result)
    assert ax.get_xlabel().startswith("minutes since") and ax.get_xlim()[1] == pytest.approx(1.03 * 35)
    found = paceline.sweep(DAY, vary="weld.window=28,35", workers=1)
    assert (found.unit, found.own_value, [point.cost for point in found.points]) == ("min", 28, [52, 45])
    page = paceline.play(replace(DAY, pair_rules=(), jobs=[Job("A")]), no_answers=True).html
    assert "A car takes 6.5 min, or 25 min" in page and "Minutes of work" in page
