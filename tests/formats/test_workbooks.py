"""Workbooks as other programs save them, what is hidden in them, error values, and cars that are listed twice."""

import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from support import EVERY_KEY, run, save

from paceline import InputError, read, solve, write
from paceline.formats.sequences import read_sequence, write_sequence

pytestmark = pytest.mark.usefixtures("here")

ROOF = {"name": "roof", "basic": 40, "optional": 90, "window": 100, "utility_cost": 3600}
LINE = {"cycle_time": 60, "setup_cost": 10, "stations": [ROOF]}
JOBS, STYLES, LINKS = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"


@pytest.fixture
def day():
    """Saved as day.xlsx, with the jobs a to d in rows 2 to 5, and the columns id, color and roof."""
    jobs = [{"id": job, "color": "red", "options": ["roof"] * (job in "ab")} for job in "abcd"]
    instance = read(save("day.json", LINE | {"jobs": jobs, "previous": [{"id": "z", "color": "red"}]}))
    write(instance, "day.xlsx")
    return instance


def rewrite(*edits, rename=str, added=None):
    """Each edit is the start of some parts' names, a pattern that must be found in them, and its replacement."""
    with zipfile.ZipFile("day.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for start, pattern, new in edits:
        edited = {name: re.sub(pattern, new, text) if name.startswith(start) else text for name, text in parts.items()}
        assert edited != parts, pattern
        parts = edited
    with zipfile.ZipFile("day.xlsx", "w") as archive:
        for name, text in (parts | (added or {})).items():
            archive.writestr(rename(name), text)
    return "day.xlsx"


def cell(place, attributes, content):
    return JOBS, f'<c r="{place}".*?</c>', f'<c r="{place}" {attributes}>{content}</c>'


def notes_of(reader, *arguments, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = reader(*arguments, **keywords)
    return found, [str(each.message) for each in caught]


AS_SAVED = {
    "strict": [
        ("", "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("", "schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
    ],
    "empty fill": [(STYLES, "<fill>.*?</fill>", "<fill/>")],
    "odd font": [(STYLES, '<family val="2"', '<family val="34"')],
    "odd color": [(STYLES, '<color theme="1"', '<color rgb="red"')],
    "unknown attribute": [(STYLES, "<xf ", '<xf builtInId="1" '), (JOBS, "<sheetView ", '<sheetView zoom="1" ')],
    "no styles": [(STYLES, "<cellXfs.*</cellXfs>", "")],
    "odd date of saving": [("docProps/core", r">\d{4}-[^<]*<", ">Monday<")],
    "odd filter": [(JOBS, "</sheetData>", '</sheetData><autoFilter ref="all"><filterColumn/></autoFilter>')],
    "prefixed tags": [(JOBS, r"<(/?)(?=\w)", r"<\1x:"), (JOBS, "xmlns=", "xmlns:x=")],
    "no addresses": [(JOBS, r' r="\w+"', "")],
    "wrong size": [(JOBS, 'ref="A1:C5"', 'ref="A1"')],
    "rows out of order": [(JOBS, '(<row r="2".*?</row>)(<row r="3".*?</row>)', r"\2\1")],
    "relative links": [(LINKS, 'Target="/xl/', 'Target="../xl/')],
    "formulas": [cell("C2", "", "<f>2-1</f><v>1</v>"), cell("C4", 't="str"', '<f>""</f><v></v>')],
    "truth values": [cell("C2", 't="b"', "<v>1</v>"), cell("C4", 't="b"', "<v>0</v>")],
    "two fonts": [cell("B2", 't="inlineStr"', "<is><r><t>r</t></r><r><t>ed</t></r><rPh><t>aka</t></rPh></is>")],
    "escaped text": [
        cell("B2", 't="inlineStr"', "<is><t>red_x000D_</t></is>"),
        cell("B3", 't="str"', "<f>B2</f><v>_x0072_ed_x200b_</v>"),
        ("xl/workbook", '"jobs"', '"j_x006F_bs"'),
    ],
    "a button": [
        (JOBS, "</sheetData>", '<row r="1048576"/></sheetData><controls><from><row>1</row></from></controls>')
    ],
    "a calculated zero": [
        ("xl/workbook", ' fullCalcOnLoad="1"', ""),
        cell("C2", "", "<f>2-1</f><v>1</v>"),
        cell("C4", "", "<f>1-1</f><v>0</v>"),
    ],
    "hidden and empty": [(JOBS, "</sheetData>", '<row r="9" hidden="1"><c r="XFD9" s="1"/></row></sheetData>')],
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_as_other_programs_save_it(day, form):
    assert notes_of(read, rewrite(*AS_SAVED[form])) == (day, [])


def test_shared_texts_in_parts_named_as_on_windows(day):
    texts = {"xl/sharedStrings.xml": "<sst><si><t>blue</t></si><si><t>red_x000D_</t></si></sst>"}
    path = rewrite(cell("B2", 't="s"', "<v>1</v>"), added=texts, rename=lambda name: name.title().replace("/", "\\"))
    assert read(path) == day


def test_a_strict_workbook_keeps_its_zeros_and_merged_cells(day):
    zeros = STYLES, "<numFmts[^>]*>", '<numFmts><numFmt numFmtId="49" formatCode="000"/></numFmts>'
    merge = JOBS, "</sheetData>", '</sheetData><mergeCells><mergeCell ref="C3:C4"/></mergeCells>'
    jobs = read(rewrite(*AS_SAVED["strict"], zeros, merge, cell("A4", 's="2"', "<v>7.0</v>"))).jobs
    assert (jobs[2].id, jobs[2].options) == ("007", {"roof"})


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([cell("A2", 't="d"', "<v>2026-02-07T00:00:00</v>")], "row 2, column 'id': .* a date or time .2026-02-07"),
        ([cell("A2", 's="2"', "<v>46060</v>"), (STYLES, '"49"', '"31"')], "column 'id': .* a date or time .2026-02-07"),
        ([cell("C2", "", "<f>1</f>")], "row 2, column 3: a formula has no saved value"),
        ([cell("C2", 't="e"', "<f>NA()</f><v>#N/A</v>")], "row 2, column 'roof': holds the spreadsheet error #N/A"),
        ([cell("B2", 't="e"', "<v>#NEW</v>")], "row 2, column 'color': holds the spreadsheet error #NEW"),
        ([cell("C2", 't="str"', "<f>0+1</f>")], "row 2, column 3: a formula has no saved value"),
        ([cell("C2", "", "<f>0+1</f><v>0</v>")], "row 2, column 'roof': a formula was never calculated"),
        ([cell("C2", 't="str"', "<f>0+1</f><v/>")], "row 2, column 'roof': a formula was never calculated"),
        ([cell("B2", 't="s"', "<v>9</v>")], "sheet 'jobs': cannot read it"),
        ([(JOBS, "</sheetData>.*", "")], "sheet 'jobs': cannot read it"),
        ([(LINKS, "sheet1", "lost")], "sheet 'jobs': cannot read it: .*no item named"),
        ([(JOBS, "<worksheet", '<!DOCTYPE a [<!ENTITY a "b">]><worksheet')], "cannot read it: .*EntitiesForbidden"),
        ([(JOBS, 'r="C2"', 'r="XFD2"')], "row 2: past the limit"),
        ([(JOBS, 'r="5"', 'r="1048577"')], "row 1048577: past the limit"),
        ([("_rels", "workbook.xml", "workbook.bin")], r"not an \.xlsx workbook"),
    ],
    ids=range(15),
)
def test_what_is_refused(day, edits, message):
    with pytest.raises(InputError, match=f"^day.xlsx: .*{message}"):
        read(rewrite(*edits))


@pytest.mark.parametrize("how", ['hidden="1"', 'hidden="true"', 'hidden="1" outlineLevel="1"', 'ht="0.0"'])
def test_hidden_rows_are_read_and_counted(day, how):
    path = rewrite((JOBS, '(<row r="[134]")', rf"\1 {how}"))
    note = "day.xlsx: sheet 'jobs': 2 hidden rows are read with the rest (3, 4); to leave a row out, delete it"
    assert notes_of(read, path) == (day, [note])
    assert notes_of(read, path, line=save("line.json", LINE))[1][0] == note


def test_whatever_is_hidden_in_any_sheet_is_named():
    write(instance := read(save("a.json", EVERY_KEY)), "a.xlsx")
    for title in openpyxl.load_workbook("a.xlsx").sheetnames:
        book = openpyxl.load_workbook("a.xlsx")
        book[title].row_dimensions[2].hidden = book[title].column_dimensions["B"].hidden = True
        book[title].sheet_state = "veryHidden"
        book.save("b.xlsx")
        found, (sheet, rows, columns) = notes_of(read, "b.xlsx")
        assert found == instance and f"sheet '{title}' is hidden" in sheet and "1 hidden row is read" in rows
        assert columns.endswith(f"'{title}': hidden columns are treated like the rest: '{book[title]['B1'].value}'")


def test_a_span_of_columns_of_no_width(day):
    path = rewrite((JOBS, "<cols>.*</cols>", '<cols><col min="2" max="16384" width="0"/></cols>'))
    assert notes_of(read, path)[1][0].endswith("like the rest: 'color', 'roof'")


def test_hidden_rows_of_a_sequence(day):
    write_sequence(solve(day, "greedy"), "day.xlsx")
    Path(rewrite((JOBS, '(<row r="[2-4]")', r'\1 hidden="1"'))).rename("order.xlsm")
    assert "3 hidden rows" in run("evaluate", "day.json", "order.xlsm").stderr


def test_the_other_sheets_beside_a_table_of_orders_are_named(day):
    assert "ignored sheets: 'stations', 'settings', 'previous'" in notes_of(read, "day.xlsx", line="day.json")[1][-1]


def orders(column, text):
    row = {"id": "b", "color": "red", "roof": "1", "body": "van", "count": "1", "time:roof": "5", "rank": "2"}
    rows = [row, (row | {"id": "a", "rank": "1"}).values(), (row | {column: text}).values()]
    return read(save("orders.tsv", "\n".join(map("\t".join, rows))), line=save("line.json", LINE))


ERRORS = (
    "#N/A|#NV|#N/D|#N/D!|#N/B|#I/T|#Н/Д|#Δ/Υ|#YOK|#HIÁNYZIK|#NENÍ_K_DISPOZICI|#SAKNAS!|#¡REF!|#¿NOMBRE?|#¡DIV/0!"  # noqa: RUF001
    "|#DZIEL/0!|#ДЕЛ/0!|#ИМЯ?|#DEĞER!|#ÜBERLAUF!|#SPILL!|#CALC!|#ERROR!|#GETTING_DATA|#VALEUR\xa0!|#名前?|########"
    "|Err:502|Err :522|Fehler:502|Errore:504|Ошибка:508|エラー:502"
)


def test_error_values_in_any_language():
    for text in ERRORS.split("|"):
        with pytest.raises(InputError, match="row 3, column 'color': holds the spreadsheet error"):
            orders("color", f" {text} ")


@pytest.mark.parametrize(
    ("text", "page"), [("#ЗНАЧ!", "cp1251"), ("Błąd:502", "cp1250"), ("#ÜBERLAUF!", "cp850"), ("#¡REF!", "cp1252")]
)
def test_an_error_value_in_a_code_page(text, page):
    path = save("a.csv", f"id;color;roof\na;{text};1".encode(page))
    with pytest.warns(UserWarning, match=page), pytest.raises(InputError, match=f"spreadsheet error {text}"):
        read(path, line=save("line.json", LINE))


@pytest.mark.parametrize("column", ["id", "roof", "body", "count", "time:roof", "rank"])
def test_an_error_value_in_any_column(column):
    with pytest.raises(InputError, match=f"row 3, column '{column}': holds the spreadsheet error #N/D$"):
        orders(column, "#N/D")


def test_an_error_value_may_hide_a_quantity():
    with pytest.raises(InputError, match="'Qty' looks like a quantity"):
        read(save("a.csv", "id,color,roof,Qty\na,red,1,1\nb,red,1,#NV"), line=save("line.json", LINE))


def test_names_that_only_look_like_error_values():
    for text in ("#FF0000", "#FFF", "#FACADE", "#1", "#12 red", "#1!", "#BLUE", "#DARK_RED", "#B/W", "RAL:502", "N/A"):
        assert orders("color", text).jobs[1].color == text


def test_exact_names_keep_such_a_text_and_refuse_a_true_error(day):
    odd = replace(day, jobs=[replace(job, color="#N/D") for job in day.jobs])
    write(odd, "day.xlsx")
    assert read("day.xlsx") == odd
    with pytest.raises(InputError, match="row 2, column 'color': holds the spreadsheet error #REF!"):
        read(rewrite(cell("B2", 't="e"', "<v>#REF!</v>")))


def test_an_error_value_in_a_sequence(day):
    with pytest.raises(InputError, match="line 2: holds the spreadsheet error Err:502"):
        read_sequence(save("order.txt", "a\nErr:502\nc\nd"), day)


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.csv"])
@pytest.mark.filterwarnings("ignore:.*holds the orders")
def test_cars_in_both_previous_and_jobs_are_named(day, name):
    write(copied := replace(day, previous=[day.jobs[2], *day.previous, day.jobs[0], day.jobs[0]]), name)
    found, (note,) = notes_of(read, name, line="a.line.json" if name == "a.csv" else None)
    assert found == copied
    assert note.startswith(f"{name}: 2 cars are in both 'previous' and 'jobs', and will be built twice: 'a', 'c';")


def test_a_copied_car_that_lost_its_zeros():
    document = LINE | {"jobs": [{"id": "006"}, {"id": "007"}], "previous": [{"id": "7"}]}
    assert "twice: '007';" in notes_of(read, save("a.json", document))[1][0]
    assert notes_of(read, "a.json", first=1)[1] == []


@pytest.mark.parametrize(("ids", "noted"), [("aab", 0), ("abb", 1)])
def test_a_roadef_car_may_repeat_within_the_previous_day(ids, noted):
    Path("day").mkdir()
    save("day/ratios.txt", "Ratio;Prio;Ident;\n1/2;1;H1;\n")
    save("day/paint_batch_limit.txt", "limitation;\n5;\n")
    cars = "".join(f"2003 38 {date};{car};1;0\n" for date, car in zip("334", ids, strict=True))
    save("day/vehicles.txt", f"Date;Ident;Paint Color;H1\n{cars}")
    assert len(notes_of(read, "day")[1]) == noted
