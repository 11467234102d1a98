"""Our workbook reader against openpyxl and calamine, on seeded workbooks of three writers, and on damaged ones.

For a longer run, set PACELINE_FUZZ to a number of times the usual length.
"""

import datetime
import io
import os
import random
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import EVERY_KEY, save

from paceline import InputError, read, write
from paceline.formats.spreadsheets.cells import ErrorValue, Merged
from paceline.formats.spreadsheets.sheets import Sheets
from paceline.problem.errors import InputNote

xlsxwriter, calamine = pytest.importorskip("xlsxwriter"), pytest.importorskip("python_calamine")
pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::paceline.problem.errors.InputNote")]

LENGTH = int(os.environ.get("PACELINE_FUZZ", "1"))
TEXTS = ["red", " a ", "007", "1.5", "<&>\"'", "two\nlines", "grün", "赤", "🚗", "TRUE", "a_b", "x" * 300]
FORMATS = ["General", "0.00", "#,##0", "0.00E+00", '0.0 "kg"', "[Red]0.0", '_("$"* #,##0_)']
DATE = "yyyy-mm-dd hh:mm"


def drawn(seed):
    """Sheets of scattered cells. Each cell is a value and a number format, by its row and column from 0."""
    rng = random.Random(seed)

    def cell():
        number = rng.choice(
            [rng.randint(-9, 9), rng.randint(0, 10**14), float(f"{rng.random():.9f}e{rng.randint(-5, 5)}")]
        )
        day = datetime.datetime(2026, rng.randint(1, 12), rng.randint(1, 28), rng.choice([6, 12, 18]))
        plain = [(each, "General") for each in (rng.choice(TEXTS), rng.choice(TEXTS), rng.random() < 0.5)]
        return rng.choice([*plain, (day, DATE), *[(number, rng.choice(FORMATS))] * 3])

    titles = rng.sample(["jobs", "Tag 1", "a&b", "線"], rng.randint(1, 3))
    return {title: {(rng.randrange(30), rng.randrange(30)): cell() for _ in range(60)} for title in titles}


def by_openpyxl(path, sheets, seed):
    book = openpyxl.Workbook(iso_dates=seed % 4 == 1)
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for (row, column), (value, shown) in cells.items():
            sheet.cell(row + 1, column + 1, value).number_format = shown
    book.save(path)


def by_xlsxwriter(path, sheets, seed):
    with xlsxwriter.Workbook(path, {"constant_memory": seed % 2, "date_1904": seed % 3 == 1}) as book:
        for title, cells in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.insert_button("C3", {"caption": "Go"})
            sheet.conditional_format("A1:Z30", {"type": "data_bar", "data_bar_2010": True})
            for (row, column), (value, shown) in sorted(cells.items()):
                style = book.add_format({"num_format": shown})
                if type(value) is float and row % 2:
                    sheet.write_formula(row, column, f"={value}", style, value)
                elif value == "red":
                    sheet.write_rich_string(row, column, "r", book.add_format({"bold": True}), "ed")
                else:
                    sheet.write(row, column, value, style)


