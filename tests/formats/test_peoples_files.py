"""Tables and text files that used to be misread, or refused with no way forward."""

import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import run, run_json, save

from paceline import InputError, evaluate, read, solve, write
from paceline.formats.instances import read_many
from paceline.formats.sequences import read_sequence
from paceline.problem.errors import InputNote

pytestmark = pytest.mark.usefixtures("here")

ROOF = {"name": "roof", "basic": 40, "optional": 90, "window": 100, "utility_cost": 3600}
ONE, TWO = "4 1 2\n1\n2\n0 2 1\n1 2 0\n", "3 2 2\n1 1\n2 3\n0 1 1 0\n1 2 0 1\n"
NO_RATIOS = "3 2 2\n0 1 1 0\n1 2 0 1\n"


def orders(text, stations=(), name="orders.csv", **keywords):
    line = save("line.json", {"cycle_time": 60, "setup_cost": 10, "stations": list(stations)})
    return read(name if text is None else save(name, text), line=line, **keywords)


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save("orders.xlsx")
    return orders(None, [ROOF], "orders.xlsx")


def test_a_merged_cell_counts_for_every_row_that_it_covers():
    """Three roofs in a row meet lags of 0, 30 and 40 s, and overrun by 0, 20 and 30."""
    rows = [["Monday"], ["id", "color", "roof"], ["a", "red", "x"], ["b"], ["c"]]
    assert evaluate(merged(rows, "A1:C1", "B3:B5", "C3:C5")).cost == 50


def test_merging_for_looks_adds_no_row_or_column():
    rows = [["id", "color", None, "roof"], ["a", "red", None, "x"], [], ["b", "red"]]
    assert merged(rows, "B1:C1", "A2:A3", "B2:C3", "D2:D3", "B4:C4").ids == ("a", "b")


def test_a_merged_count_is_doubtful():
    with pytest.raises(InputError, match=r"row 3, column 'count': a merged cell could be"):
        merged([["id", "color", "roof", "count"], ["a", "red", 1, 6], ["b", "red", 0]], "D2:D3")


@pytest.mark.parametrize("heading", ["Quantity", "Order qty", "Menge", "Qté", "Stückzahl", "Number of cars", "Qty."])
@pytest.mark.filterwarnings("ignore:.*ignored columns")
def test_an_unread_quantity_stops(heading):
    text = f"id,color,{heading}\nsedan,red,12\nvan,blue,9\n"
    with pytest.raises(InputError, match=f"orders.csv: row 1: column '{heading}' looks like a quantity"):
        orders(text)
    assert len(orders(text, columns={"count": heading}).jobs) == 21
    assert len(orders(text, columns={"count": ""}).jobs) == 2


@pytest.mark.parametrize(
    ("heading", "cells"), [("Quantity", "111"), ("Country", "234"), ("Number", "123"), ("Units", "abc")]
)
def test_a_column_that_changes_no_count_is_only_noted(heading, cells):
    with pytest.warns(InputNote, match=f"ignored columns: '{heading}'"):
        assert len(orders(f"id,color,{heading}\n" + "".join(f"j{n},red,{c}\n" for n, c in enumerate(cells))).jobs) == 3


def test_columns_by_their_headings():
    text = "VIN;id;Paint;Glass top\nV1;7;Red;x\nV2;7;Blue;\nV3;7;Red;\n"
    with pytest.raises(InputError, match=r'add: --column "color=Paint" --column "roof=Glass top"$'):
        orders(text, [ROOF])
    with pytest.raises(InputError, match="--column: unknown name 'rof'; did you mean 'roof'"):
        orders(text, [ROOF], columns={"rof": "Glass top"})
    flags = ["--column", "id=vin", "--column", "color=Paint", "--column", "roof=Glass top"]
    solved = run_json("solve", "orders.csv", "--line", "line.json", *flags)
    assert (sorted(solved["sequence"]), solved["cost"]) == (["V1", "V2", "V3"], 10)
    assert "write NAME=HEADING" in run("solve", "toy", "--column", "VIN", status=2).stderr
    with pytest.raises(InputError, match="--column is for"):
        read("toy", columns={"id": "VIN"})


def test_colors_that_differ_only_by_punctuation_are_noted():
    with pytest.warns(InputNote, match="'Dark-Red' and 'Dark Red' differ only in punctuation"):
        assert len(orders("id,color\na,Dark-Red\nb,Dark Red\n").colors) == 2
    jobs = [{"id": "a", "color": "Red"}, {"id": "b", "color": "red"}]
    with pytest.warns(InputNote, match="'Red' and 'red' differ only"):
        assert len(read(save("a.json", {"cycle_time": 1, "setup_cost": 1, "stations": [], "jobs": jobs})).colors) == 2


