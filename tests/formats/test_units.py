"""Units in headings, cells and number formats. Expected values are worked by hand."""

import datetime
from fractions import Fraction

import openpyxl
import pytest
from support import save

from paceline import InputError, Instance, Job, Station, read, solve, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::paceline.problem.errors.InputNote")]

WELD = {"name": "weld", "window": 90, "utility_cost": 600}
ROOF = {"name": "roof", "basic": 40, "optional": 90, "window": 100, "utility_cost": 600}
SPELLINGS = {1.1: "s sec Secs SECONDS second sec.", 66: "min Min. mins minutes MINUTE", 3960: "h H hr hrs hour Hours"}
FORMS = ["{} ({})", "{}({})", "{} [{}]", "{}, {}", "{}/{}", "{} / {}", "{}_{}", "{} in {}", "{} {}", "{}\n(in {})"]


def orders(text, *stations, setup=0, **columns):
    line = save("line.json", {"format": 2, "cycle_time": 60, "setup_cost": setup, "stations": stations or [WELD]})
    return read(save("a.csv", text), line=line, columns=columns)


def book(title="", **cells):
    """A workbook with some cells of one sheet replaced, each by a value or by a value and its number format."""
    sheets = {
        "jobs": [["id", "roof", "time:roof"], ["a", 1, 50]],
        "previous": [["id", "roof", "time:roof"], ["z", 1, 50]],
        "stations": [list(ROOF), list(ROOF.values())],
        "settings": [["setting", "value"], ["cycle_time", 60], ["setup_cost", 0]],
    }
    made = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for place, cell in cells.items():
        if isinstance(cell, tuple):
            cell, made[title][place].number_format = cell
        made[title][place] = cell
    made.save("a.xlsx")
    return read("a.xlsx")


@pytest.mark.parametrize("form", FORMS)
def test_every_spelling_in_every_form(form):
    for seconds, spellings in SPELLINGS.items():
        for unit in spellings.split():
            for name, columns in (("weld", False), ("time:weld", False), ("Weld", True)):
                heading = form.format(name, unit)
                instance = orders(f'id,"{heading}"\na,1.1', **({"time:weld": heading} if columns else {}))
                assert instance.jobs[0].times == {"weld": seconds}, heading


@pytest.mark.parametrize("columns", [{}, {"time:weld": "weld (min)", "trim": "trim (min)"}])
def test_minutes_are_solved_as_minutes(columns):
    text = (
        "id,color,weld (min),trim (min)\nA,red,1.5,0.5\nB,red,1.5,1.5\nC,blue,0.5,1.5\nD,blue,1.25,1.5\nE,red,1.5,0.75"
    )
    instance = orders(text, WELD, WELD | {"name": "trim", "window": 100}, setup=3, **columns)
    assert solve(instance, "enumerate").cost == pytest.approx(49 / 3)


def test_conversion_is_exact():
    rows = "".join(f"j{n},{n / 100}\n" for n in range(1, 400))
    assert [job.times["weld"] for job in orders(f"id,weld (min)\n{rows}").jobs] == [
        float(Fraction(n * 60, 100)) for n in range(1, 400)
    ]


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [("Minutes", 120), ("WeldTimeMin", 120), ("t_h", 7200), ("Cell (left) [min/car]", 120), ("Station B", 2)],
)
def test_a_chosen_heading_of_any_wording(heading, seconds):
    assert orders(f"id,{heading}\na,2", weld=heading).times[0, 0] == seconds


@pytest.mark.parametrize(
    "label", [" (ms)", " [days]", "_ms", " \u00b5s", " in jiffies", "/TMU", " (m)", " (%)", " per hour", " (cars/h)"]
)
def test_an_unknown_unit_is_refused(label):
    for heading, columns in (
        (f"roof{label}", {}),
        (f"time:roof{label}", {}),
        (f"T{label}", {"time:roof": f"T{label}"}),
    ):
        with pytest.raises(InputError, match=r"a\.csv: row 2, column .*: unknown unit"):
            orders(f"id,roof,{heading}\na,1,2", ROOF, **columns)
    with pytest.raises(InputError, match="unknown unit"):
        book("settings", A2=f"cycle_time{label}")
    with pytest.raises(InputError, match="unknown unit"):
        book("stations", D1=f"window{label}")


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("id,weld (s),weld (min)\na,60,1", {}, "both stand for"),
        ("id,weld (min)\na,90 s", {}, "has two units"),
        ("id,weld\na,1 min 30 s", {}, "must be a plain number"),
        ("id,weld\na,1:30", {}, "must be a plain number"),
        ("id,time:weld_jiffies\na,1", {}, "unknown unit 'jiffies'"),
        ("id,weld\na,50%", {}, "unknown unit '%'"),
        ("id,weld (h)\na,1e999", {}, "must be a number"),
        ("All times in minutes\nid,weld\na,1", {}, "is it in the unit of 'All times in minutes'"),
        ("id,Station H\na,1", {"weld": "Station H"}, "unknown unit"),
        ("id,Minutes of work\na,1", {"weld": "Minutes of work"}, "unknown unit"),
    ],
)
def test_what_is_doubtful_is_refused(text, columns, message):
    with pytest.raises(InputError, match=message):
        orders(text, **columns)


