import datetime
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from support import EVERY_KEY, save

from paceline import InputError, Instance, Job, Station, convert, read, solve, write
from paceline.formats.sequences import read_sequence, write_sequence

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::paceline.problem.errors.InputNote")]

LINE = {key: EVERY_KEY[key] for key in ("cycle_time", "setup_cost", "stations")}
CLEAN = "id,color,sunroof,towbar,time:sunroof\n007,grün,1,0,\n008,red,0,1,71.5\n009,red,0,0,\n"
JOBS = (Job("007", "grün", ["sunroof"]), Job("008", "red", ["towbar"], {"sunroof": 71.5}), Job("009", "red"))


def orders(content, name="orders.csv", **line):
    return read(save(name, content), line=save("line.json", LINE | line))


def workbook(rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    book.save("orders.xlsx")
    return "orders.xlsx"


def marked(yes, no):
    return CLEAN.replace(",1,0,", f",{yes},{no},").replace(",0,1,", f",{no},{yes},").replace(",0,0,", f",{no},{no},")


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
AS_SAVED = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.replace("\n", "\r\n").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "semicolons": SEMICOLONS,
    "sep": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "title": 'Orders; week 3\n"Plant 2, line 1",,\n\n' + CLEAN,
    "empty rows and columns": "".join(f",{row},,\n,,,\n" for row in CLEAN.split()),
    "headings": CLEAN.replace("id,color,sunroof", " ID ,Colour, SunRoof\xa0"),
    "colors": CLEAN.replace("009,red", "009, RED "),
    "repeated heading": CLEAN.replace("009", CLEAN.split()[0] + "\n009"),
    "kept zeros": CLEAN.replace("007", '="007"'),
    **{
        yes: marked(yes, no)
        for yes, no in [
            ("x", ""),
            ("Yes", "no"),
            ("TRUE", "FALSE"),
            ("oui", "non"),
            ("VRAI", "FAUX"),
            ("ja", "nein"),
            ("WAHR", "FALSCH"),
            ("1.0", "0.0"),
        ]
    },
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_as_people_save_it(form):
    assert orders(AS_SAVED[form]).jobs == JOBS


@pytest.mark.parametrize(("color", "page"), [("красный", "cp1251"), ("żółty", "cp1250"), ("écru", "cp850")])
def test_the_lines_own_names_settle_the_code_page(color, page):
    instance = orders(CLEAN.replace("grün", color).encode(page), setup_costs=[{"from": color, "to": "red", "cost": 1}])
    assert instance.jobs[0].color == color


def test_notes_say_what_was_passed_over_or_decided():
    with pytest.warns(UserWarning, match="ignored columns: 'dealer'"):
        orders("dealer,id,color,sunroof,towbar\nSmith,1,red,1,0")
    with pytest.warns(UserWarning, match="read as cp1252, as in 'grün'"):
        orders(CLEAN.encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (marked("maybe", "0"), "row 2, column 'sunroof': cannot tell whether 'maybe'"),
        (CLEAN.replace("009", "008"), "row 4, column 'id': duplicate id '008'"),
        (CLEAN.replace("009,red", "009,"), "row 4, column 'color': is empty"),
        (CLEAN.replace("009", "2.40338E+10"), "row 4, column 'id': .* rounded"),
        (CLEAN.replace("towbar", "tobar"), "row 1: no column is headed 'towbar'; did you mean 'tobar'"),
        (CLEAN.replace("towbar", "towbar,Towbar"), "row 1: columns 4 .* and 5"),
        (CLEAN.replace("71.5", "-3"), "row 3, column 'time:sunroof': must be a number from 0"),
        (CLEAN.replace("71.5", "71,5"), "row 3, column 6: '5' lies past the last heading"),
        (SEMICOLONS.replace("71,5", "1.250"), "row 3, column 'time:sunroof': '1.250' could be 1250"),
        (CLEAN.replace("grün", '"grün'), "row 2: a quote is opened and never closed"),
        (CLEAN.replace("grün", "40").replace("008,red", "008,040"), "row 2, column 'color': '40' could be"),
        ("id,color,sunroof,towbar,count\n1,red,0,0,999999", "row 2, column 'count'"),
        ("id,color,sunroof,towbar,paceline_format\n1,red,0,0,4", "format 4 is newer"),
        (CLEAN.encode().replace(b"009", b"\xff09"), "line 4: this is not utf-8"),
        ("number,paint\n1,red", "row 1: no column is headed 'id', 'color', 'sunroof' or 'towbar'"),
    ],
    ids=range(15),
)
def test_what_is_doubtful_is_never_guessed(content, message):
    with pytest.raises(InputError, match=f"^orders.csv: .*{message}"):
        orders(content)


def test_a_fault_in_the_line_names_the_line_file():
    with pytest.raises(InputError, match=r"^line\.json: cycle_time"):
        orders(CLEAN, cycle_time=-1)


def test_codes_that_excel_made_numbers():
    rows = [["id", "color", "sunroof", "towbar"], [7, 40, True, None], [8.0, "040", False, "x"], [9, 202.0, 0, 1]]
    instance = read(workbook(rows, [("A2", "000")]), line=save("line.json", LINE))
    assert [(job.id, job.color) for job in instance.jobs] == [("007", "040"), ("8", "040"), ("9", "202")]
    changes = [{"from": "040", "to": "Red", "cost": 1}]
    assert orders(CLEAN.replace("grün", "40"), setup_costs=changes).setup_matrix.tolist() == [[0, 1], [10, 0]]


@pytest.mark.parametrize(
    ("cell", "message"), [(datetime.date(2026, 2, 7), "a date"), ("=1+1", "no saved value"), (1e17, "15 digits")]
)
def test_cells_that_excel_has_spoiled(cell, message):
    with pytest.raises(InputError, match=f"sheet 'Sheet', row 2, column .*{message}"):
        read(workbook([["id", "color", "sunroof", "towbar"], [cell, "red", 0, 0]]), line=save("line.json", LINE))