@pytest.mark.parametrize("last", ["Total,,2,3", ",,2,3", "Summe,3,2,3", "Grand Total,,,"])
def test_a_total_row_is_called_one(last):
    with pytest.raises(InputError, match="row 5: this looks like a total row"):
        orders(f"id,color,roof,paceline_format\na,red,1,1\nb,red,1,1\nc,red,0,1\n{last}\n", [ROOF])


def test_a_job_may_be_called_total():
    assert orders("id,color,roof\na,red,1\nb,red,0\ntotal,red,1\n", [ROOF]).ids == ("a", "b", "total")


def test_a_table_is_read_in_its_own_order():
    with pytest.warns(InputNote, match="in the order of column 'Seq. No'"):
        assert orders("id,color,Seq. No\na,red,30\nb,red,4\nc,red,10\n").ids == ("b", "c", "a")
    with pytest.raises(InputError, match="row 4, column 'rank': row 2 has this rank too"):
        orders("id,color,rank\na,red,2\nb,red,1\nc,red,2\n")
    with pytest.warns(InputNote, match="ignored columns"):
        instance = orders(None, columns={"rank": ""})
    with pytest.raises(InputError, match="Position 1 comes after Position 2"):
        read_sequence(save("answer.csv", "id,Position\na,2\nb,1\nc,3\n"), instance)


def test_a_roadef_day_is_read_by_date_and_rank():
    Path("day").mkdir()
    save("day/ratios.txt", "Ratio;Prio;Ident;\n1/2;1;H1;\n")
    save("day/paint_batch_limit.txt", "limitation;\n5;\n")
    cars = [("4", 10, "d"), ("3", 8, "b"), ("4", 2, "c"), ("2", 9, "a")]
    save(
        "day/vehicles.txt",
        "Date;SeqRank;Ident;Paint Color;H1\n" + "".join(f"2003 38 {d};{r};{i};1;0\n" for d, r, i in cars),
    )
    with pytest.warns(InputNote, match="in the order of column 'SeqRank'"):
        day = read("day")
    assert ([job.id for job in day.previous], day.ids) == (["a", "b"], ("c", "d"))


def test_a_file_of_several_instances():
    path = save("set.txt", f"Some words of introduction.\n# Problem 4/72 (old)\n{ONE}\n# Problem b\n{TWO}{ONE}")
    with pytest.raises(InputError, match=r"holds 3 instances: 4/72, b, 3\. Choose one with --pick"):
        read(path)
    assert [len(read(path, pick=pick).jobs) for pick in ("4/72", "b", 2, "3")] == [4, 3, 3, 4]
    assert [each.name for each in read_many([path])] == ["set 4/72", "set b", "set 3"]
    assert solve(read(path, pick="b", objective="violations")).cost == 1


def test_missing_ratio_lines():
    with pytest.raises(InputError, match="line 1: the two ratio lines are missing"):
        read(save("cars.txt", NO_RATIOS))
    with pytest.warns(InputNote, match="left out, as their two ratio lines are missing: old"):
        assert len(read_many([save("set.txt", f"# Problem old\n{NO_RATIOS}{TWO}{ONE}")])) == 2


@pytest.mark.long
def test_csplibs_own_collection(data):
    with pytest.warns(InputNote, match="4/72, 6/76"):
        assert len(read_many([data / "csplib/data.txt"])) == 70


def test_a_folder_is_searched_by_content(toy):
    Path("set").mkdir()
    for name, text in {"a.in": ONE, "b": TWO, "README.txt": "Hello", "run.sh": "echo 1 2 3"}.items():
        save(f"set/{name}", text)
    write(toy, "set/c.json")
    with pytest.warns(InputNote, match=r"left out, as no instances: README\.txt, run\.sh"):
        assert [each.name for each in read_many(["set"])] == ["a", "b", "toy"]


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "text")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (zipped("day/vehicles.txt"), "a zip archive; unpack it"),
        (zipped("xl/workbook.xml"), "an Excel workbook"),
        (gzip.compress(ONE.encode()), "a gzip archive"),
        (b"%PDF-1.4\n\xe2\xe3", "a PDF"),
        ('<?xml version="1.0"?>\n<instance format="XCSP3">', "XML"),
        ("% cars\nn_cars = 10;\nn_options = 5;\n", "MiniZinc"),
        ("language ESSENCE 1.3\nletting n_cars be 10\n", "an Essence"),
        ("VIN,Paint\nV1,Red\n", "a table"),
        ("cycle_time: 60\njobs:\n", "YAML"),
    ],
    ids=range(9),
)
def test_a_foreign_file_is_told_by_its_content(content, kind):
    with pytest.raises(InputError, match=f"cars.dat: it looks like {kind}.*paceline reads .*CSPLib"):
        read(save("cars.dat", content))
