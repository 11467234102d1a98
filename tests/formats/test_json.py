import copy
import json
import math
import os

import jsonschema
import pytest
from oracle import counted_instance, random_instance
from support import COUNTED, EVERY_KEY, ROOT, counted, save

import paceline
from paceline import InputError, read, write
from paceline.formats.native.document import to_document
from paceline.formats.native.schema import json_schema

pytestmark = pytest.mark.usefixtures("here")


UNTIMED = {"name": "m", "window": 6, "utility_cost": 3600}


def changed(path, value):
    document = place = copy.deepcopy(EVERY_KEY)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return document


def test_every_key():
    instance = read(save("a.json", EVERY_KEY))
    assert instance.ids == ("A1", "A2-1", "A2-2", "A2-3")
    assert instance.times[:, 0].tolist() == [90, 71.5, 71.5, 71.5]
    assert instance.windows.tolist() == [120, pytest.approx(60 * (1 + 10 / 7))]
    assert instance.setup_matrix.tolist() == [[0, 10], [14, 0]]
    assert (instance.slots, instance.max_run, instance.previous[0].id) == (2, 20, "Z9")
    assert instance.first(1).slots == 1


BAD_SHAPES = [
    (["cycle_time"], 0, "cycle_time: must be a number from 0.001"),
    (["setup_cost"], -1, "setup_cost: must be a number from 0"),
    (["setup_cost"], "10", "setup_cost: must be a number"),
    (["setup_cost"], True, "setup_cost: must be a number"),
    (["setup_cost"], 10**400, "setup_cost: must be a number"),
    (["max_run"], 1.5, "max_run: must be a whole number"),
    (["format"], 4, "format: format 4 is newer"),
    (["short_windows"], "yes", "short_windows: must be true or false"),
    (["run_limit"], 0, "run_limit: must be a whole number"),
    (["stations", 0, "violation_cost"], 1, r"stations\[0\].violation_cost: give either"),
    (["stations", 1, "utility_cost"], None, r"stations\[1\].utility_cost: is missing"),
    (["stations", 0, "optional"], None, r"stations\[0\].optional: is missing"),
    (["cycle_tme"], 60, "unknown key 'cycle_tme'; did you mean 'cycle_time'"),
    (["stations", 0, "window"], 1e300, r"stations\[0\].window: must be a number from 0 to 1e\+06"),
    (["stations", 0, "window"], 0, r"stations\[0\].window: must be above 0"),
    (["stations", 0, "spacing"], "1/2", r"stations\[0\].basic: give either"),
    (["stations", 1, "spacing"], "2/0", r'stations\[1\].spacing: must be "H/N"'),
    (["stations"], [{}] * 501, "501 stations are too many"),
    (["jobs"], [], "no jobs"),
    (["jobs", 0, "id"], 7, r"jobs\[0\].id: must be text"),
    (["jobs", 0, "colour"], "red", r"jobs\[0\]: unknown key 'colour'; did you mean 'color'"),
    (["jobs", 1, "count"], 10**12, r"jobs\[1\].count: must be a whole number from 0 to 100,000"),
    (["jobs", 1, "times"], {"sunroof": -1}, r"jobs\[1\].times.sunroof: must be a number"),
    (["body_rules", 0, "in_every"], 0, r"body_rules\[0\].in_every"),
]
BAD_MEANINGS = [
    (["run_limit"], 3, "run_limit: give either max_run"),
    (["jobs", 1, "color"], None, r"jobs\[1\]: 'color' is missing; give every job a color, or none"),
    (
        ["stations", 0],
        {"name": "sunroof", "spacing": "1/2", "violation_cost": 1},
        r"jobs\[1\].times.sunroof: .* counts",
    ),
    (["stations", 0], {"name": "sunroof", "window": 9, "utility_cost": 1}, r"jobs\[0\].times.sunroof: no time"),
    (["stations", 1], {"name": "towbar", "spacing": "1/10001", "violation_cost": 1}, "windows of at most 10,000"),
    (["stations", 0, "basic"], math.nan, r"stations\[0\].basic: must be a number .* not nan"),
    (["stations", 1, "name"], "sunroof", r"stations\[1\].name: duplicate name 'sunroof'"),
    (["jobs", 0, "id"], "A2-3", r"jobs\[1\].id: duplicate id 'A2-3'"),
    (["jobs", 0, "id"], "a\x1b[2J", "control character"),
    (["jobs", 0, "options"], ["sunrof"], r"jobs\[0\].options: unknown option 'sunrof'; did you mean 'sunroof'"),
    (["jobs", 1, "count"], 100_000, "100,001 jobs are too many"),
    (["slots"], 5, "slots: must be a whole number from 1 to 4"),
    (["setup_costs", 0, "to"], "blue", "from and to are both"),
    (["setup_costs"], EVERY_KEY["setup_costs"] * 2, r"setup_costs\[1\]: .* listed twice"),
]


@pytest.mark.parametrize(("path", "value", "message"), BAD_SHAPES + BAD_MEANINGS, ids=lambda each: str(each)[:25])
def test_errors_name_the_file_the_place_and_the_cause(path, value, message):
    with pytest.raises(InputError, match=f"^bad.json: .*{message}"):
        read(save("bad.json", changed(path, value)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ('{"jobs": [\n,]}', "line 2, column 1: not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[1]", "is a JSON object"),
        ('{"jobs": [], "jobs": []}', "'jobs' is given twice"),
        ('{"slots": ' + "9" * 5000 + "}", "thousands of digits"),
        (bytes(range(256)), "not .* text"),
    ],
    ids=range(7),
)
def test_broken_files(content, message):
    with pytest.raises(InputError, match=f"^bad.json: .*{message}"):
        read(save("bad.json", content))


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_saved_on_windows(encoding):
    text = json.dumps(changed(["jobs", 0, "color"], "écru"), indent=1, ensure_ascii=False)
    assert read(save("a.json", text.replace("\n", "\r\n").encode(encoding))) == read(save("b.json", text))


@pytest.mark.filterwarnings("ignore:.*holds the orders")
@pytest.mark.parametrize("seed", range(25))
def test_every_format_gives_the_instance_back(seed):
    instance = (counted_instance if seed % 2 else random_instance)(seed, pools=True)
    assert to_document(instance)["format"] == 1 + seed % 2
    for name in ("a.json", "a.xlsx", "a.csv", "a.tsv"):
        write(instance, name)
        assert read(name, line="a.line.json" if name.endswith("sv") else None) == instance


def test_a_failed_write_leaves_the_old_file(toy, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = save("a.json", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write(toy, path)
    assert os.listdir() == ["a.json"] and path.read_text() == "old"


def test_the_shipped_schema_is_current_and_agrees_with_the_reader():
    shipped = json.loads((ROOT / "src/paceline/formats/instance.schema.json").read_text())
    assert shipped == json_schema(), "run: paceline schema > src/paceline/formats/instance.schema.json"
    validator = jsonschema.Draft202012Validator(shipped)
    for document in (
        EVERY_KEY | {"$schema": "instance.schema.json"},
        *(to_document(read(n)) for n in paceline.examples()),
        *(to_document(counted(name)) for name in COUNTED),
        {"cycle_time": 4, "setup_cost": 0, "stations": [UNTIMED], "jobs": [{"id": "A", "times": {"m": 5}}]},
    ):
        validator.validate(document)
        read(save("a.json", document))
    assert [path for path, value, _ in BAD_SHAPES if validator.is_valid(changed(path, value))] == []