def test_a_workbooks_errors_name_the_cell():
    convert(save("a.json", EVERY_KEY), "a.xlsx")
    for sheet, cell, place in (
        ("stations", "D2", "row 2, column 'window'"),
        ("settings", "B4", "row 4, column 'value'"),
    ):
        book = openpyxl.load_workbook("a.xlsx")
        book[sheet][cell] = -5
        book.save("bad.xlsx")
        with pytest.raises(InputError, match=f"^bad.xlsx: sheet '{sheet}', {place}: must be a number"):
            read("bad.xlsx")


def test_a_workbook_that_unpacks_too_far_is_refused():
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (101 << 20))
    with pytest.raises(InputError, match="unpacks to 101 MB; the limit is 100 MB"):
        read("big.xlsx")
    with pytest.raises(InputError, match=r"not an \.xlsx"):
        read(save("text.xlsx", CLEAN))


AWKWARD = ["=1+1", "+2", "-3", "@x", "'=a", "'b", "007", "7", 'say "hi", twice', "a;=b", "TRUE", "1e5", "id", "é"]


@pytest.fixture
def awkward():
    stations = [Station(name, 40, 0.1 + 0.2, 90, utility_cost=1) for name in ("=cmd", "color", "a", "A")]
    jobs = [Job(name, "=red", ["A", "color"][: n % 3]) for n, name in enumerate(AWKWARD)]
    return Instance(name="=name", cycle_time=60, setup_cost=1, stations=stations, jobs=jobs)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
def test_text_stays_text_and_reads_back(awkward, suffix):
    write(awkward, f"a{suffix}")
    assert read(f"a{suffix}", line="a.line.json" if suffix.endswith("sv") else None) == awkward
    result = solve(awkward, "random")
    write_sequence(result, f"order{suffix}")
    assert tuple(read_sequence(f"order{suffix}", awkward)) == result.sequence
    for name in (f"a{suffix}", f"order{suffix}"):
        if suffix == ".xlsx":
            assert all(cell.data_type != "f" for sheet in openpyxl.load_workbook(name) for row in sheet for cell in row)
        elif suffix != ".json":
            with open(name, encoding="utf-8-sig") as file:
                cells = [cell.strip('"') for row in file for cell in row.replace("\t", ",").split(",")]
            assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_names_that_differ_only_in_case_survive_or_are_refused(awkward):
    instance = replace(awkward, jobs=[Job(" a", "red"), Job("a", "Red")])
    write(instance, "a.xlsx")
    assert read("a.xlsx") == instance
    with pytest.raises(InputError, match=r"use \.xlsx"):
        write(instance, "a.csv")


def test_another_line_file_is_not_overwritten(awkward):
    save("a.line.json", LINE)
    with pytest.raises(InputError, match="holds another line"):
        write(awkward, "a.csv")


@pytest.mark.parametrize(
    "content",
    [
        "009\n007\n008",
        " 009 \r\n\r\n007\r\n008\r\n".encode("utf-16"),
        "Slot;ID\n1;9\n2;7\n3;8",
        '["009", "007", "008"]',
    ],
)
def test_sequences_in_any_form(content):
    assert read_sequence(save("order.txt", content), orders(CLEAN)) == ["009", "007", "008"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("007\n\n008\n007", "line 4: job '007' is repeated"),
        ("007\n008", "missing from the sequence: '009'"),
        ("slot,id\n2,007\n1,008\n3,009", "row 3, column 'slot': slot 1 comes after slot 2"),
        ('{"format": 9, "sequence": []}', "format: format 9 is newer"),
    ],
)
def test_bad_sequences(content, message):
    with pytest.raises(InputError, match=f"^order.txt: {message}"):
        read_sequence(save("order.txt", content), orders(CLEAN))


MODEL_LINE = {
    "cycle_time": 4,
    "setup_cost": 0,
    "stations": [{"name": n, "window": 6, "utility_cost": 3600} for n in "mn"],
}
MODELS = "id,count,time:m,time:n\nA,3,5,5\nB,1,4,3\nC,2,3,4\nD,0,9,9\n"


@pytest.mark.parametrize("header", ["id,count,time:m,time:n", "Model,Demand,m,n"])
def test_models_by_stations_with_a_demand(header):
    instance = orders(header + MODELS[MODELS.index("\n") :], **MODEL_LINE)
    assert instance.ids == ("A-1", "A-2", "A-3", "B", "C-1", "C-2") and len(instance.colors) == 1
    assert instance.times[2:5].tolist() == [[5, 5], [4, 3], [3, 4]]
    assert solve(instance, "enumerate").cost == 0
    for name in ("a.json", "a.xlsx", "a.csv"):
        write(instance, name)
        assert read(name, line="a.line.json" if name.endswith("sv") else None) == instance


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MODELS.replace("4,3", "4,"), "row 3, column 'time:n': no time is given at station 'n'"),
        (MODELS + "Total,6,21,21", "row 6: this looks like a total row"),
        (MODELS.replace("count", "demand").replace("B,1", "B,"), "row 3, column 'demand'"),
    ],
)
def test_a_doubtful_table_of_models(content, message):
    with pytest.raises(InputError, match=message):
        orders(content, **MODEL_LINE)


def test_colors_under_another_heading_are_not_lost():
    with pytest.raises(InputError, match="row 1: no column is headed 'color'; did you mean 'Lack'"):
        orders(CLEAN.replace("color", "Lack"))
    with pytest.warns(UserWarning, match="all the jobs are of one color"):
        orders("id,sunroof,towbar\n1,1,0")