@pytest.mark.parametrize(
    "text",
    [
        "id,weld\na,1.5 min",
        "id;weld\na;1,5Min.",
        "id,weld\uff08分\uff09\na,\uff11\uff0e\uff15",
        "id,Weld time (min)\na,1.5",
        "id,time:weld,time:weld 2\na,90,5",
        "id,weld: min\na,1.5",
        "id,weld [min]\na,1.5 minutes",
        "id,weld,Unit\na,1.5,min",
        "id,weld,Unit\na,90,Plant 2",
        "id,weld,weld (remarks)\na,90,slow",
        "Shift of 8 hours\nid,weld\na,90",
        "Times (min)\nid,weld (s)\na,90",
    ],
)
def test_other_ways_to_write_ninety_seconds(text):
    assert orders(text).times.tolist() == [[90]]


def test_a_station_with_an_option_takes_both_marks_and_minutes():
    assert orders("id,roof,roof (min)\na,1,\nb,0,\nc,0,1.1", ROOF).times.tolist() == [[90], [40], [66]]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_names_that_look_like_units_read_back(name):
    names = ["door", "door (min)", "door_h", "door, left", "min", "unit", "a_x0041_"]
    stations = [Station(each, 1, 2, 90, utility_cost=1) for each in names]
    jobs = [Job("a", "red", names[1:], dict.fromkeys(names[1:], 5)), Job("b", "red")]
    write(instance := Instance(cycle_time=60, setup_cost=1, stations=stations, jobs=jobs), name)
    assert read(name, line="a.line.json" if name == "a.csv" else None) == instance


def test_every_sheet_takes_units():
    assert book("jobs", C1="roof (min)", C2=1.1).jobs[0].times == {"roof": 66}
    assert book("previous", C1="time:roof [h]", C2=0.01).previous[0].times == {"roof": 36}
    assert book("settings", A2="Cycle time (min)", B2=1.1).cycle_time == 66
    assert book("settings", B2="1.1 min").cycle_time == book("settings", B2=1.1, C1="unit", C2="min").cycle_time == 66
    roof = book("stations", B1="basic_min", B2=0.7, C1="optional, h", C2=0.02, D1="window in mins", D2=2).stations[0]
    assert (roof.basic, roof.optional, roof.window) == (42, 72, 120)


@pytest.mark.parametrize(
    ("label", "hourly"),
    [(" per min", 66), ("_per_minute", 66), (" (€/min)", 66), ("/s", 3960), (" [USD per hour]", 1.1), (" $/min", 66)],
)
def test_a_rate_is_made_hourly(label, hourly):
    assert book("stations", E1=f"utility_cost{label}", E2=1.1).stations[0].utility_cost == hourly


def test_a_number_format_may_show_the_unit():
    for shown in ('0.0 "min"', r"0.0\ \m\i\n", 'General" minutes"'):
        assert book("jobs", C2=(1.125, shown)).times[0, 0] == 67.5
    assert book("jobs", A2=(7, '"S"0')).ids == ("7",)
    for shown, hourly in (('0.00 "€/min"', 120), ('#,##0.00 "kr"', 2), ('_("$"* #,##0_)', 2), ("0 [$€-407]", 2)):
        assert book("stations", E2=(2, shown)).stations[0].utility_cost == hourly


@pytest.mark.parametrize(
    "cell",
    [
        datetime.time(0, 1, 30),
        datetime.timedelta(seconds=90),
        *((0.5, each) for each in ("[SS]", "mm:ss", "d-mmm", "0%", '0 "days"')),
    ],
)
def test_a_cell_shown_as_something_else_is_no_number_of_seconds(cell):
    for title, place in (("jobs", "C2"), ("stations", "E2"), ("settings", "B2"), ("settings", "B3")):
        with pytest.raises(InputError, match=f"sheet '{title}', row {place[1]}, column"):
            book(title, **{place: cell})
