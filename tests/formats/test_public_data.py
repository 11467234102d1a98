"""The ROADEF and CSPLib readers, on small files of our own and on the real ones where they are at hand."""

from pathlib import Path

import pytest
from support import save

from paceline import InputError, Job, convert, evaluate, read
from paceline.formats import library
from paceline.formats.instances import read_many
from paceline.formats.native.document import content_hash

pytestmark = pytest.mark.usefixtures("here")

DAY = {
    "ratios.txt": "Ratio;Prio;ident;\n1/2;1;HPRC1;\n2/3;0;LPRC1; \n\n",
    "paint_batch_limit.txt": "limitation;\n4;",
    "vehicles.txt": "Date;SeqRank;Ident;Paint Color;HPRC1;LPRC1\n2003 9 5;1;01;3;1;0;\n2003 9 5;2;01;3;0;0\n"
    "2003 10 1;1;002;3;0;1\n2003 10 1;2;003;4;1;1",
}
CARS = "% two classes\n3 2 2\n1 2\n2 3\n0 2 1 0\n1 1 0 1\n"


def day(encoding="utf-8", old="", new=""):
    Path("day").mkdir()
    for name, text in DAY.items():
        save(f"day/{name}", text.replace(old, new).encode(encoding))
    return read("day")


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_roadef_and_csplib(encoding, newline):
    instance = day(encoding, "\n", newline)
    assert instance.jobs == (Job("002", "3", ["LPRC1"]), Job("003", "4", ["HPRC1", "LPRC1"]))
    assert [job.id for job in instance.previous] == ["01", "01"]
    assert [(s.spacing, s.utility_cost) for s in instance.stations] == [("1/2", 100), ("2/3", 25)]
    assert (instance.cycle_time, instance.setup_cost, instance.max_run) == (60, 10, 4)

    instance = read(save("cars.txt", CARS.replace("\n", newline).encode(encoding)))
    assert instance.ids == ("0-1", "0-2", "1-1") and len(instance.colors) == 1
    assert instance.has_option.tolist() == [[True, False], [True, False], [False, True]]
    assert [(s.spacing, s.utility_cost) for s in instance.stations] == [("1/2", 60), ("2/3", 60)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1/2", "02-Jan", "ratios.txt: row 2, column 'Ratio'"),
        ("\n4;", "\n0;", "paint_batch_limit.txt: row 2"),
        ("4;1;1", "4;1", "vehicles.txt: row 5, column 'LPRC1': is empty"),
        (";003;", ";002;", "vehicles.txt: row 5, column 'Ident': duplicate"),
    ],
)
def test_bad_roadef(old, new, message):
    with pytest.raises(InputError, match=message):
        day(old=old, new=new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2 2", "4 2 2", "line 2: it promises 4 cars"),
        ("3 2 2", "999999999 2 2", "line 2: .* too many"),
        ("1 1 0 1", "1 1 0", "line 6: expected 4 numbers"),
        ("1 1 0 1", "1 1 0 x", "line 6: .* not 'x'"),
    ],
)
def test_bad_csplib(old, new, message):
    with pytest.raises(InputError, match=f"cars.txt: {message}"):
        read(save("cars.txt", CARS.replace(old, new)))


@pytest.mark.long
def test_every_real_file_reads_and_converts_whole(data):
    instances = read_many([data / "roadef", *data.glob("csplib/*/")])
    assert len(instances) == len(list(data.glob("roadef/*/*/"))) + len(list(data.glob("csplib/*/*.txt")))
    for instance in instances[::7]:
        convert(instance, "a.json")
        assert read("a.json") == instance


# What Renault's checker gave for each file's own order, as recorded in the tests of Guizrio/carsequencing on GitHub.
CHECKER_MARKS = {
    "022_3_4_EP_RAF_ENP": 2_070_002,
    "022_3_4_RAF_EP_ENP": 11_048_005,
    "024_38_5_EP_ENP_RAF": 106_134_392,
    "039_38_4_EP_RAF_ch1": 115_229_000,
    "039_38_4_RAF_EP_ch1": 69_392_000,
    "064_38_2_EP_RAF_ENP_ch2": 28_046_050,
}


@pytest.mark.parametrize(("name", "mark"), CHECKER_MARKS.items())
def test_the_marks_of_renaults_checker(data, name, mark):
    assert evaluate(read(data / "roadef/A" / name, objective="violations")).cost == mark


@pytest.mark.parametrize(
    ("name", "files"), [("roadef", "roadef/[AB]/*"), ("csplib", "csplib/*/*.txt"), ("mixed", "mix/*.mix")]
)
def test_our_record_covers_each_whole_set(data, name, files):
    record, paths = library.records()[name], sorted(data.glob(files))
    assert len(record) == len(paths)
    for path in paths[::10]:
        instance = read(path, objective="utility" if name == "mixed" else "violations")
        assert record[instance.name]["content"] == content_hash(instance)