def by_libreoffice(*paths):
    """Opened and saved again, into the folder `again`."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [f"again/{path}" for path in paths]


def filled(rows):
    return {
        (row, column): (isinstance(value, bool), value)
        for row, values in rows
        for column, value in enumerate(values)
        if value not in (None, "")
    }


def three_readings(path):
    ours, theirs, rust = Sheets(Path(path)), openpyxl.load_workbook(path, data_only=True), calamine.load_workbook(path)
    return (
        {title: filled((number - 1, cells) for number, cells in ours.rows(title)) for title in ours.titles},
        {sheet.title: filled(enumerate(sheet.values)) for sheet in theirs},
        {title: filled(enumerate(rust.get_sheet_by_name(title).to_python(False))) for title in rust.sheet_names},
    )


def check_readings(path, sheets):
    written = {
        title: {place: (isinstance(value, bool), value) for place, (value, _) in cells.items()}
        for title, cells in sheets.items()
    }
    for reading in three_readings(path):
        assert reading == written, path


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
@pytest.mark.parametrize("writer", [by_openpyxl, by_xlsxwriter])
def test_three_readers_find_what_was_written(writer):
    for seed in range(6 * LENGTH):
        writer(f"{seed}.xlsx", drawn(seed), seed)
        check_readings(f"{seed}.xlsx", drawn(seed))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_three_readers_agree_on_what_libreoffice_saved():
    seeds = range(min(6 * LENGTH, 100))
    for seed in seeds:
        (by_xlsxwriter if seed % 3 else by_openpyxl)(f"{seed}.xlsx", drawn(seed), seed)
    for path in by_libreoffice(*(f"{seed}.xlsx" for seed in seeds)):
        ours, theirs, rust = three_readings(path)
        assert ours == theirs == rust and all(ours.values()), path


def day(*formula, options=None, mode="auto", place="B2", how="write_formula"):
    """One job, whose time is the formula."""
    with xlsxwriter.Workbook("day.xlsx", options) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["id", "weld"])
        sheet.write_row("A2", ["a", 5])
        getattr(sheet, how)(place, *formula)
    return "day.xlsx"


def on_line(path):
    weld = {"name": "weld", "window": 90, "utility_cost": 1}
    return read(path, line=save("line.json", {"format": 2, "cycle_time": 60, "setup_cost": 0, "stations": [weld]}))


@pytest.mark.parametrize("mode", ["auto", "manual", "auto_except_tables"])
def test_a_formula_that_was_never_calculated(mode):
    with pytest.raises(InputError, match=r"row 2, column 'weld': a formula was never calculated; open .* and save"):
        on_line(day("=15*6", mode=mode))
    with pytest.raises(InputError, match="row 2, column 2: a formula was never calculated"):
        on_line(day("{=D1:E1}", mode=mode, place="B2:C2", how="write_array_formula"))
    with pytest.raises(InputError, match="row 1, column 3: a formula was never calculated"):
        on_line(day('="count"', mode=mode, place="C1"))
    with pytest.raises(InputError, match=r"row 2, column .*: a formula"):
        on_line(day('=IF(1,90,"")', None, "", mode=mode))
    assert on_line(day("=15*6", None, 90, mode=mode)).times.tolist() == [[90]]
    assert on_line(day("=15*6", mode=mode, place="C2")).times.tolist() == [[5]]


@pytest.mark.long
def test_zeros_that_libreoffice_saved():
    book = openpyxl.load_workbook(day("=15*6"))
    book.active["B2"], book.active["C2"] = "=6-6", "=6*6"
    book.save("zero.xlsx")
    zero, stale = by_libreoffice("zero.xlsx", "day.xlsx")
    assert on_line(zero).times.tolist() == [[0]]
    with pytest.warns(InputNote, match="every formula has the saved value 0"):
        on_line(stale)


@pytest.mark.parametrize("inline", [False, True])
def test_escaped_characters(inline):
    for text in ("a\rb", "a\x01b", "_x000D_", "a\uffffb"):
        path = day(text, options={"constant_memory": inline}, place="C2", how="write_string")
        assert Sheets(Path(path)).rows("Sheet1")[1][1][2] == text


def test_errors_and_merged_cells_are_where_openpyxl_finds_them():
    rng = random.Random(0)
    for _ in range(5 * LENGTH):
        with xlsxwriter.Workbook("a.xlsx") as book:
            sheet = book.add_worksheet()
            for row in range(0, 12, 3):
                sheet.write_column(row, 0, "abc")
                sheet.merge_range(row, rng.randint(1, 3), row + rng.randint(0, 2), rng.randint(4, 30), f"m{row}")
                sheet.write_formula(row, 31, "=1/0", None, rng.choice(["#DIV/0!", "#N/A", "#REF!"]))
        theirs = openpyxl.load_workbook("a.xlsx", data_only=True).active
        expected = {each: ErrorValue(cell.value) for each, cell in theirs._cells.items() if cell.data_type == "e"}
        for block in theirs.merged_cells.ranges:
            expected |= dict.fromkeys(list(block.cells)[1:], Merged(block.start_cell.value))
        cells = {(r, c): cell for r, row in Sheets(Path("a.xlsx")).rows("Sheet1") for c, cell in enumerate(row, 1)}
        assert {each: cell for each, cell in cells.items() if isinstance(cell, Merged | ErrorValue)} == expected


ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "9" * 400,
    "1.5",
    "x",
    "A0",
    "XFE1",
    "A1:A0",
    "C3:A1",
    "_xD800_",
    "_x0000_",
    "1 h",
]
ODD += [
    "s",
    "b",
    "d",
    "e",
    "str",
    "n",
    "inlineStr",
    "0%",
    "[h]",
    "0 &quot;min&quot;",
    "../..",
    "1e308 h",
    "window (",
    "²",
]


def parts_of_a_workbook():
    write(instance := read(save("a.json", EVERY_KEY)), "a.xlsx")
    with xlsxwriter.Workbook("b.xlsx") as book:
        for theirs in openpyxl.load_workbook("a.xlsx"):
            sheet = book.add_worksheet(theirs.title)
            sheet.merge_range("A1:C1", "Monday")
            for number, row in enumerate(theirs.values, 1):
                sheet.write_row(number, 0, row, book.add_format({"num_format": "0.000"}))
    with zipfile.ZipFile("b.xlsx") as archive:
        return instance, {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}


def packed(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return data.getvalue()


def reading_of(data):
    try:
        return read(save("fuzzed.xlsx", data))
    except InputError as error:
        assert str(error).startswith("fuzzed.xlsx: ")
        return None


def test_damaged_bytes_give_the_same_instance_or_an_error():
    (instance, parts), rng = parts_of_a_workbook(), random.Random(1)
    whole, found = packed(parts), set()
    for _ in range(150 * LENGTH):
        data, at = bytearray(whole), rng.randrange(len(whole))
        data[at : at + rng.choice([1, 1, 1, 4, 10**6])] = rng.randbytes(rng.choice([0, 1, 1, 1, 4]))
        reading = reading_of(bytes(data))
        assert reading is None or reading == instance, at
        found.add(reading is None)
    assert found == {True, False}


def test_odd_xml_gives_an_instance_or_an_error():
    (_, parts), rng, found = parts_of_a_workbook(), random.Random(2), set()
    for _ in range(200 * LENGTH):
        name = rng.choice([name for name in parts if name.startswith("xl/")])
        text = parts[name]
        for _ in range(rng.randint(1, 2)):
            kind = rng.choice([r'(?<==")[^"]*', r"(?<=>)[^<\n]+", r"<(\w+)[^>]*/>|<(c|v|row|si)\b.*?</\2>"])
            if spots := list(re.finditer(kind, text)):
                spot = rng.choice(spots)
                new = rng.choice(["", spot[0] * 2, rng.choice(spots)[0]] if spot[0][:1] == "<" else ODD)
                text = text[: spot.start()] + new + text[spot.end() :]
        found.add(reading_of(packed(parts | {name: text})) is None)
    assert found == {True, False}
